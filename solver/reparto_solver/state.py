"""What the search changes: the solution, and each thread's scratch space."""

from typing import NamedTuple

import numpy as np

from reparto_solver.compiling import Ints, Records, records
from reparto_solver.dice import make_dice
from reparto_solver.problem import DEPOT, NOBODY, Problem
from reparto_solver.tour import ON_TIME_FIRST, Tour, make_tour


class Solution(NamedTuple):
    owner: Ints  # by cell
    territories: Records
    routes: Records  # by territory and day
    links: Records  # by stop: a route is a linked list that starts and ends at DEPOT
    clock: Ints  # counts snapshots, so that a territory can note when it last changed


class Move(NamedTuple):
    """Cells that are about to leave one territory together. `tally` holds one record of counters."""

    cells: Ints
    marks: Records  # by cell
    tally: Records
    days: Records  # the days on which the cells have stops, each with the first of a chain of them
    same_day: Ints  # by stop: the next in that chain
    queue: Ints
    kept: Records  # the links of stops that are being tried in another route
    kept_stops: Ints


class Search(NamedTuple):
    problem: Problem
    solution: Solution
    move: Move
    tour: Tour


def make_solution(problem: Problem, territories: int) -> Solution:
    """Room for so many territories, all empty."""
    shapes = records(territories, area_km2=float, perimeter_km=float, cells=int, stops=int, changed_at=int, frozen=bool)
    counts = dict.fromkeys(("first", "count", "driving_s", "warp_s", "violation_s", "reorderings"), int)
    # In seconds of driving: a price is paid on each second of violation, and a rent on each second used.
    prices = dict.fromkeys(("late_price", "load_price", "time_rent", "load_rent"), float)
    routes = records(territories * problem.rules[0].days, **counts, weight_kg=float, volume_m3=float, **prices)
    routes.late_price = routes.load_price = ON_TIME_FIRST
    fields = ("previous", "next", "leg_s", "departure_s", "head_warp_s", "arrive_by_s", "tail_warp_s")
    links = records(len(problem.stops), **dict.fromkeys(fields, int))
    links.departure_s[DEPOT], links.arrive_by_s[DEPOT] = problem.stops[DEPOT].earliest_s, problem.stops[DEPOT].latest_s
    owner = np.full(len(problem.cells), NOBODY, np.int64)
    return Solution(owner, shapes, routes.reshape(territories, -1), links, np.zeros(1, np.int64))


def make_search(problem: Problem, solution: Solution, *seed: int) -> Search:
    count, busiest = len(problem.cells), int(np.bincount(problem.stops.day).max())
    move = Move(
        cells=np.zeros(count, np.int64),
        marks=records(count, moving=bool, rim=int, seen=int),
        tally=records(16, cells=int, days=int, stamp=int, work=int),
        days=records(problem.rules[0].days + 1, day=int, first=int),
        same_day=np.zeros(len(problem.stops), np.int64),
        queue=np.zeros(2 * count + 2, np.int64),
        kept=solution.links[:busiest].copy(),
        kept_stops=np.zeros(busiest, np.int64),
    )
    return Search(problem, solution, move, make_tour(busiest, make_dice(*seed)))
