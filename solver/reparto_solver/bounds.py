"""Proven lower bounds on the number of trucks. Territories can only add to what each day needs on its own."""

import math
from typing import NamedTuple

import numpy as np

from reparto_solver.compiling import Floats, Ints, entry
from reparto_solver.problem import DEPOT, Problem, travel_s

DAYS_TIMED = 4  # the time bound is tried on the days with most service time


class Bound(NamedTuple):
    trucks: int
    limit: str  # weight, volume or time
    day: int
    stops: int  # how many of the day's stops the proof uses
    needed: float  # kilograms, cubic metres, or seconds with one truck fewer
    available: float  # with one truck fewer


def lower_bound(problem: Problem) -> Bound:
    """The strongest of the bounds, for a problem with at least one stop."""
    stops, rules = problem.stops[1:], problem.rules[0]
    bounds = []
    for limit, loads, capacity in (
        ("weight", stops.weight_kg, rules.capacity_kg),
        ("volume", stops.volume_m3, rules.capacity_m3),
    ):
        totals = np.bincount(stops.day, loads)
        day = int(totals.argmax())
        trucks = math.ceil(totals[day] / capacity - 1e-9)
        if trucks or limit == "weight":
            trucks = max(1, trucks)
            bounds.append(
                Bound(trucks, limit, day, int((stops.day == day).sum()), totals[day], (trucks - 1) * capacity)
            )
    for day in np.argsort(-np.bincount(stops.day, stops.service_s + 1))[:DAYS_TIMED].tolist():
        bounds += _time_bounds(problem, day)
    return max(bounds, key=lambda bound: bound.trucks)


def _time_bounds(problem: Problem, day: int) -> list[Bound]:
    """Bounds from all the day's stops, from those whose windows end soonest or start last, and from the farthest.

    The routes of k trucks, without their depot legs, are a forest of k paths. So they drive at least the lightest
    forest of k trees, and spend at least the k shortest times before a first stop and after a last one.
    """
    members = np.flatnonzero(problem.stops.day[1:] == day) + 1
    if not len(members):
        return []
    stops, depot, hours_s = problem.stops[members], problem.stops[DEPOT], problem.rules[0].hours_s
    out_s, back_s = np.zeros((2, len(members)))
    _depot_legs(problem, members, out_s, back_s)
    subsets = [np.ones(len(members), bool)]
    if not len(problem.table_s):  # leaving stops out is sound only if no detour is a short cut
        for key in (stops.latest_s, -stops.earliest_s, -out_s):
            subsets += [key <= cut for cut in np.unique(np.quantile(key, [0.1, 0.3, 0.6], method="lower"))]
    before_s = np.maximum(out_s, stops.earliest_s - depot.earliest_s)
    after_s = np.maximum(back_s, depot.latest_s - stops.latest_s - stops.service_s)
    bounds = []
    for subset in subsets:
        edges_s = np.full(subset.sum(), np.inf)
        _spanning_tree(problem, members[subset], edges_s)
        forest_s = np.cumsum(np.r_[0, np.sort(edges_s[1:])])[::-1]
        ends_s = np.cumsum(np.sort(before_s[subset]) + np.sort(after_s[subset]))
        rounding_s = (~subset).sum()  # whole seconds can make each stop left out a short cut of one
        needed_s = stops.service_s[subset].sum() + forest_s + ends_s - rounding_s
        too_few = int(np.argmax(needed_s <= hours_s * np.arange(1, len(edges_s) + 1)))
        if too_few:
            bounds.append(Bound(too_few + 1, "time", day, len(edges_s), needed_s[too_few - 1], too_few * hours_s))
    return bounds


@entry
def _depot_legs(problem: Problem, stops: Ints, out_s: Floats, back_s: Floats) -> None:
    for index in range(len(stops)):
        out_s[index], back_s[index] = travel_s(problem, DEPOT, stops[index]), travel_s(problem, stops[index], DEPOT)


@entry
def _spanning_tree(problem: Problem, stops: Ints, edges_s: Floats) -> None:
    """Prim's algorithm, in place: `edges_s[1:]` starts infinite and ends as the tree's edges."""
    for joined in range(1, len(stops)):
        nearest, newest = joined, stops[joined - 1]
        for index in range(joined, len(stops)):
            leg_s = travel_s(problem, newest, stops[index])
            if problem.table_s.shape[0]:
                leg_s = min(leg_s, travel_s(problem, stops[index], newest))
            edges_s[index] = min(edges_s[index], leg_s)
            if edges_s[index] < edges_s[nearest]:
                nearest = index
        stops[joined], stops[nearest] = stops[nearest], stops[joined]
        edges_s[joined], edges_s[nearest] = edges_s[nearest], edges_s[joined]
