"""How long a link lasts, what it shows, and what a tap means."""

import datetime as dt
from zoneinfo import ZoneInfo

from reparto.dispatch.rules.attempts import is_made
from reparto.model.errors import ConflictError, InputError
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto_schemas.deliveries import DeliveryReport, OrderOutcome
from reparto_schemas.drivers import DriverOrder, DriverRoute, DriverStop, DriverTap
from reparto_schemas.fields import DAY_S, format_clock
from reparto_schemas.orders import Departure, OrderEvent
from reparto_schemas.roster import TruckIdentity
from reparto_schemas.routes import RouteStop, RouteTrip, TruckRoute

OVERTIME = dt.timedelta(hours=4)  # a link outlasts its date by this, for a route that runs late
SHORTEST_LIFE = dt.timedelta(hours=12)
GRACE = dt.timedelta(hours=72)  # for taps that were made in time: a phone may be left in the cab over a weekend
CLOCK_TOLERANCE = dt.timedelta(minutes=2)
NETWORK_DELAY = dt.timedelta(seconds=15)  # the estimates are no more exact than this, so a newer tap was made now

BAD_DATE = Template("driver.bad_date", "date: {date} is outside the years 2000 to 2999")
BAD_TAP = Template("driver.bad_tap", "a tap has either order_ids and a status, or a trip")
NOT_STARTED = Template("driver.not_started", "this route's day has not begun. Try again on the day")
NOT_ON_ROUTE = Template("driver.not_on_route", "the order is not on your route, or was cancelled. Call the depot")
RESCHEDULED = Template("driver.rescheduled", "the depot has already rescheduled the order. Call the depot")
NO_TRIP = Template("driver.no_trip", "your route has no such trip now. Call the depot")
TRIP_UNDER_WAY = Template("driver.trip_under_way", "the trip already has outcomes. Undo those first")


def link_end(plan: PublishedPlan, date: dt.date, now: dt.datetime) -> dt.datetime:
    if not 2000 <= date.year <= 2999:
        raise InputError(BAD_DATE(date=str(date)))
    return max(_day_end(plan, date), now + SHORTEST_LIFE)


def _day_end(plan: PublishedPlan, date: dt.date) -> dt.datetime:
    return plan.moment(date, DAY_S + plan.depot.day_starts) + OVERTIME


def time_of_tap(tap: DriverTap, earliest: dt.datetime, now: dt.datetime) -> dt.datetime:
    """The phone gives two estimates, and neither depends on what its clock reads.

    `time` counts on from the server's last answer, and `age_ms` counts back from now. If the clock is set between those
    moments, one of them is wrong, usually by being too early or in the future. So the latest possible one is taken.
    """
    estimates = [tap.time] if tap.time else []
    if tap.age_ms is not None and 0 <= tap.age_ms < 1000 * 365 * DAY_S:
        estimates.append(now - dt.timedelta(milliseconds=tap.age_ms))
    time = max((estimate for estimate in estimates if estimate <= now + CLOCK_TOLERANCE), default=now)
    return now if now - time < NETWORK_DELAY else min(max(time, earliest), now)


def check_tap(tap: DriverTap, route: TruckRoute, made_on: dt.date) -> None:
    """The answer is the same for an order of another truck or date as for one that does not exist."""
    if not bool(tap.order_ids) == bool(tap.status) != bool(tap.trip):
        raise InputError(BAD_TAP())
    if made_on < route.date:
        raise ConflictError(NOT_STARTED())
    outcomes = [(stop.trip, own) for stop in route.stops for own in stop.outcomes if is_made(own)]
    if tap.trip and (route.out_of_service or tap.trip > len(_trips(route))):
        raise ConflictError(NO_TRIP())
    if tap.trip and not tap.departed and any(trip >= tap.trip for trip, _ in outcomes):
        raise ConflictError(TRIP_UNDER_WAY())
    if not {order_id for stop in route.stops for order_id in stop.order_ids}.issuperset(tap.order_ids):
        raise ConflictError(NOT_ON_ROUTE())
    if any(own.retry_date and own.order_id in tap.order_ids for _, own in outcomes):
        raise ConflictError(RESCHEDULED())


def events_of(tap: DriverTap, route: TruckRoute, plan: PublishedPlan, time: dt.datetime, by: str) -> list[OrderEvent]:
    """A tap that is made on a later day says what happened, but not when."""
    shared = {"depot_id": route.depot_id, "date": route.date, "by": by}
    if tap.trip:
        departure = {"truck_id": route.truck_id, "trip": tap.trip, "departed": tap.departed, "time": time}
        return [Departure.model_validate(shared | departure)]
    outcome = {
        "status": tap.status,
        "reason": (tap.reason or None) if tap.status == "failed" else None,
        "time": time if time <= _day_end(plan, route.date) else None,
        "reported_at": time,
    }
    return [DeliveryReport.model_validate(shared | outcome | {"order_id": id_}) for id_ in dict.fromkeys(tap.order_ids)]


def shown_to_driver(route: TruckRoute, identity: TruckIdentity, plan: PublishedPlan, now: dt.datetime) -> DriverRoute:
    """Fields are copied by name from a list, so that one added to routes does not reach drivers unnoticed."""
    return DriverRoute(
        **identity.model_dump(),
        **route.model_dump(include={"truck_id", "date", "out_of_service", "break_start", "break_end"}),
        now=now,
        timezone=plan.depot.timezone,
        started=plan.date_at(now) >= route.date,
        stops=[_stop(stop, plan.timezone) for stop in route.stops],
        trips=_trips(route),
    )


def _trips(route: TruckRoute) -> list[RouteTrip]:
    """A route that release 0.1.0 stored lists no trips, and is one."""
    if route.trips or not route.stops:
        return route.trips
    return [RouteTrip(**route.model_dump(include={"leaves", "returns", "departed"}))]


def _stop(stop: RouteStop, timezone: ZoneInfo) -> DriverStop:
    outcomes = {own.order_id: own for own in stop.outcomes}
    orders = [_order(order_id, outcomes.get(order_id), timezone) for order_id in stop.order_ids]
    return DriverStop(**stop.model_dump(include=set(DriverStop.model_fields)), orders=orders)


def _order(order_id: str, outcome: OrderOutcome | None, timezone: ZoneInfo) -> DriverOrder:
    if not outcome or outcome.status == "pending":
        return DriverOrder(order_id=order_id)
    local = outcome.time and outcome.time.astimezone(timezone)
    time = local and format_clock(3600 * local.hour + 60 * local.minute)
    known = outcome.model_dump(include={"order_id", "status", "reason"})
    return DriverOrder.model_validate(known | {"time": time, "locked": bool(outcome.retry_date)})
