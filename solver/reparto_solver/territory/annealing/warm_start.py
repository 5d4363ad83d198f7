"""Adapts an earlier plan to a new history, and reassigns few customers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Ints, Structs
from reparto_solver.territory.annealing.annealer import AnnealerPool
from reparto_solver.territory.annealing.first_plan import first_plan
from reparto_solver.territory.annealing.fleet import FleetSearch
from reparto_solver.territory.annealing.growing import resize
from reparto_solver.territory.annealing.parameters import ADAPTING, REFINING_ADAPTED
from reparto_solver.territory.annealing.refining import refine, shorten_routes
from reparto_solver.territory.assignment import reorder_routes
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.problem import NO_KIND, NO_TERRITORY, TerritoryProblem
from reparto_solver.territory.snapshots import Snapshot, blank_snapshot
from reparto_solver.territory.state import Layout

ROUNDS = (200, 600, 2000, 4000)  # Each is tried in turn on routes that are still late.
NEARLY_ON_TIME_S = 1800
TRIES = 4  # Each thread makes this many attempts before a truck is added.


class WarmStartResult(NamedTuple):
    plan: Snapshot
    start: Ints
    """Each cell's old territory, after the changes that pins and contiguity required."""
    start_routes: Structs
    """The routes of that start, by territory and day, with their violations."""


def with_old_customers(problem: TerritoryProblem, customers: Ints) -> TerritoryProblem:
    """Count that many customers of each cell as reassigned, in any territory but the cell's `old_territory`."""
    old = problem.cells.old_territory[:, None]
    return problem._replace(reassigned=customers[:, None] * (old != np.arange(old.max() + 2)).astype(float))


def solve_warm(
    problem: TerritoryProblem, positions: Ints, budget: SearchBudget, seed: int, threads: int, trucks: int | None = None
) -> WarmStartResult:
    """Start from each cell's `old_territory`. The fleet grows only if it must, and changes otherwise only for `trucks`.

    `positions` gives each stop's position in its route of the earlier plan, or 0 if it had none. It has a minus
    sign if the truck reloaded after the stop. Territories keep their types.
    """
    with AnnealerPool(threads, seed) as pool:
        fleet = FleetSearch(problem, pool, ADAPTING)
        layout = fleet.layout_of(problem.cells.old_territory)
        start = fleet.resume(layout, _routes_from_positions(problem, layout, positions))
        for territory in np.unique(start.solution.owner).tolist():
            reorder_routes(start.search, territory, 0, False, False)
            for rounds in ROUNDS:
                if rounds == ROUNDS[0] or start.solution.routes.warp_s[territory].max() < NEARLY_ON_TIME_S:
                    reorder_routes(start.search, territory, rounds, True, False)
        before = start.snapshot()
        plan = first_plan(fleet, fleet.resume(before.layout, before), BudgetShare(budget, 0.9), tries=TRIES)
        if trucks:
            plan = resize(fleet, fleet.shrink(plan, trucks, BudgetShare(budget, 0.8), give_up=False), trucks, budget)
        plan = refine(fleet.problem, plan, REFINING_ADAPTED, pool, budget)
        plan = fleet.for_whole_problem(shorten_routes(fleet.problem, plan, pool, budget, passes=1))
        return WarmStartResult(plan, before.layout.server, start.solution.routes)


def with_one_type_a_truck(problem: TerritoryProblem, maps: Sequence[Snapshot], old_kinds: Ints) -> list[Snapshot]:
    """Renumber maps that were adapted one by one, so that a number has one type and no type exceeds its count.

    `old_kinds` is by map and truck, with NO_KIND for a truck that was not on that map. A territory that is new, or
    whose truck is of another type elsewhere, takes a truck of its type that is off duty, or else a new one.
    """
    fleet: dict[int, int] = {}
    numbers = [np.full(plan.owner.max() + 1, NO_TERRITORY) for plan in maps]
    for keeps_type in (True, False):
        for plan, old, number in zip(maps, old_kinds, numbers, strict=True):
            for own, kind in enumerate(plan.layout.territory_kinds[: len(old)].tolist()):
                has_room = list(fleet.values()).count(kind) < problem.kinds.available[kind]
                is_old = NO_KIND not in (kind, old[own]) and (kind == old[own]) == keeps_type
                if is_old and fleet.get(own, kind if has_room else NO_KIND) == kind:
                    fleet[own] = kind
                    number[own] = own
    for plan, number in zip(maps, numbers, strict=True):
        for own, kind in enumerate(plan.layout.territory_kinds.tolist()):
            if kind != NO_KIND and number[own] == NO_TERRITORY:
                off_duty = (truck for truck, its_kind in fleet.items() if its_kind == kind and truck not in number)
                number[own] = next(off_duty, max([old_kinds.shape[1], *(truck + 1 for truck in fleet)]))
                fleet[int(number[own])] = kind
    return [plan.relabelled(number) for plan, number in zip(maps, numbers, strict=True)]


def _routes_from_positions(problem: TerritoryProblem, layout: Layout, positions: Ints) -> Snapshot:
    """Order each route by position. Stops that have none come first, by the ends of their windows."""
    stops, routes = problem.stops[1:], blank_snapshot(problem)
    route = layout.server[stops.cell] * problem.rules[0].days + stops.day
    order = np.lexsort((stops.latest_s, np.abs(positions[1:]), route))
    joined = np.diff(route[order]) == 0
    before, after = order[:-1][joined] + 1, order[1:][joined] + 1
    routes.owner[:], routes.kind[:], routes.lent_to[:] = layout
    routes.next[before], routes.previous[after] = after, before
    ends_trip = (positions[order + 1] < 0).astype(int)
    earlier: Ints = np.cumsum(ends_trip) - ends_trip
    trip = 1 + earlier - earlier[np.searchsorted(route[order], route[order])]
    most_trips = problem.kinds.truck.trips[layout.territory_kinds[layout.server[stops.cell[order]]]]
    routes.reloads[order + 1] = (ends_trip > 0) & (trip < most_trips)
    return routes
