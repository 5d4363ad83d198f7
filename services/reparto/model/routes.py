"""One truck's day: its trips and their stops in order, with their times."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from reparto.model.fleet import TruckType, driven_km
from reparto.model.loads import Load, NamedAmounts, total_load
from reparto.model.stops import Stop
from reparto.model.travel import times
from reparto_schemas.depot import Depot
from reparto_solver.routing.schedule import RouteSchedule, RouteViolation, make_schedule, violations
from reparto_solver.routing.timing import lateness_s


@dataclass(frozen=True, slots=True)
class TimedStop:
    stop: Stop
    arrival_s: int
    start_s: int
    departure_s: int
    trip: int = 1
    """Counted from 1."""

    @property
    def late_s(self) -> int:
        return lateness_s(self.stop, self.start_s)


@dataclass(frozen=True, slots=True)
class Trip:
    leaves_s: int
    returns_s: int
    load: Load
    driving_s: int = 0


@dataclass(frozen=True, slots=True)
class Route(NamedAmounts):
    """Times are seconds since the start of `date` on the depot's clock. On a night shift they go past 24 hours."""

    date: dt.date
    truck_id: str
    stops: tuple[TimedStop, ...]
    leaves_s: int
    returns_s: int
    driving_s: int
    load: Load
    """Of all the trips together."""
    truck: TruckType
    trips: tuple[Trip, ...]
    break_start_s: int | None
    """None if no break is owed."""


def trips_of(stops: Sequence[Stop]) -> list[Sequence[Stop]]:
    """Divides a route's stops after each one that `reloads`."""
    ends = [index for index, stop in enumerate(stops[:-1], 1) if stop.reloads]
    return [stops[first:end] for first, end in zip([0, *ends], [*ends, len(stops)], strict=True)]


def with_reload(stop: Stop, reloads: bool) -> Stop:
    return stop if stop.reloads == reloads else replace(stop, reloads=reloads)


def in_trips(stops: Sequence[tuple[int, Stop]]) -> list[Stop]:
    """Returns the route of stops that each come with the number of their trip."""
    following = [*stops[1:], *stops[-1:]]
    return [with_reload(stop, trip != later) for (trip, stop), (later, _) in zip(stops, following, strict=True)]


def keeping(stops: Sequence[Stop], is_kept: Callable[[Stop], bool]) -> list[Stop]:
    """Returns some of a route's stops, each still on its own trip."""
    return in_trips([(number, stop) for number, trip in enumerate(trips_of(stops)) for stop in trip if is_kept(stop)])


def time_route(depot: Depot, truck_id: str, truck: TruckType, stops: Sequence[Stop]) -> Route:
    """Time one or more stops in the given order. The truck is back as early as it can be, and leaves as late."""
    trips, roads = trips_of(stops), stops[0].roads
    trip_legs_s = [times.legs_s(depot, roads, [stop.customer for stop in trip]) for trip in trips]
    legs_s = [leg_s for own_s in trip_legs_s for leg_s in own_s]
    schedule = make_schedule(truck.limits, trips, legs_s)
    times_s, loads = iter(schedule.times_s), [total_load([stop.load for stop in trip]) for trip in trips]
    return Route(
        stops[0].date,
        truck_id,
        tuple([TimedStop(stop, *next(times_s), number) for number, trip in enumerate(trips, 1) for stop in trip]),
        schedule.leaves_s,
        schedule.returns_s,
        driving_s=sum(legs_s),
        load=total_load(loads),
        truck=truck,
        trips=tuple([Trip(*own_s, loads[n], sum(trip_legs_s[n])) for n, own_s in enumerate(schedule.trips_s)]),
        break_start_s=schedule.break_start_s,
    )


def violations_of(route: Route) -> Iterator[RouteViolation]:
    """Yield each limit of load or time that the route breaks, in the order of `RouteRule`."""
    times_s = [(timed.arrival_s, timed.start_s, timed.departure_s) for timed in route.stops]
    schedule = RouteSchedule(times_s, [(trip.leaves_s, trip.returns_s) for trip in route.trips], route.break_start_s)
    loads = [trip.load for trip in route.trips]
    return violations(route.truck.limits, [timed.stop for timed in route.stops], loads, schedule)


def is_feasible(route: Route) -> bool:
    return next(violations_of(route), None) is None and all(timed.stop.admits(route.truck) for timed in route.stops)


def cost_of(depot: Depot, route: Route) -> float:
    """The cost of the truck's day, without its share of the month's."""
    return route.truck.day_cost(route.returns_s - route.leaves_s, driven_km(depot, route.driving_s))
