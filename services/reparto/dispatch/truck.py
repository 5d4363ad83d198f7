"""Fits stops onto one truck."""

from collections.abc import Sequence

import numpy as np

from reparto.domain.routes import Route, is_feasible, time_route
from reparto.domain.stops import Stop, load_limits, position
from reparto.travel.straight import travel_s
from reparto_schemas.depot import Depot
from reparto_schemas.fields import format_clock
from reparto_solver.sequence import sequence

ROUNDS = (200, 2000)  # of ruin and recreate: enough to tidy a route, then enough to give up on a late one
MOST_AT_ONCE = 200  # more stops than this queue one by one, so that the travel table stays small


def extend_route(depot: Depot, truck_id: str, aboard: Sequence[Stop], extra: Sequence[Stop]) -> Route | str:
    """A feasible, improved route through all the stops, or else the limit that forbids one."""
    stops = [*aboard, *extra]
    if reason := _why_overloaded(depot, truck_id, aboard, extra):
        return reason
    places = np.array([(depot.lat, depot.lon), *(position(stop.customer) for stop in stops)])
    table_s = travel_s(depot, places[:, None], places[None, :])
    earliest_s = np.array([depot.opens, *(stop.earliest_s for stop in stops)], dtype=np.int64)
    latest_s = np.array([depot.closes, *(stop.latest_s for stop in stops)], dtype=np.int64)
    service_s = np.array([0, *(stop.service_s for stop in stops)], dtype=np.int64)
    order = list(range(1, len(aboard) + 1))
    for rounds in ROUNDS:
        order = sequence(table_s, earliest_s, latest_s, service_s, order, rounds=rounds).order
        route = time_route(depot, truck_id, [stops[place - 1] for place in order])
        if is_feasible(depot, route):
            return route
    return _why_late(depot, route)


def fill_truck(
    depot: Depot, truck_id: str, aboard: Sequence[Stop], waiting: Sequence[Stop]
) -> tuple[Route | None, list[tuple[Stop, str]]]:
    """The route with as many waiting stops as fit, taken in turn, and the others with their reasons.

    `aboard` is in driving order, and no waiting stop displaces one of them.
    """
    if len(waiting) != 1 and len(waiting) <= MOST_AT_ONCE:
        whole = extend_route(depot, truck_id, aboard, waiting)
        if isinstance(whole, Route):
            return whole, []
    route = time_route(depot, truck_id, aboard) if aboard else None
    if route and not is_feasible(depot, route):
        route, waiting = None, [*aboard, *waiting]
    left_out = []
    for stop in waiting:
        longer = extend_route(depot, truck_id, [timed.stop for timed in route.stops] if route else [], [stop])
        if isinstance(longer, Route):
            route = longer
        else:
            left_out.append((stop, longer))
    return route, left_out


def _why_overloaded(depot: Depot, truck_id: str, aboard: Sequence[Stop], extra: Sequence[Stop]) -> str | None:
    most_kg, most_m3 = load_limits(depot)
    for field, unit, most, capacity in (
        ("weight_kg", "kg", most_kg, depot.capacity_kg),
        ("volume_m3", "m3", most_m3, depot.capacity_m3),
    ):
        load, more = (sum(getattr(stop, field) for stop in stops) for stops in (aboard, extra))
        if load + more > most:
            return (
                f"truck full: {truck_id} already had {load:,.8g} of its {capacity:,.8g} {unit}, "
                f"and this stop needs {more:,.8g} {unit}"
            )
    return None


def _why_late(depot: Depot, route: Route) -> str:
    cause = f"no time left: in the best route found with this stop, {route.truck_id}"
    for timed in route.stops:
        if timed.late_s:
            return (
                f"{cause} reaches customer {timed.stop.customer.customer_id} at {format_clock(timed.start_s)}, "
                f"and its window ends at {format_clock(timed.stop.latest_s)}"
            )
    return f"{cause} is back at {format_clock(route.returns_s)}, and the depot closes at {format_clock(depot.closes)}"
