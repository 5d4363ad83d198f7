"""Adapting the plan before to a new history, moving few customers."""

from typing import NamedTuple

import numpy as np

from reparto_solver.assigning import reorder_routes
from reparto_solver.best.annealer import Crew
from reparto_solver.best.fleet import FleetSearch
from reparto_solver.best.recipes import ADAPTING, SETTLING
from reparto_solver.best.refining import refine, shorten_routes
from reparto_solver.budget import Budget, Portion
from reparto_solver.compiling import Ints, Records
from reparto_solver.problem import DEPOT, Problem
from reparto_solver.snapshots import Snapshot, blank_snapshot

ROUNDS = (300, 1000, 3000, 6000)  # on a route that is still late; a tight one is hard to find again
NEARLY_ON_TIME_S = 1800
TRIES = 4  # for each thread, before a truck is added


class Adapted(NamedTuple):
    plan: Snapshot
    start: Ints
    """Each cell's home, once pins and contiguity were seen to."""
    start_routes: Records
    """By territory and day, with the violations that the start had."""


def solve_warm(
    problem: Problem, turns: Ints, budget: Budget, seed: int, threads: int, trucks: int | None = None
) -> Adapted:
    """Start from each cell's `home`. The fleet grows only if it must, and changes otherwise only for `trucks`.

    `turns` are the stops' places in the routes that they had before, or 0.
    """
    with Crew(threads, seed) as crew:
        fleet = FleetSearch(problem, crew, ADAPTING)
        owner = fleet.layouts.mend(problem.cells.home)
        start = fleet.start(owner, _routes_in_turn(problem, owner, turns))
        for territory in np.unique(start.solution.owner).tolist():
            reorder_routes(start.search, territory, 0, False, False)
            for rounds in ROUNDS:
                if rounds == ROUNDS[0] or start.solution.routes.warp_s[territory].max() < NEARLY_ON_TIME_S:
                    reorder_routes(start.search, territory, rounds, True, False)
        before = start.snapshot()
        plan = fleet.first_plan(before.owner, Portion(budget, 0.9), routes=before, tries=TRIES)
        if trucks:
            plan = fleet.resize(fleet.shrink(plan, trucks, Portion(budget, 0.8), give_up=False), trucks, budget)
        plan = refine(fleet.problem, plan, SETTLING, crew, budget)
        return Adapted(shorten_routes(problem, plan, budget, seed, passes=1), before.owner, start.solution.routes)


def _routes_in_turn(problem: Problem, owner: Ints, turns: Ints) -> Snapshot:
    """Stops that have no turn go by the ends of their windows."""
    stops, routes = problem.stops[1:], blank_snapshot(problem)
    route = owner[stops.cell] * problem.rules[0].days + stops.day
    order = np.lexsort((stops.latest_s, turns[1:], route))
    joined = np.diff(route[order]) == 0
    before, after = order[:-1][joined] + 1, order[1:][joined] + 1
    routes.owner[:], routes.previous[:], routes.next[:] = owner, DEPOT, DEPOT
    routes.next[before], routes.previous[after] = after, before
    return routes
