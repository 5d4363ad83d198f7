"""Makes a whole map feasible at once, for a fleet that is too tight for that to be done group by group.

The penalty weights grow slowly and keep their gains, so load travels across many territories. Shapes count for much
more than driving, since otherwise the first protrusion that reduces the violation would be accepted.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reparto_solver.territory.annealing.annealer import Annealer, AnnealerPool
from reparto_solver.territory.annealing.parameters import SHAPING
from reparto_solver.territory.annealing.refining import with_scenarios_routed
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.scenarios import ExtendedProblem
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot
from reparto_solver.territory.subproblems import Subproblem, on_days

FIRST_GROWTH, LAST_GROWTH = 0.02, 0.08  # The share by which a violated route's penalty weight grows in a sweep.
QUICK_SWEEPS = 1200


def shape(
    problem: TerritoryProblem, starts: Sequence[Snapshot], pool: AnnealerPool, budget: SearchBudget
) -> list[Snapshot]:
    """Anneal on each thread, from the `starts` in turn. Return the best feasible plan of each thread that found one."""
    history, began = _history(problem), budget.spend(None)
    plans = [history.plan_from(starts[thread % len(starts)]) for thread in range(pool.threads)]
    workers = [Annealer(history.problem, own.layout, SHAPING, pool.next_seed(), own) for own in plans]
    sweeps = min(SHAPING.sweeps, 10 * len(problem.cells))
    while began < 1 and (progress := max(workers[0].sweeps / sweeps, (budget.spend(None) - began) / (1 - began))) < 1:
        for worker in workers:
            worker.parameters = replace(
                SHAPING, penalty_growth=1 + FIRST_GROWTH * (LAST_GROWTH / FIRST_GROWTH) ** progress
            )
        pool.run_epoch(workers)
    return [_with_scenarios(problem, history, worker.best) for worker in workers if worker.best]


def made_feasible(problem: TerritoryProblem, plan: Snapshot, budget: SearchBudget, seed: int) -> Snapshot | None:
    """Return the first feasible plan of a short run on the calling thread."""
    history = _history(problem)
    start = history.plan_from(plan)
    annealer = Annealer(history.problem, start.layout, replace(SHAPING, stop_when_feasible=True), seed, start)
    annealer.run_epoch(0)
    while not annealer.best and annealer.sweeps < QUICK_SWEEPS and not budget.must_stop():
        annealer.run_epoch()
    return annealer.best and _with_scenarios(problem, history, annealer.best)


def _history(problem: TerritoryProblem) -> Subproblem:
    return on_days(problem, np.arange(problem.rules[0].history_days))


def _with_scenarios(problem: TerritoryProblem, history: Subproblem, plan: Snapshot) -> Snapshot:
    return with_scenarios_routed(ExtendedProblem(problem, np.flatnonzero(history.stop_number != LEFT_OUT)), plan)
