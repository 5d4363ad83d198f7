"""The clock times of a route whose order is given, and the limits that it breaks. This module does not load numba."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from reparto_solver.routing.timing import Timeable, lateness_s, leaving_time_s, overtime_s, serve
from reparto_solver.routing.trucks import LoadVector, TruckLimits, exceeds_capacity


class RouteSchedule(NamedTuple):
    """There is no time warp here: a truck that is late at one stop carries the delay to the next."""

    leaves_s: int
    times_s: list[tuple[int, int, int]]
    """For each stop, the arrival, the start of service and the departure."""
    returns_s: int


class RouteRule(Enum):
    CAPACITY = auto()
    WINDOW = auto()
    HOURS = auto()


class RouteViolation(NamedTuple):
    rule: RouteRule
    where: int
    """The load dimension for CAPACITY, the index of the stop for WINDOW, and zero for HOURS."""


def make_schedule(truck: TruckLimits, stops: Sequence[Timeable], legs_s: Sequence[int]) -> RouteSchedule:
    """Time one or more stops. `legs_s` has the leg to each of them, and then the leg back to the depot."""
    now_s = leaves_s = leaving_time_s(truck, stops[0], legs_s[0])
    times_s = []
    for stop, leg_s in zip(stops, legs_s, strict=False):
        arrival_s = now_s + leg_s
        start_s, now_s = serve(stop, arrival_s)
        times_s.append((arrival_s, start_s, now_s))
    return RouteSchedule(leaves_s, times_s, now_s + legs_s[-1])


def overloaded_dimensions(truck: TruckLimits, load: LoadVector) -> list[int]:
    return [dimension for dimension, amount in enumerate(load) if exceeds_capacity(truck, dimension, amount)]


def violations(
    truck: TruckLimits, stops: Sequence[Timeable], load: LoadVector, schedule: RouteSchedule
) -> Iterator[RouteViolation]:
    """Yield each limit that the route breaks: capacities, then windows, then hours. A feasible route yields none."""
    for dimension in overloaded_dimensions(truck, load):
        yield RouteViolation(RouteRule.CAPACITY, dimension)
    for index, (_, start_s, _) in enumerate(schedule.times_s):
        if lateness_s(stops[index], start_s):
            yield RouteViolation(RouteRule.WINDOW, index)
    if overtime_s(truck, schedule.returns_s):
        yield RouteViolation(RouteRule.HOURS, 0)
