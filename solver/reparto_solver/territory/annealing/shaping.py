"""Finds compact territories for a fleet that is known to be enough."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reparto_solver.territory.annealing.annealer import Annealer, AnnealerPool
from reparto_solver.territory.annealing.kinds import KindChooser
from reparto_solver.territory.annealing.parameters import SHAPING
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size

GOOD_SHAPE = 5.1  # At this mean compactness or below, slack on unseen days matters more than shape.
SHAPE_PRICE = 0.02  # With costs, one point of mean compactness above that is worth this share of the running cost.
CYCLE_SWEEPS = 5000
FIRST_GROWTH, LAST_GROWTH = 0.02, 0.08  # The share by which a violated route's penalty weight grows in a sweep.
MOST_IDLE_CYCLES = 4
TRIAL_SWEEPS, TRIAL_ROUNDS, TRIAL_SHARE = 400, 12, 0.35  # In a round, each thread tries one new partition.


def reshape(problem: TerritoryProblem, plan: Snapshot, pool: AnnealerPool, budget: SearchBudget) -> Snapshot:
    """In each cycle, allow violations and then slowly raise their penalties, from the best plan or a new partition.

    Penalties that grow fast find a fleet quickly, but they accept any narrow protrusion that reduces the violation,
    and small moves cannot remove one from a tight plan.
    """
    trucks, incumbent = fleet_size(plan), Annealer(problem, plan.layout, SHAPING, pool.next_seed(), plan)
    incumbent.run_epoch(0)
    (cost, excess), starts, idle = _assess(incumbent, plan), 0, 0
    partitions = _new_partitions(incumbent, pool, budget)
    while excess and idle < MOST_IDLE_CYCLES and budget.spend(trucks) < 1:
        workers = []
        for number in range(starts, starts := starts + pool.threads):
            start = next(partitions) if number % 2 else plan
            workers.append(Annealer(problem, start.layout, SHAPING, pool.next_seed(), start, incumbent.unit_s))
        if (began := budget.spend(trucks)) >= 1:
            break
        while (progress := max(workers[0].sweeps / CYCLE_SWEEPS, (budget.spend(trucks) - began) / (1 - began))) < 1:
            _anneal(workers, pool, progress)
        idle += 1
        for worker in workers:
            if worker.best and fleet_size(worker.best) == trucks and (own := _assess(worker, worker.best))[0] < cost:
                plan, (cost, excess), idle = worker.best, own, 0
    return plan


def _assess(worker: Annealer, best: Snapshot) -> tuple[float, float]:
    """Return the cost by which plans are compared, and how far the mean compactness is above a good one."""
    problem = worker.search.problem
    routed = Annealer(problem, best.layout, SHAPING, 0, best)
    excess = max(0.0, routed.compactness().sum() / fleet_size(best) - GOOD_SHAPE)
    return routed.running_costs().sum() * (1 + SHAPE_PRICE * excess) if problem.has_costs else worker.best_cost, excess


def _anneal(workers: list[Annealer], pool: AnnealerPool, progress: float) -> None:
    for worker in workers:
        worker.parameters = replace(SHAPING, penalty_growth=1 + FIRST_GROWTH * (LAST_GROWTH / FIRST_GROWTH) ** progress)
    pool.run_epoch(workers)


def _new_partitions(incumbent: Annealer, pool: AnnealerPool, budget: SearchBudget) -> Iterator[Snapshot]:
    """Try many partitions briefly, and yield the most promising first. How a cycle begins predicts how it ends."""
    problem, plan, rng = incumbent.search.problem, incumbent.snapshot(), np.random.default_rng(pool.next_seed())
    partitioner, chooser = Partitioner(problem, rng), KindChooser(problem, rng)
    composition, sizes = plan.layout.composition(len(problem.kinds)), problem.kinds["size"]
    partitioner.calibrate(plan.owner, incumbent.peak_usage() * (sizes / sizes.max())[plan.layout.territory_kinds])

    def start() -> Annealer:
        owner = partitioner.make_contiguous(partitioner.from_scratch(chooser.sizes(composition)))
        layout = chooser.choose(owner, None, composition)
        layout = plan.layout if layout.idle_territories.size else chooser.join_unfit_cells(layout, partitioner, None)
        return Annealer(problem, layout, SHAPING, pool.next_seed(), None, incumbent.unit_s)

    while True:
        share, tried, scores = BudgetShare(budget, TRIAL_SHARE), [], []
        for _ in range(TRIAL_ROUNDS):
            workers = [start() for _ in range(pool.threads)]
            while (has_time := share.spend(fleet_size(plan)) < 1) and workers[0].sweeps < TRIAL_SWEEPS:
                _anneal(workers, pool, 0)
            tried += [worker.snapshot() for worker in workers]
            scores += [(own.running_costs().sum(), own.violation_s().sum(), own.compactness().sum()) for own in workers]
            if not has_time:
                break
        ranks = np.argsort(np.argsort(scores, axis=0), axis=0).sum(axis=1)
        yield from (tried[index] for index in np.argsort(ranks, kind="stable"))
