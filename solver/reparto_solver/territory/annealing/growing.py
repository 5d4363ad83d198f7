"""Adds trucks to a feasible plan."""

import itertools

import numpy as np

from reparto_solver.territory.annealing.annealer import Annealer
from reparto_solver.territory.annealing.fleet import MOST_FAILURES, FleetError, FleetSearch
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.problem import NO_PIN
from reparto_solver.territory.snapshots import Snapshot, fleet_size

GROWING_TRIES = 3


def resize(fleet: FleetSearch, plan: Snapshot, trucks: int, budget: SearchBudget) -> Snapshot:
    """Add trucks until there are `trucks`. Raise FleetError if the plan has more, or cannot grow."""
    found = plan
    if fleet_size(plan) < trucks:
        found = grow(fleet, plan, trucks, budget) or plan
    if fleet_size(found) != trucks:
        raise FleetError(
            fleet_size(found), (fleet.attempts.best_infeasible or fleet.resume(plan.layout, plan)).solution.routes
        )
    return found


def grow(fleet: FleetSearch, plan: Snapshot, trucks: int, budget: SearchBudget) -> Snapshot | None:
    """Try new partitions, which balance the work best. If none is soon feasible, halve the largest territories."""
    if found := fleet.fit(plan, trucks, budget, GROWING_TRIES):
        return found
    annealer = fleet.resume(plan.layout, plan)
    for _ in range(trucks - fleet_size(plan)):
        annealer = fleet.halve(annealer, annealer.solution.territories.cells.argmax(keepdims=True))
    return fleet.attempts.run(fleet.copies(annealer), trucks, budget, MOST_FAILURES)


def add_truck(fleet: FleetSearch, plan: Snapshot, kind: int, budget: SearchBudget) -> Snapshot | None:
    """Cut a territory for a truck of that type out of a busy one. The others keep their types.

    After each failure the new territory is half as large.
    """
    cells, layout, new = fleet.problem.cells, plan.layout, plan.owner.max() + 1
    usage, sizes = fleet.resume(layout, plan).peak_usage(), fleet.territory_sizes(plan)
    size = fleet.problem.kinds["size"][kind] / fleet.problem.kinds["size"].max()
    is_suitable = (cells.unfit >> kind & 1 == 0) & (cells.pin == NO_PIN) & (np.bincount(plan.owner)[plan.owner] > 1)
    weights, starts = is_suitable * (usage[plan.owner] ** 4 + 1e-12), itertools.count()

    def next_start() -> Annealer:
        seed, owner = fleet.rng.choice(len(weights), p=weights / weights.sum()), plan.owner.copy()
        members = np.flatnonzero(owner == owner[seed])
        away_km = np.hypot(cells.east_km[members] - cells.east_km[seed], cells.north_km[members] - cells.north_km[seed])
        share = size / (size + sizes[owner[seed]]) / 2 ** (next(starts) // fleet.pool.threads)
        owner[members[np.argsort(away_km)[: max(1, int(share * len(members)))]]] = new
        owner = fleet.partitioner.make_contiguous(owner)
        kinds = np.r_[layout.territory_kinds, kind]
        larger = fleet.chooser.with_exceptions(owner, kinds[owner], layout)
        return fleet.resume(layout if larger.idle_territories.size else larger, plan)

    trucks = fleet_size(plan) + 1
    return fleet.attempts.run(next_start, trucks, budget, MOST_FAILURES) if weights.any() else None
