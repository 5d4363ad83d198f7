"""Edits and times a stored route without its orders, which may have changed since the truck was loaded."""

from collections.abc import Collection, Sequence
from itertools import groupby

from reparto.dispatch.rules.context import DayContext
from reparto.model.legs import listed_trips
from reparto.model.loads import load_fields, load_of, total_load
from reparto.model.travel.times import legs_s
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer
from reparto_schemas.routes import RouteStop, TruckRoute
from reparto_solver.routing.schedule import make_schedule, remaining_limits
from reparto_solver.routing.timing import Visit
from reparto_solver.routing.trucks import TruckLimits

StopPositions = tuple[tuple[float, float], ...]
"""The (lat, lon) of a route's stops in order, with the depot's at each reload."""


def positions_of(depot: Depot, route: TruckRoute) -> StopPositions:
    positions: list[tuple[float, float]] = []
    for _, stops in groupby(route.stops, key=lambda stop: stop.trip):
        positions += [(depot.lat, depot.lon), *((stop.lat, stop.lon) for stop in stops)]
    return tuple(positions[1:])


def keep_geometry(depot: Depot, route: TruckRoute, earlier: TruckRoute | None) -> TruckRoute:
    """Copies the earlier route's geometry if the route visits the same positions in the same order."""
    if (
        earlier
        and earlier.geometry
        and earlier.plan_version == route.plan_version
        and positions_of(depot, earlier) == positions_of(depot, route)
    ):
        return route.model_copy(update={"geometry": earlier.geometry})
    return route


def with_stops(context: DayContext, route: TruckRoute, stops: Sequence[RouteStop]) -> TruckRoute:
    """Gives the route other stops, and keeps its times. A trip with none is dropped, unless it has departed."""
    kept, trips = list[RouteStop](), []
    for number, trip in enumerate(listed_trips(route), 1):
        if (own := [stop for stop in stops if stop.trip == number]) or trip.departed:
            trips.append(trip.model_copy(update={"driving_s": sum(_legs_s(context, own)) if own else 0}))
            kept += [stop.model_copy(update={"trip": len(trips)}) for stop in own]
    fields = {
        "stops": kept,
        "trips": trips,
        "leaves": trips[0].leaves if trips else None,
        "returns": trips[-1].returns if trips else None,
        "driving_s": sum(trip.driving_s for trip in trips),
        **load_fields(total_load(map(load_of, kept)), 6),
        "geometry": None,
    }
    if not (trips and trips[0].leaves <= (route.break_start or 0) < trips[-1].returns):
        fields |= {"break_start": None, "break_end": None}
    return keep_geometry(context.plan.depot, route.model_copy(update=fields), route)


def retimed_on_the_road(
    context: DayContext, route: TruckRoute, first: int, ready_s: int, made: Collection[int] = ()
) -> TruckRoute:
    """Times the stops from index `first` on, other than those `made`. That trip keeps its leaving time."""
    limits, origin = context.plan.trucks[route.truck_id].limits, _origin(route, first)
    start_s = max(ready_s, origin.departure if origin else route.trips[route.stops[first].trip - 1].leaves)
    has_rested = route.break_start is not None and route.break_start < start_s
    start_s = max(start_s, route.break_end or 0) if has_rested else start_s
    is_free = has_rested or start_s > limits.break_latest_s
    rest = remaining_limits(limits, route.leaves or 0, start_s - limits.reload_s, 0, is_free)
    return _retimed(context, route, first, rest, route.break_start if has_rested else None, made, has_left=True)


def retimed_from_depot(
    context: DayContext, route: TruckRoute, trip: int, limits: TruckLimits, rested_s: int | None
) -> TruckRoute:
    """Times that trip and the later ones. `rested_s` is the start of a break before them."""
    first = next(n for n, stop in enumerate(route.stops) if stop.trip >= trip)
    return _retimed(context, route, first, limits, rested_s, (), has_left=False)


def _retimed(
    context: DayContext,
    route: TruckRoute,
    first: int,
    limits: TruckLimits,
    rested_s: int | None,
    made: Collection[int],
    *,
    has_left: bool,
) -> TruckRoute:
    stops, trips, origin = list(route.stops), list(route.trips), _origin(route, first)
    pending = [n for n in range(first, len(stops)) if n not in made]
    groups = [list(own) for _, own in groupby(pending, key=lambda n: stops[n].trip)]
    legs = []
    for group in groups:
        before = [origin] if origin and group is groups[0] else []
        legs += _legs_s(context, [*before, *(stops[n] for n in group)])[len(before) :]
    schedule = make_schedule(limits, [[_visit(stops[n]) for n in group] for group in groups], legs)
    for n, times_s in zip(pending, schedule.times_s, strict=True):
        stops[n] = stops[n].model_copy(update=dict(zip(("arrival", "start", "departure"), times_s, strict=True)))
    for group, (leaves_s, returns_s) in zip(groups, schedule.trips_s, strict=True):
        trip = trips[index := stops[group[0]].trip - 1]
        leaves_s = trip.leaves if trip.departed or (has_left and group is groups[0]) else leaves_s
        trips[index] = trip.model_copy(update={"leaves": leaves_s, "returns": returns_s})
    break_s = rested_s if schedule.break_start_s is None else schedule.break_start_s
    fields = {
        "stops": stops,
        "trips": trips,
        "leaves": trips[0].leaves,
        "returns": trips[-1].returns,
        "break_start": break_s,
        "break_end": None if break_s is None else break_s + context.plan.trucks[route.truck_id].limits.break_s,
    }
    return route.model_copy(update=fields)


def _origin(route: TruckRoute, index: int) -> RouteStop | None:
    """The stop before that one on its trip."""
    return route.stops[index - 1] if index and route.stops[index - 1].trip == route.stops[index].trip else None


def _visit(stop: RouteStop) -> Visit:
    gap_s = (stop.window_end, stop.window2_start) if stop.window2_start else (0, 0)
    return Visit(stop.window_start, stop.window2_end or stop.window_end, stop.departure - stop.start, *gap_s)


def _legs_s(context: DayContext, stops: Sequence[RouteStop]) -> list[int]:
    places = [
        Customer.model_construct(customer_id=stop.place_id or stop.customer_id, lat=stop.lat, lon=stop.lon)
        for stop in stops
    ]
    return legs_s(context.plan.depot, context.roads, places)
