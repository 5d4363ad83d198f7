"""The clock times of a route whose order is given, and the limits that it breaks. This module does not load numba."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from reparto_solver.routing.shifts import drive_route, find_shift
from reparto_solver.routing.timing import Timeable, lateness_s, overtime_s, reload_visit, serve, serve_backwards
from reparto_solver.routing.trucks import NO_LIMIT_S, LoadVector, TruckLimits, exceeds_capacity

StopTimes = tuple[int, int, int]
"""The arrival, the start of service and the departure."""


class RouteSchedule(NamedTuple):
    """There is no time warp here: a truck that is late at one stop carries the delay to the next."""

    times_s: list[StopTimes]
    trips_s: list[tuple[int, int]]
    """For each trip, when the truck leaves the depot and when it is back."""
    break_start_s: int | None

    @property
    def leaves_s(self) -> int:
        return self.trips_s[0][0]

    @property
    def returns_s(self) -> int:
        return self.trips_s[-1][1]


class RouteRule(Enum):
    CAPACITY = auto()
    TRIPS = auto()
    WINDOW = auto()
    HOURS = auto()
    SHIFT = auto()


class RouteViolation(NamedTuple):
    rule: RouteRule
    where: int = 0
    """The load dimension for CAPACITY, and the index of the stop for WINDOW."""


class _Node(NamedTuple):
    previous: int
    next: int
    leg_s: int
    reloads: bool = False
    home_s: int = 0


class _Drive(NamedTuple):
    """The times of each visit and then of the return, with the break on the leg before the visit `break_leg`."""

    times_s: list[StopTimes]
    break_leg: int | None
    break_start_s: int | None


def make_schedule(truck: TruckLimits, trips: Sequence[Sequence[Timeable]], legs_s: Sequence[int]) -> RouteSchedule:
    """Time one or more trips. For each, `legs_s` has the leg to each of its stops, and then the leg to the depot.

    The truck is back as early as it can be, and leaves as late as that allows. Between trips it waits at the depot.
    """
    visits = [visit for trip in trips for visit in (reload_visit(truck), *trip)][1:]
    leaves_s, has_break = _leaving(truck, visits, legs_s)
    drive = _drive(truck, visits, legs_s, leaves_s, None)
    if has_break:
        drive = _with_break(truck, visits, legs_s, leaves_s, drive)
    times_s, trips_s, first = [], [], 0
    for trip in trips:
        own = drive.times_s[first : first + len(trip)]
        start_s = own[0][1]
        leaves_s = start_s - legs_s[first]
        if drive.break_leg == first and drive.break_start_s is not None:
            rests_in_yard = (first or truck.on_duty) and drive.break_start_s + truck.break_s <= leaves_s
            leaves_s = leaves_s if rests_in_yard else min(leaves_s - truck.break_s, drive.break_start_s)
        times_s += [(start_s, *own[0][1:]), *own[1:]]
        first += len(trip) + 1
        trips_s.append((leaves_s, drive.times_s[first - 1][0]))
    return RouteSchedule(times_s, trips_s, drive.break_start_s)


def _leaving(truck: TruckLimits, visits: Sequence[Timeable], legs_s: Sequence[int]) -> tuple[int, bool]:
    """Return when the truck leaves, and whether it owes a break. A route that is late leaves as early as is useful."""
    soonest_s = max(truck.starts_s, serve(visits[0], truck.starts_s + legs_s[0])[0] - legs_s[0])
    if truck.on_duty and not truck.break_s:
        return soonest_s, False
    if not truck.break_s and truck.max_shift_s == NO_LIMIT_S:  # Two plain passes give what `find_shift` would.
        times_s = _drive(truck, visits, legs_s, soonest_s, None).times_s
        now_s = times_s[-1][0]
        if any(lateness_s(visit, own_s[1]) for visit, own_s in zip(visits, times_s, strict=False)):
            return soonest_s, False
        for visit, leg_s in zip(reversed(visits), reversed(legs_s), strict=False):
            now_s = serve_backwards(visit, now_s - leg_s)[0]
        return now_s - legs_s[0], False
    count = len(legs_s)
    nodes = [_Node((index - 1) % count, (index + 1) % count, leg_s) for index, leg_s in enumerate(legs_s)]
    route = [None, *visits], nodes, nodes[0], truck
    shift = find_shift(*route, drive_route(*route, truck.starts_s))
    if truck.on_duty or not shift.warp_s:
        return shift.leaves_s, shift.has_break
    return soonest_s, shift.has_break and soonest_s <= truck.break_earliest_s


def _drive(
    truck: TruckLimits, visits: Sequence[Timeable], legs_s: Sequence[int], now_s: int, break_leg: int | None
) -> _Drive:
    times_s, break_start_s = [], None
    for index, leg_s in enumerate(legs_s):
        ready_s = arrival_s = now_s + leg_s
        if index == break_leg:
            break_start_s = max(now_s, truck.break_earliest_s)
            ready_s = max(arrival_s, break_start_s) + truck.break_s
            arrival_s = ready_s if break_start_s < arrival_s or index == len(visits) else arrival_s
        start_s, now_s = serve(visits[index], ready_s) if index < len(visits) else (ready_s, ready_s)
        times_s.append((arrival_s, start_s, now_s))
    return _Drive(times_s, break_leg, break_start_s)


def _with_break(
    truck: TruckLimits, visits: Sequence[Timeable], legs_s: Sequence[int], leaves_s: int, without: _Drive
) -> _Drive:
    """Take the break on the leg that keeps the route on time and short. Prefer a wait, and then the window's middle."""
    middle_s = (truck.break_earliest_s + truck.break_latest_s) // 2

    def rank(drive: _Drive) -> tuple[int, int, bool, int]:
        late_s = sum(lateness_s(visit, own_s[1]) for visit, own_s in zip(visits, drive.times_s, strict=False))
        leg = drive.break_leg or 0
        delays = drive.times_s[leg][1] > without.times_s[leg][1]
        return late_s, drive.times_s[-1][0], delays, abs((drive.break_start_s or 0) - middle_s)

    # Of the legs that begin before the break may, only the last can be best.
    free_s = [leaves_s, *(departure_s for _, _, departure_s in without.times_s[:-1])]
    first = max(0, sum(time_s <= truck.break_earliest_s for time_s in free_s) - 1)
    legs = [leg for leg in range(first, len(legs_s)) if leg == first or free_s[leg] <= truck.break_latest_s]
    return min((_drive(truck, visits, legs_s, leaves_s, leg) for leg in legs), key=rank)


def remaining_limits(truck: TruckLimits, leaves_s: int, back_s: int, trips: int, has_rested: bool) -> TruckLimits:
    """Return the limits for later trips, of a truck that left at `leaves_s` and is back from `trips` at `back_s`.

    The result may have no trips left, or no time.
    """
    starts_s = back_s + truck.reload_s
    break_s = 0 if has_rested or leaves_s > truck.break_earliest_s else truck.break_s
    if break_s and starts_s > truck.break_latest_s:  # The break has to come before the reload.
        starts_s, break_s = max(back_s, truck.break_earliest_s) + break_s + truck.reload_s, 0
    return truck._replace(
        starts_s=starts_s,
        ends_s=min(truck.ends_s, leaves_s + truck.max_shift_s),
        trips=truck.trips - trips,
        max_shift_s=NO_LIMIT_S,
        break_s=break_s,
        break_earliest_s=truck.break_earliest_s if break_s else 0,
        break_latest_s=truck.break_latest_s if break_s else 0,
        on_duty=True,
    )


def overloaded_dimensions(truck: TruckLimits, load: LoadVector) -> list[int]:
    """Return the dimensions in which `load` is too much for one trip."""
    return [dimension for dimension, amount in enumerate(load) if exceeds_capacity(truck, dimension, amount)]


def violations(
    truck: TruckLimits, stops: Sequence[Timeable], loads: Sequence[LoadVector], schedule: RouteSchedule
) -> Iterator[RouteViolation]:
    """Yield each limit that the route breaks, in the order of `RouteRule`. `loads` has the load of each trip."""
    for load in loads:
        for dimension in overloaded_dimensions(truck, load):
            yield RouteViolation(RouteRule.CAPACITY, dimension)
    if len(schedule.trips_s) > truck.trips:
        yield RouteViolation(RouteRule.TRIPS)
    for index, (_, start_s, _) in enumerate(schedule.times_s):
        if lateness_s(stops[index], start_s):
            yield RouteViolation(RouteRule.WINDOW, index)
    if overtime_s(truck, schedule.returns_s):
        yield RouteViolation(RouteRule.HOURS)
    if schedule.returns_s - schedule.leaves_s > truck.max_shift_s:
        yield RouteViolation(RouteRule.SHIFT)
