"""Fits stops onto one truck."""

from collections.abc import Sequence

from reparto.dispatch.rules.fixed_order import insert_in_order
from reparto.dispatch.rules.open_truck import OpenTruck
from reparto.dispatch.rules.refusals import Refusal, why_barred, why_infeasible, why_overloaded
from reparto.model.network import route_network, solver_order, stops_in_order
from reparto.model.routes import is_feasible
from reparto.model.stops import Stop
from reparto_solver.routing.sequence import sequence

# Rounds of ruin and recreate. A second figure is tried only if the route is still late.
QUICK = (18,)
THOROUGH = (120, 1200)
REOPTIMISE_ROUNDS = 1000
MOST_AT_ONCE = 200  # more new stops than this are inserted in parts, to keep the travel table small


def best_order(truck: OpenTruck, aboard: Sequence[Stop], extra: Sequence[Stop], rounds: int) -> list[Stop]:
    """The least late, then cheapest, order found. It is no worse than `aboard` if nothing is added."""
    if truck.fixed:
        return insert_in_order(truck, truck.fixed.order_ids, aboard, extra)
    stops, limits, order = [*aboard, *extra], truck.type.limits, solver_order(aboard)
    if sum(stop.reloads for stop in aboard) >= limits.trips:  # the route was made for another type
        order = list(map(abs, order))
    return stops_in_order(stops, sequence(route_network(truck.depot, stops), limits, order, rounds=rounds).order)


def extend_route(
    truck: OpenTruck, aboard: Sequence[Stop], extra: Sequence[Stop], effort: Sequence[int]
) -> list[Stop] | Refusal:
    """Returns all the stops in a feasible, improved order, or else the limit that prevents one."""
    if refusal := why_barred(truck, [*extra, *aboard]) or why_overloaded(truck, aboard, extra):
        return refusal
    for rounds in effort:
        aboard, extra = best_order(truck, aboard, extra, rounds), ()
        route = truck.route(aboard)
        if is_feasible(route):
            return aboard
    return why_infeasible(truck, route)


def can_drive(truck: OpenTruck, stops: Sequence[Stop]) -> bool:
    """Whether that order is feasible. Removing a stop can make a route late, since a detour may be quicker."""
    return not stops or is_feasible(truck.route(stops))


def fill_truck(
    truck: OpenTruck, aboard: Sequence[Stop], waiting: Sequence[Stop], effort: Sequence[int]
) -> tuple[list[Stop], list[Stop]]:
    """Returns the route with as many waiting stops as fit, and the stops that do not fit.

    `aboard` is in driving order, and no waiting stop displaces one of them. If they do not all fit, each is tried in
    turn with that `effort`, the highest priority first.
    """
    left_out = [stop for stop in waiting if not stop.admits(truck.type)]
    waiting = [stop for stop in waiting if stop.admits(truck.type)]
    if (aboard or waiting) and len(waiting) <= MOST_AT_ONCE:
        whole = extend_route(truck, aboard, waiting, THOROUGH)
        if not isinstance(whole, Refusal):
            return whole, left_out
    route = list(aboard)
    if not can_drive(truck, aboard):
        route, waiting = [], [*aboard, *waiting]
    elif len(waiting) == 1:
        return route, left_out + waiting
    # Most stops fit, so they are tried in runs, and a run that does not is halved.
    runs = [sorted(waiting, key=lambda stop: -stop.priority)] if waiting else []
    while runs:
        run = runs.pop()
        longer = extend_route(truck, route, run, effort) if len(run) <= MOST_AT_ONCE else None
        if isinstance(longer, list):
            route = longer
        elif len(run) > 1:
            runs += [run[len(run) // 2 :], run[: len(run) // 2]]
        else:
            left_out += run
    return route, left_out
