"""Proven lower bounds on the number of trucks. A plan needs at least as many as any one day needs on its own."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints
from reparto_solver.jit.decorators import entry
from reparto_solver.routing.network import DEPOT, Network, has_table, travel_s
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.problem import TerritoryProblem

DAYS_TIMED = 4  # The time bound is always tried on this many days, those with the most service time.
MOST_PAIRS = 20_000_000  # It is tried on further days until it has looked at this many pairs of stops.


class Bound(NamedTuple):
    trucks: int
    dimension: int | None
    """The load dimension that proves the bound, or None if time does."""
    day: int
    stops: int
    """How many of the day's stops the proof uses."""
    needed: float
    """The load or the seconds that the stops need if there is one truck fewer."""
    available: float
    """The load or the seconds that a fleet of one truck fewer has."""


def lower_bound(problem: TerritoryProblem) -> Bound:
    """Return the strongest of the bounds. The problem must have at least one stop."""
    return strongest(day_bounds(problem))


def strongest(bounds: list[Bound]) -> Bound:
    return max(bounds, key=lambda bound: (bound.trucks, bound.dimension is not None, bound.needed))


def day_bounds(problem: TerritoryProblem) -> list[Bound]:
    """Return the strongest bound for each day that has stops. Their sum bounds the truck-days."""
    stops, trucks = problem.stops[1:], problem.kinds.truck
    counts, service_s = np.bincount(stops.day), np.bincount(stops.day, stops.service_s + 1)
    bounds: dict[int, list[Bound]] = {day: [] for day in np.flatnonzero(counts).tolist()}
    for dimension, capacities in enumerate(trucks.capacity.T * trucks.trips):
        totals = np.bincount(stops.day, stops.load[:, dimension])
        available = _best_totals(problem, capacities, int(counts.max()))
        for day, too_few in enumerate(np.searchsorted(available[1:] * (1 + 1e-9), totals).tolist()):
            if counts[day] and (totals[day] or not dimension):
                bounds[day].append(
                    Bound(too_few + 1, dimension, day, int(counts[day]), totals[day], available[too_few])
                )
    pairs = 0
    for rank, day in enumerate(sorted(bounds, key=lambda day: -service_s[day])):
        if (pairs := pairs + counts[day] ** 2) <= MOST_PAIRS or rank < DAYS_TIMED:
            bounds[day] += _time_bounds(problem, day, in_parts=rank < DAYS_TIMED and pairs <= MOST_PAIRS)
    return [max(own, key=lambda bound: bound.trucks) for own in bounds.values()]


def _best_totals(problem: TerritoryProblem, amounts: Floats, trucks: int) -> Floats:
    """For each fleet size from 0 to `trucks`, return the most that its trucks can have of what each type has one of.

    A fleet that is larger than the depot's is taken to have more of the best type.
    """
    best_first = np.argsort(-amounts)
    owned = np.repeat(amounts[best_first], problem.kinds.available[best_first].clip(max=trucks))[:trucks]
    return np.cumsum(np.r_[0, owned, np.full(trucks - len(owned), amounts.max())])


def _time_bounds(problem: TerritoryProblem, day: int, *, in_parts: bool) -> list[Bound]:
    """Bound the fleet by all the day's stops, and `in_parts`: the earliest or latest windows, and the farthest stops.

    The routes of k trucks, without their depot legs, are a forest of k paths. So they drive at least the lightest
    forest of k trees, and spend at least the k shortest times before a first stop and after a last one. A reload on
    the way only adds to that. A break may be taken while waiting or may not be owed, so it is not counted.
    """
    members = np.flatnonzero(problem.stops.day[1:] == day) + 1
    stops, trucks = problem.stops[members], problem.kinds.truck
    starts_s, ends_s = trucks.starts_s.min(), trucks.ends_s.max()
    reload_s = min([np.inf, *trucks.reload_s[trucks.trips > 1]])
    out_s, back_s = np.zeros((2, len(members)))
    _depot_legs(problem.network, members, out_s, back_s)
    subsets = [np.ones(len(members), bool)]
    if in_parts and not has_table(problem.network):  # Leaving stops out is sound only if no detour is a short cut.
        for key in (stops.latest_s, -stops.earliest_s, -out_s):
            subsets += [key <= cut for cut in np.unique(np.quantile(key, [0.1, 0.3, 0.6], method="lower"))]
    # Either waiting counts and every truck has the longest hours, or it does not and each has its own shift.
    waited_s = (
        np.maximum(out_s, stops.earliest_s - starts_s),
        np.maximum(back_s, ends_s - stops.latest_s - stops.service_s),
    )
    shifts_s = np.minimum(working_day_s(trucks), trucks.max_shift_s)
    measures = [(waited_s, np.full(len(trucks), ends_s - starts_s)), ((out_s, back_s), shifts_s)]
    bounds = []
    for subset in subsets:
        edges_s = np.full(subset.sum(), np.inf)
        _spanning_tree(problem.network, members[subset], edges_s, float(reload_s))
        forest_s = np.cumsum(np.r_[0, np.sort(edges_s[1:])])[::-1]
        rounding_s = (~subset).sum()  # Rounding can make each stop that is left out a short cut of one second.
        rounding_s += len(members) * (reload_s < np.inf)  # So it can a reload.
        for (before_s, after_s), hours_s in measures:
            outer_s = np.cumsum(np.sort(before_s[subset]) + np.sort(after_s[subset]))
            needed_s = stops.service_s[subset].sum() + forest_s + outer_s - rounding_s
            available_s = _best_totals(problem, hours_s, len(edges_s))[1:]
            if too_few := int(np.argmax(needed_s <= available_s)):
                bounds.append(
                    Bound(too_few + 1, None, day, len(edges_s), needed_s[too_few - 1], available_s[too_few - 1])
                )
    return bounds


@entry
def _depot_legs(network: Network, stops: Ints, out_s: Floats, back_s: Floats) -> None:
    for index in range(len(stops)):
        out_s[index], back_s[index] = travel_s(network, DEPOT, stops[index]), travel_s(network, stops[index], DEPOT)


@entry
def _spanning_tree(network: Network, stops: Ints, edges_s: Floats, reload_s: float) -> None:
    """Run Prim's algorithm in place. `edges_s[1:]` starts infinite and ends as the tree's edges."""
    for joined in range(1, len(stops)):
        nearest, newest = joined, stops[joined - 1]
        for index in range(joined, len(stops)):
            other = stops[index]
            leg_s = float(travel_s(network, newest, other))
            if has_table(network):  # The way back, or the way through the depot, may be quicker.
                via_depot_s = min(
                    travel_s(network, newest, DEPOT) + travel_s(network, DEPOT, other),
                    travel_s(network, other, DEPOT) + travel_s(network, DEPOT, newest),
                )
                leg_s = min(leg_s, travel_s(network, other, newest), via_depot_s + reload_s)
            edges_s[index] = min(edges_s[index], leg_s)
            if edges_s[index] < edges_s[nearest]:
                nearest = index
        stops[joined], stops[nearest] = stops[nearest], stops[joined]
        edges_s[joined], edges_s[nearest] = edges_s[nearest], edges_s[joined]
