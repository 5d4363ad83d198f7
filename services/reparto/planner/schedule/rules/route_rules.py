"""The rules of one truck's day, stated for the verifier from the settings and the orders alone.

A route's own times are checked, and never computed again, so nothing here depends on the route evaluator.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from reparto.model.messages import Template
from reparto.model.month import Month, Order
from reparto.model.travel import times
from reparto_schemas.depot import Depot
from reparto_schemas.fields import DAY_S
from reparto_schemas.fleet import TruckSettings
from reparto_schemas.plan import Customer

TOLERANCE = 1e-6
DEFAULT_RELOAD_MINUTES = 30

_GivenWindow = tuple[int | None, int | None]
_GivenWindows = tuple[_GivenWindow, _GivenWindow]
_NOT_GIVEN = None, None

_NO_COORDINATES = Template("violation.no_coordinates", "has a stop with no coordinates")
_OVER_WEIGHT = Template("violation.weight", "is over its weight")
_OVER_VOLUME = Template("violation.volume", "is over its volume")
_OVER_UNITS = Template("violation.units", "is over its units")
_BARRED = Template("violation.barred", "is of a type that {customer_id} bars")
_TOO_MANY_TRIPS = Template("violation.trips", "makes more trips than its type may")
_OFF_THE_MAP = Template("violation.off_the_map", "has a stop that is off the map")
_LATE = Template("violation.late", "is late at {customer_id}")
_EARLY = Template("violation.early", "is early at {customer_id}")
_NO_TIME_TO_REACH = Template("violation.no_time_to_reach", "has too little time to reach {customer_id}")
_NO_TIME_TO_RETURN = Template("violation.no_time_to_return", "has too little time to return to the depot")
_BACK_LATE = Template("violation.back_late", "is back after the depot closes")
_OUTSIDE_HOURS = Template("violation.hours", "works outside the hours of its type")
_LONG_SHIFT = Template("violation.shift", "has too long a shift")
_NO_BREAK = Template("violation.break", "has no room for its break")


class StatedStop(NamedTuple):
    customer: Customer
    orders: Sequence[Order]
    start_s: int


class StatedShift(NamedTuple):
    """What a route says that its truck does."""

    trips: Sequence[Sequence[StatedStop]]
    leaves_s: int
    returns_s: int
    break_start_s: int | None


class _Gap(NamedTuple):
    """The time between two services, in which the truck drives and may reload."""

    since_s: int
    until_s: int
    driving_s: int
    reload_s: int = 0
    home_s: int = 0
    """The part of the driving that comes before the reload."""

    @property
    def slack_s(self) -> int:
        return self.until_s - self.since_s - self.driving_s - self.reload_s

    def holds_break(self, start_s: int, length_s: int) -> bool:
        after_reload = start_s >= self.since_s + self.home_s + self.reload_s
        before_reload = start_s + length_s + self.reload_s + self.driving_s - self.home_s <= self.until_s
        is_inside = self.since_s <= start_s <= self.until_s - length_s
        return is_inside and self.slack_s >= length_s and (after_reload or before_reload)


def first_violation(month: Month, truck: TruckSettings, shift: StatedShift) -> str | None:
    return next(_load_violations(month, truck, shift), None) or next(_time_violations(month, truck, shift), None)


def is_possible(month: Month, truck: TruckSettings, orders: Sequence[Order]) -> bool:
    """Whether one of the obvious schedules lets an empty truck deliver the orders in one stop."""
    depot, customer = month.depot, month.customers[orders[0].customer_id]
    if customer.lat is None or customer.lon is None:
        return False
    out_s, home_s = times.legs_s(depot, month.roads, [customer])
    rule, starts_s = truck.break_, depot.hours_of(truck)[0]
    for leaves_s in (starts_s, depot.shift_time(rule.earliest) + 1) if rule else (starts_s,):
        for opens_s, _ in chain.from_iterable(_required_windows(depot, customer, orders)):
            stop = StatedStop(customer, orders, max(opens_s, leaves_s + out_s))
            free_s = stop.start_s + _service_s(depot, stop)
            shift = StatedShift([[stop]], stop.start_s - out_s, free_s + home_s, None)
            if rule and (length_s := _owed_break_s(depot, truck, shift)):
                break_start_s = max(free_s, depot.shift_time(rule.earliest))
                shift = shift._replace(returns_s=shift.returns_s + length_s, break_start_s=break_start_s)
            if not first_violation(month, truck, shift):
                return True
    return False


def _load_violations(month: Month, truck: TruckSettings, shift: StatedShift) -> Iterator[str]:
    for trip in shift.trips:
        for customer, own, _ in trip:
            if customer.lat is None or customer.lon is None:
                yield _NO_COORDINATES()
            elif month.roads and month.roads.snap_km(customer) > month.depot.max_snap_km:
                yield _OFF_THE_MAP()
            bars = [o.details.barred_types for o in own if o.details and o.details.barred_types is not None]
            if any(truck.name in names for names in bars or [customer.barred_types]):
                yield _BARRED(customer_id=customer.customer_id)
        orders = [order for stop in trip for order in stop.orders]
        for amount, capacity, violation in (
            (sum(order.weight_kg for order in orders), truck.capacity_kg, _OVER_WEIGHT),
            (sum(order.volume_m3 for order in orders), truck.capacity_m3, _OVER_VOLUME),
            (sum(order.units for order in orders), truck.capacity_units, _OVER_UNITS),
        ):
            if amount > (capacity or math.inf) + TOLERANCE:
                yield violation()
    if len(shift.trips) > (truck.trips or 1):
        yield _TOO_MANY_TRIPS()


def _time_violations(month: Month, truck: TruckSettings, shift: StatedShift) -> Iterator[str]:
    depot, gaps = month.depot, list(_gaps(month, truck, shift))
    for (customer, orders, start_s), gap in zip((stop for trip in shift.trips for stop in trip), gaps, strict=False):
        for windows in _required_windows(depot, customer, orders):
            if not any(opens_s <= start_s <= closes_s for opens_s, closes_s in windows):
                is_early = any(start_s < opens_s <= depot.closes for opens_s, _ in windows)
                yield (_EARLY if is_early else _LATE)(customer_id=customer.customer_id)
        if gap.slack_s < 0:
            yield _NO_TIME_TO_REACH(customer_id=customer.customer_id)
    if gaps[-1].slack_s < 0:
        yield _NO_TIME_TO_RETURN()
    starts_s, ends_s = depot.hours_of(truck)
    if shift.returns_s > depot.closes:
        yield _BACK_LATE()
    if shift.leaves_s < starts_s or shift.returns_s > ends_s:
        yield _OUTSIDE_HOURS()
    if truck.max_shift_minutes and shift.returns_s - shift.leaves_s > round(60 * truck.max_shift_minutes):
        yield _LONG_SHIFT()
    if (rule := truck.break_) and (length_s := _owed_break_s(depot, truck, shift)):
        start_s = -1 if shift.break_start_s is None else shift.break_start_s
        is_on_time = depot.shift_time(rule.earliest) <= start_s <= depot.shift_time(rule.latest)
        if not (is_on_time and any(gap.holds_break(start_s, length_s) for gap in gaps)):
            yield _NO_BREAK()


def _gaps(month: Month, truck: TruckSettings, shift: StatedShift) -> Iterator[_Gap]:
    """Yields the gap before each stop, and then the one before the last return."""
    minutes = DEFAULT_RELOAD_MINUTES if truck.reload_minutes is None else truck.reload_minutes
    free_s, home_s, reload_s = shift.leaves_s, 0, 0
    for trip in shift.trips:
        *legs_s, return_s = times.legs_s(month.depot, month.roads, [stop.customer for stop in trip])
        for stop, leg_s in zip(trip, legs_s, strict=True):
            yield _Gap(free_s, stop.start_s, home_s + leg_s, reload_s, home_s)
            free_s, home_s, reload_s = stop.start_s + _service_s(month.depot, stop), 0, 0
        home_s, reload_s = return_s, round(60 * minutes)
    yield _Gap(free_s, shift.returns_s, home_s)


def _owed_break_s(depot: Depot, truck: TruckSettings, shift: StatedShift) -> int:
    rule = truck.break_
    if rule and shift.leaves_s <= depot.shift_time(rule.earliest) and shift.returns_s > depot.shift_time(rule.latest):
        return round(60 * rule.minutes)
    return 0


def _service_s(depot: Depot, stop: StatedStop) -> int:
    given = [order.service_minutes for order in stop.orders if order.service_minutes is not None]
    usual = depot.service_minutes if stop.customer.service_minutes is None else stop.customer.service_minutes
    return round(60 * (sum(given) if given else usual))


def own_windows(customer: Customer, orders: Sequence[Order]) -> set[_GivenWindows]:
    """The different windows that the orders have of their own. A time that one leaves out is the customer's."""
    found = set()
    for own in (order.details for order in orders if order.details):
        first, second = (own.window_start, own.window_end), (own.window2_start, own.window2_end)
        usual_first, usual_second = _usual_windows(customer)
        if first != _NOT_GIVEN:
            found.add((_completed(first, usual_first), second))
        elif second != _NOT_GIVEN:
            found.add((usual_first, _completed(second, usual_second)))
    return found


def _usual_windows(customer: Customer) -> _GivenWindows:
    return (customer.window_start, customer.window_end), (customer.window2_start, customer.window2_end)


def _completed(own: _GivenWindow, usual: _GivenWindow) -> _GivenWindow:
    return usual[0] if own[0] is None else own[0], usual[1] if own[1] is None else own[1]


def _required_windows(depot: Depot, customer: Customer, orders: Sequence[Order]) -> list[list[tuple[int, int]]]:
    """A stop starts within one window of each list. The customer's apply only if no order has its own."""
    return sorted(_windows(depot, given) for given in own_windows(customer, orders) or [_usual_windows(customer)])


def _windows(depot: Depot, given: _GivenWindows) -> list[tuple[int, int]]:
    """A window recurs each day, so a night shift may meet that of the day before, of its own date or of the next."""
    windows = []
    for opens_s, closes_s in [window for window in given if window != _NOT_GIVEN] or given[:1]:
        if opens_s is None or closes_s is None or depot.closes <= DAY_S:
            first_s = 0 if opens_s is None else depot.shift_time(opens_s)
            windows.append((first_s, 2 * DAY_S if closes_s is None else depot.shift_time(closes_s)))
        else:
            length_s = closes_s - opens_s + DAY_S * (closes_s < opens_s)
            windows += [(opens_s + day_s, opens_s + day_s + length_s) for day_s in (-DAY_S, 0, DAY_S)]
    return windows
