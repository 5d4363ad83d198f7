"""Finds compact territories for a fleet that is known to be enough."""

from dataclasses import replace

import numpy as np

from reparto_solver.territory.annealing.annealer import Annealer, AnnealerPool
from reparto_solver.territory.annealing.kinds import KindChooser
from reparto_solver.territory.annealing.parameters import SHAPING
from reparto_solver.territory.annealing.partitioning import Partitioner
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, fleet_size

GOOD_SHAPE = 5.1  # At this mean compactness or below, slack on unseen days matters more than shape.
CYCLE_SWEEPS = 5000
FIRST_GROWTH, LAST_GROWTH = 0.02, 0.08  # The share by which a violated route's penalty weight grows in a sweep.
MOST_IDLE_CYCLES = 4


def reshape(problem: TerritoryProblem, plan: Snapshot, pool: AnnealerPool, budget: SearchBudget) -> Snapshot:
    """In each cycle, allow violations and then slowly raise their penalties, from the best plan or a new partition.

    Penalties that grow fast find a fleet quickly, but they accept any narrow protrusion that reduces the violation,
    and small moves cannot remove one from a tight plan.
    """
    rng, trucks = np.random.default_rng(pool.next_seed()), fleet_size(plan)
    partitioner, chooser = Partitioner(problem, rng), KindChooser(problem, rng)
    composition, sizes = (
        plan.layout.composition(len(problem.kinds)),
        problem.kinds["size"] / problem.kinds["size"].max(),
    )
    incumbent = Annealer(problem, plan.layout, SHAPING, pool.next_seed(), plan)
    incumbent.run_epoch(0)
    partitioner.calibrate(plan.owner, incumbent.peak_usage() * sizes[plan.layout.territory_kinds])
    cost, ratios, starts, idle = incumbent.best_cost, incumbent.compactness(), 0, 0
    while ratios.sum() > GOOD_SHAPE * trucks and idle < MOST_IDLE_CYCLES and (began := budget.spend(trucks)) < 1:
        workers = []
        for number in range(starts, starts := starts + pool.threads):
            layout, routes = plan.layout, None if number % 2 else plan
            if not routes:
                owner = partitioner.make_contiguous(partitioner.from_scratch(chooser.sizes(composition)))
                layout = chooser.choose(owner, None, composition)
                layout = plan.layout if layout.idle_territories.size else layout
            workers.append(Annealer(problem, layout, SHAPING, pool.next_seed(), routes, incumbent.unit_s))
        while (progress := max(workers[0].sweeps / CYCLE_SWEEPS, (budget.spend(trucks) - began) / (1 - began))) < 1:
            for worker in workers:
                worker.parameters = replace(
                    SHAPING, penalty_growth=1 + FIRST_GROWTH * (LAST_GROWTH / FIRST_GROWTH) ** progress
                )
            pool.run_epoch(workers)
        idle += 1
        for worker in workers:
            if worker.best and worker.best_cost < cost and fleet_size(worker.best) == trucks:
                plan, cost, idle = worker.best, worker.best_cost, 0
                ratios = Annealer(problem, plan.layout, SHAPING, 0, plan).compactness()
    return plan
