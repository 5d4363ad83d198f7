"""One truck's day: its stops in order, with their times."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reparto.model.loads import Load, NamedAmounts, total_load, truck_limits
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

    @property
    def late_s(self) -> int:
        return lateness_s(self.stop, self.start_s)


@dataclass(frozen=True, slots=True)
class Route(NamedAmounts):
    """Times are seconds since midnight on the depot's clock."""

    date: dt.date
    truck_id: str
    stops: tuple[TimedStop, ...]
    leaves_s: int
    returns_s: int
    driving_s: int
    load: Load


def time_route(depot: Depot, truck_id: str, stops: Sequence[Stop]) -> Route:
    """Time one or more stops in the given order. The truck leaves so as not to wait at the first."""
    legs_s = times.legs_s(depot, stops[0].roads, [stop.customer for stop in stops])
    leaves_s, times_s, returns_s = make_schedule(truck_limits(depot), stops, legs_s)
    timed = tuple([TimedStop(stop, *own_s) for stop, own_s in zip(stops, times_s, strict=True)])
    load = total_load([stop.load for stop in stops])
    return Route(stops[0].date, truck_id, timed, leaves_s, returns_s, driving_s=sum(legs_s), load=load)


def violations_of(depot: Depot, route: Route) -> Iterator[RouteViolation]:
    """Yield each limit that the route breaks: capacities, then windows, then hours."""
    times_s = [(timed.arrival_s, timed.start_s, timed.departure_s) for timed in route.stops]
    schedule = RouteSchedule(route.leaves_s, times_s, route.returns_s)
    return violations(truck_limits(depot), [timed.stop for timed in route.stops], route.load, schedule)


def is_feasible(depot: Depot, route: Route) -> bool:
    return next(violations_of(depot, route), None) is None
