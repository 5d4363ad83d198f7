"""Finds the stop that a delivery report is about, and decides what the report changes."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

from reparto.dispatch.rules.context import load_context, plan_of
from reparto.dispatch.rules.state import DispatchDay, OrderRepository
from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto_schemas.deliveries import DeliveryReport, OrderOutcome
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.routes import RouteStop, TruckRoute

NO_SUCH_ORDER = Template("delivery.no_order", "order_id: there is no order {order_id}, or it was cancelled")
NOT_ROUTED = Template("delivery.not_routed", "order {order_id} is on no route on {date:date}, so it has no outcome")
RETRY_NOT_LATER = Template("delivery.retry_not_later", "retry_date: give a date after that of the attempt, {date:date}")
RETRY_HAS_LEFT = Template(
    "delivery.retry_has_left",
    "order {order_id} has left the depot again on {date:date}, so its retry cannot change; report that attempt instead",
)

RETRY_DAYS = 31  # how far back the failed attempt is looked for, if a report with a retry date is sent again
_DETAILS = "reason", "time", "retry_date"

DayReader = Callable[[dt.date], DispatchDay]


class Attempt(NamedTuple):
    """An order on the route of one date, with the outcome that a report gives it."""

    route: TruckRoute
    stop: RouteStop
    outcome: OrderOutcome
    is_overruled: bool = False
    """Whether the report is ignored because a newer one gives another status."""
    moved_order: PlacedOrder | None = None
    """The order with its new date, if the outcome sets, changes or withdraws a retry."""

    @property
    def date(self) -> dt.date:
        return self.route.date

    @property
    def is_new(self) -> bool:
        return self.outcome != outcome_of(self.stop, self.outcome.order_id)


def is_made(outcome: OrderOutcome) -> bool:
    return outcome.status != "pending"


def outcome_of(stop: RouteStop, order_id: str) -> OrderOutcome | None:
    return next((own for own in stop.outcomes if own.order_id == order_id), None)


def find_attempt(repository: OrderRepository, report: DeliveryReport, read_day: DayReader) -> Attempt:
    """Raises an `InputError` if the report cannot be recorded. It changes nothing."""
    order_id = report.order_id
    order = repository.orders([order_id]).get(order_id)
    date = report.date or _date_meant(repository, report, order, read_day)
    if (found := stop_of(read_day(date), order_id)) is None:
        raise InputError(NOT_ROUTED(order_id=order_id, date=date) if order else NO_SUCH_ORDER(order_id=order_id))
    if report.retry_date and report.retry_date <= date:
        raise InputError(RETRY_NOT_LATER(date=date))
    route, stop = found
    plan, earlier = plan_of(repository, read_day(date)), outcome_of(stop, order_id)
    assert plan is not None  # the day has routes
    if earlier and earlier.reported_at and report.reported_at and report.reported_at < earlier.reported_at:
        return Attempt(route, stop, earlier, is_overruled=report.status != earlier.status)
    outcome = _completed(report, earlier, plan, date, repository.now)
    was, wanted = (own.retry_date if own and own.retry_date else date for own in (earlier, outcome))
    if order is None or order.date != was or was == wanted:
        return Attempt(route, stop, outcome)
    if was != date and _has_left(repository, read_day(was), order_id):
        raise InputError(RETRY_HAS_LEFT(order_id=order_id, date=was))
    return Attempt(route, stop, outcome, moved_order=order.model_copy(update={"date": wanted}))


def stop_of(day: DispatchDay, order_id: str) -> tuple[TruckRoute, RouteStop] | None:
    stops = ((route, stop) for route in day.routes.values() for stop in route.stops)
    return next(((route, stop) for route, stop in stops if order_id in stop.order_ids), None)


def _date_meant(
    repository: OrderRepository, report: DeliveryReport, order: PlacedOrder | None, read_day: DayReader
) -> dt.date:
    """That is the order's date, unless the report is one of an earlier attempt that is sent again."""
    if order is None:
        raise InputError(NO_SUCH_ORDER(order_id=report.order_id))
    earlier: list[dt.date] = []
    if report.time and (plan := repository.plan()) and report.time < plan.moment(order.date, 0):
        earlier.append(plan.date_at(report.time))
    if report.retry_date and report.retry_date <= order.date:
        last = report.retry_date.toordinal() - 1
        earlier += map(dt.date.fromordinal, range(last, max(0, last - RETRY_DAYS), -1))
    return next((date for date in earlier if stop_of(read_day(date), order.order_id)), order.date)


def _completed(
    report: DeliveryReport, earlier: OrderOutcome | None, plan: PublishedPlan, date: dt.date, now: dt.datetime | None
) -> OrderOutcome:
    """A report that repeats the status keeps whatever it leaves out, so sending one again changes nothing."""
    fields = {name: getattr(report, name) for name in OrderOutcome.model_fields}
    if earlier and is_made(earlier) and earlier.status == report.status:
        fields |= {name: getattr(earlier, name) for name in _DETAILS if fields[name] is None}
    elif report.time is None and (at := report.reported_at or now):
        fields["time"] = at if plan.date_at(at) == date or not is_made(report) else None
    # Time runs ahead of the clock only in a simulation of a later date.
    if fields["time"] and now and date <= plan.date_at(now):
        fields["time"] = min(fields["time"], now)
    if earlier and earlier.status == report.status and all(fields[name] == getattr(earlier, name) for name in _DETAILS):
        return earlier
    local = {
        name: _with_offset(at.astimezone(plan.timezone)) for name in ("time", "reported_at") if (at := fields[name])
    }
    return OrderOutcome.model_validate(fields | local)


def _with_offset(instant: dt.datetime) -> dt.datetime:
    """Python compares two times of one named zone by the wall clock, which repeats an hour each year."""
    return instant.astimezone(dt.timezone(instant.utcoffset() or dt.timedelta()))


def _has_left(repository: OrderRepository, day: DispatchDay, order_id: str) -> bool:
    found, context = stop_of(day, order_id), load_context(repository, day)
    return bool(found and context and found[1].trip <= context.day.trips_begun(found[0].truck_id))
