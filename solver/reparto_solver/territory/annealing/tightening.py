"""Makes a layout feasible, by raising the weight on its violations by degrees."""

import math
from dataclasses import replace
from functools import partial

from reparto_solver.territory.annealing.annealer import Annealer, AnnealerPool
from reparto_solver.territory.annealing.parameters import (
    AnnealingParameters,
    for_shapes,
    insisting,
)
from reparto_solver.territory.annealing.quality import MEAN_COMPACTNESS, cheapest, is_feasible, is_ragged, is_tight
from reparto_solver.territory.annealing.refining import Refining, Rounds
from reparto_solver.territory.annealing.shaping import made_feasible, shape
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size

FIRST_PENALTY, LAST_PENALTY = 8, 200  # The weight on violations, as the territories are tightened.
RISING_SHARE = 0.6  # Of the tightening. In the rest, any violations come first, and no new one is accepted.
VIOLATED_PRIORITY = 4
GROUPS_SHARE = 0.7  # Of the tightening.
TIGHTENING_TRIALS = 4.5  # For each territory.
MOST_OVERTIME = 1.5  # A plan that is still not feasible gets up to this many times the trials.


def tighten(
    problem: TerritoryProblem,
    layout: Snapshot,
    parameters: AnnealingParameters,
    pool: AnnealerPool,
    budget: SearchBudget,
    *feasible: Snapshot,
) -> Snapshot | None:
    """Make a layout feasible, in groups if it is not too tight for that, and otherwise as a whole.

    In that case, some threads start from any `feasible` plans instead.
    """
    if not is_tight(problem, layout):
        layout = _tighten_groups(problem, layout, parameters, pool, BudgetShare(budget, GROUPS_SHARE))
        if is_feasible(Annealer(problem, layout.layout, parameters, 0, layout)):
            return layout
    found = shape(problem, [layout, *feasible], pool, budget)
    if all(is_ragged(problem, own) for own in found):  # The budget may just have been too short.
        seeds = [pool.next_seed() for _ in range(pool.threads)]
        found += filter(None, pool.map(partial(made_feasible, problem, layout, budget), seeds))
    return cheapest(problem, for_shapes(parameters, MEAN_COMPACTNESS), *found) if found else None


def _tighten_groups(
    problem: TerritoryProblem, plan: Snapshot, parameters: AnnealingParameters, pool: AnnealerPool, budget: SearchBudget
) -> Snapshot:
    """Refine groups of territories, and keep each result that costs less under a rising weight on violations.

    Each violation is thus removed by the cheapest of several tries. Return the last feasible plan, or else the last.
    """
    rounds, feasible = Rounds(problem, plan, pool, budget), None
    while True:
        routed = rounds.routed(parameters)
        feasible = rounds.plan if is_feasible(routed) else feasible
        progress = rounds.progress(TIGHTENING_TRIALS)
        if feasible and progress >= 1:
            return feasible
        if rounds.spent >= 1 or progress >= MOST_OVERTIME:
            return rounds.plan
        is_violated, shapes = routed.violation_s() > 0, routed.compactness()
        penalty = FIRST_PENALTY * (LAST_PENALTY / FIRST_PENALTY) ** (progress / RISING_SHARE)
        priority = VIOLATED_PRIORITY * is_violated + (shapes / parameters.good_shape) ** 3
        weighted = replace(for_shapes(parameters, shapes.sum() / fleet_size(plan)), history_penalty=penalty)
        if progress > RISING_SHARE and is_violated.any():
            weighted, priority = insisting(weighted), is_violated * priority
        elif progress > RISING_SHARE:
            weighted = replace(weighted, history_penalty=math.inf)
        rounds.run(Refining(weighted, budget), parameters.sweeps, priority)
