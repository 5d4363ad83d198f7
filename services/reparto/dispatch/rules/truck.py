"""Fits stops onto one truck."""

from collections.abc import Sequence
from typing import NamedTuple

from reparto.dispatch.rules.state import DispatchDay
from reparto.model.fleet import fleet_of
from reparto.model.loads import LOAD_DIMENSIONS, total_load
from reparto.model.messages import Template
from reparto.model.network import route_network
from reparto.model.routes import Route, is_feasible, time_route, violations_of
from reparto.model.stops import Stop
from reparto.model.travel.times import NO_ROAD_S
from reparto_schemas.depot import Depot
from reparto_schemas.fields import format_clock
from reparto_schemas.routes import Limit
from reparto_solver.routing.schedule import RouteRule, overloaded_dimensions
from reparto_solver.routing.sequence import sequence

# Rounds of ruin and recreate. A second figure is tried only if the route is still late.
QUICK = (30,)
THOROUGH = (200, 2000)
REOPTIMISE_ROUNDS = (600,)
MOST_AT_ONCE = 200  # more new stops than this are inserted in parts, to keep the travel table small

_DEPARTED = Template("refusal.departed", "{truck_id} has left the depot")
_OUT_OF_SERVICE = Template("refusal.out_of_service", "{truck_id} is out of service")
_OVERLOADED = Template(
    "refusal.overloaded",
    "{truck_id} has {load:,.8g} of its {capacity:,.8g} {unit}, and this stop needs {needed:,.8g} {unit}",
)
_NO_ROAD = Template(
    "refusal.no_road", "in the best route found with this stop, {truck_id} has two stops with no road between them"
)
_MISSES_WINDOW = Template(
    "refusal.misses_window",
    "in the best route found with this stop, {truck_id} reaches customer {customer_id} at {start}, "
    "and its window ends at {window_end}",
)
_BACK_AFTER_CLOSING = Template(
    "refusal.back_after_closing",
    "in the best route found with this stop, {truck_id} is back at {returns}, and the depot closes at {closes}",
)


class Refusal(NamedTuple):
    """Why a truck cannot take a stop."""

    limit: Limit
    details: str


def why_unavailable(day: DispatchDay) -> dict[str, Refusal]:
    """Returns a refusal, by truck id, for each truck that can take no stop at all."""
    departed = {id_: Refusal("departed", _DEPARTED(truck_id=id_)) for id_ in day.departed_trucks()}
    return departed | {
        id_: Refusal("out_of_service", _OUT_OF_SERVICE(truck_id=id_)) for id_ in day.changes.out_of_service
    }


def best_order(depot: Depot, aboard: Sequence[Stop], extra: Sequence[Stop], rounds: int) -> list[Stop]:
    """The least late, then shortest, order found. It is no worse than `aboard` if nothing is added."""
    stops = [*aboard, *extra]
    found = sequence(route_network(depot, stops), fleet_of(depot)[0].limits, range(1, len(aboard) + 1), rounds=rounds)
    return [stops[place - 1] for place in found.order]


def extend_route(
    depot: Depot, truck_id: str, aboard: Sequence[Stop], extra: Sequence[Stop], effort: Sequence[int]
) -> list[Stop] | Refusal:
    """Returns all the stops in a feasible, improved order, or else the limit that prevents one."""
    if refusal := _why_overloaded(depot, truck_id, aboard, extra):
        return refusal
    for rounds in effort:
        aboard, extra = best_order(depot, aboard, extra, rounds), ()
        route = time_route(depot, truck_id, fleet_of(depot)[0], aboard)
        if is_feasible(route):
            return aboard
    return _why_late(depot, route)


def can_drive(depot: Depot, stops: Sequence[Stop]) -> bool:
    """Whether that order is feasible. Removing a stop can make a route late, since a detour may be quicker."""
    return not stops or is_feasible(time_route(depot, "", fleet_of(depot)[0], stops))


def fill_truck(
    depot: Depot, truck_id: str, aboard: Sequence[Stop], waiting: Sequence[Stop], effort: Sequence[int]
) -> tuple[list[Stop], list[Stop]]:
    """Returns the route with as many waiting stops as fit, and the stops that do not fit.

    `aboard` is in driving order, and no waiting stop displaces one of them. If they do not all fit, each is tried in
    turn with that `effort`.
    """
    if (aboard or waiting) and len(waiting) <= MOST_AT_ONCE:
        whole = extend_route(depot, truck_id, aboard, waiting, THOROUGH)
        if not isinstance(whole, Refusal):
            return whole, []
    route = list(aboard)
    left_out: list[Stop] = []
    if not can_drive(depot, aboard):
        route, waiting = [], [*aboard, *waiting]
    elif len(waiting) == 1:
        return route, list(waiting)
    parts = [waiting] if waiting else []  # most stops fit, so they are tried in runs, and a run that does not is halved
    while parts:
        run = parts.pop()
        longer = extend_route(depot, truck_id, route, run, effort) if len(run) <= MOST_AT_ONCE else None
        if isinstance(longer, list):
            route = longer
        elif len(run) > 1:
            parts += [run[len(run) // 2 :], run[: len(run) // 2]]
        else:
            left_out += run
    return route, left_out


def _why_overloaded(depot: Depot, truck_id: str, aboard: Sequence[Stop], extra: Sequence[Stop]) -> Refusal | None:
    load, needed = (total_load([stop.load for stop in stops]) for stops in (aboard, extra))
    overloaded = overloaded_dimensions(fleet_of(depot)[0].limits, total_load([load, needed]))
    if not overloaded:
        return None
    index = overloaded[0]
    dimension = LOAD_DIMENSIONS[index]
    details = _OVERLOADED(
        truck_id=truck_id,
        load=load[index],
        capacity=fleet_of(depot)[0].capacities[LOAD_DIMENSIONS.index(dimension)],
        needed=needed[index],
        unit=dimension.unit,
    )
    return Refusal(dimension.limit, details)


def _why_late(depot: Depot, route: Route) -> Refusal:
    truck_id = route.truck_id
    if route.driving_s >= NO_ROAD_S:
        return Refusal("hours", _NO_ROAD(truck_id=truck_id))
    for rule, where in violations_of(route):
        if rule is RouteRule.WINDOW:
            timed = route.stops[where]
            start, end = format_clock(timed.start_s), format_clock(timed.stop.latest_s)
            customer_id = timed.stop.customer.customer_id
            details = _MISSES_WINDOW(truck_id=truck_id, customer_id=customer_id, start=start, window_end=end)
            return Refusal("window", details)
    back, closes = format_clock(route.returns_s), format_clock(depot.closes)
    return Refusal("hours", _BACK_AFTER_CLOSING(truck_id=truck_id, returns=back, closes=closes))
