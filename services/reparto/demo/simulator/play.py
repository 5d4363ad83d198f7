"""Sends a day's orders, and then the pings and outcomes of the routes that the server made of them."""

import datetime as dt
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from reparto.demo.simulator.client import ApiClient
from reparto.demo.simulator.drive import INTERVAL_S, drive_route
from reparto.model.errors import RepartoError
from reparto.model.messages import Template
from reparto.model.month import Month, message_fields
from reparto.model.order_groups import stops_of
from reparto.model.stops import Stop
from reparto_schemas.alerts import Alert
from reparto_schemas.deliveries import DeliveryReport
from reparto_schemas.depot import Depot
from reparto_schemas.fields import MAX_TEXT
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.pings import Ping
from reparto_schemas.routes import DayRoutes, RouteStop

ORDERS_PER_REQUEST = 50
UNPACED_STEP_S = 600
DISPATCH_TIMEOUT_S = 60
QUIET_S = 3  # with a broker, alerts lag behind the pings; the simulator ends after this long without one
POLL_S = 0.1
FAILED_SHARE = 0.02  # of the stops
FAILURES = {"closed": 0.6, "refused": 0.25, "damaged": 0.15}
CUSTOMER_DETAILS = {"lat", "lon", "window_start", "window_end", "window2_start", "window2_end", "barred_types"}
CUSTOMER_TEXTS = ("name", "address", "phone", "notes")

_NO_GEOMETRY = Template(
    "simulate.no_geometry", "the routes of {date:date} have no roads to drive. Can the server reach its osrm_url?"
)
_NOT_DISPATCHED = Template(
    "simulate.not_dispatched", "the orders of {date:date} are queued, but not dispatched. Is `reparto worker` running?"
)


@dataclass
class SimulatedClock:
    """A clock for a server in this process. The simulator moves it on as the day is played."""

    now: dt.datetime

    def __call__(self) -> dt.datetime:
        return self.now

    def move_to(self, instant: dt.datetime) -> None:
        self.now = max(self.now, instant)


@dataclass
class PlayCounts:
    delivered: int = 0
    failed: int = 0
    future_pings: int = 0
    """Those that the server ignored, because its clock has not reached them."""


def send_orders(client: ApiClient, month: Month, date: dt.date, *, polish: bool = False) -> DayRoutes:
    """Waits until the server has dispatched every order, with road geometry if the depot has `osrm_url`."""
    orders = [order for stop in stops_of(month) if stop.date == date for order in orders_of(month.depot, stop)]
    for first in range(0, len(orders), ORDERS_PER_REQUEST):
        client.send("/v1/orders", orders[first : first + ORDERS_PER_REQUEST])
    if polish:
        client.reoptimise(month.depot.id, date)
    deadline_s = time.monotonic() + DISPATCH_TIMEOUT_S
    while True:
        day = client.routes(month.depot.id, date)
        listed = {name for route in day.routes for stop in route.stops for name in stop.order_ids}
        if listed.union(unserved.order_id for unserved in day.unserved).issuperset(order.order_id for order in orders):
            if not month.depot.osrm_url or all(route.geometry is not None for route in day.routes):
                return day
            if time.monotonic() > deadline_s:
                raise RepartoError(_NO_GEOMETRY(date=date))
        elif time.monotonic() > deadline_s:
            raise RepartoError(_NOT_DISPATCHED(date=date))
        time.sleep(POLL_S)


def fleet_pings(depot: Depot, day: DayRoutes, hijacked: str | None, seed: int) -> list[Ping]:
    return drive_fleet(depot, day, hijacked, seed)[0]


def drive_fleet(
    depot: Depot, day: DayRoutes, hijacked: str | None, seed: int
) -> tuple[list[Ping], list[DeliveryReport]]:
    """Returns the pings of all trucks, sorted by time, and the outcomes of the stops that they make."""
    rng, luck = (np.random.default_rng([seed, day.date.toordinal(), *more]) for more in ((), (1,)))
    pings, reports = [], []
    for route in day.routes:
        driven = drive_route(depot, route, rng, hijacked=route.truck_id == hijacked)
        pings += driven.pings
        for stop, served_at in zip(route.stops, driven.served_at, strict=False):
            reports += _outcomes(depot, stop, served_at, luck)
    return sorted(pings, key=lambda ping: ping.time), reports


def _outcomes(depot: Depot, stop: RouteStop, served_at: dt.datetime, rng: np.random.Generator) -> list[DeliveryReport]:
    reason = str(rng.choice(list(FAILURES), p=list(FAILURES.values()))) if rng.random() < FAILED_SHARE else None
    return [
        DeliveryReport(
            order_id=id_, status="failed" if reason else "delivered", reason=reason, time=served_at, depot_id=depot.id
        )
        for id_ in stop.order_ids
    ]


def send_pings(
    client: ApiClient,
    pings: list[Ping],
    pace: float | None,
    reports: Sequence[DeliveryReport] = (),
    counts: PlayCounts | None = None,
    on_time: Callable[[dt.datetime], None] | None = None,
) -> Iterator[Alert]:
    """Yields these trucks' alerts as they are raised. `pace` is simulated seconds per real one.

    Each report follows the pings up to its time. `on_time` is told the time that the day has reached.
    """
    counts = counts or PlayCounts()
    cursor, truck_ids = 0, {ping.truck_id for ping in pings}
    while (page := client.alerts(cursor)).alerts:
        cursor = page.next
    step_s = UNPACED_STEP_S if pace is None else min(UNPACED_STEP_S, max(INTERVAL_S, pace / 4))

    def new_alerts() -> list[Alert]:
        nonlocal cursor
        page = client.alerts(cursor)
        cursor = page.next
        return [alert for alert in page.alerts if alert.truck_id in truck_ids]

    started, queued = time.monotonic(), None
    for step, group in groupby(pings, lambda ping: (ping.time - pings[0].time).total_seconds() // step_s):
        batch = list(group)
        if pace is not None:
            time.sleep(max(0, started + step * step_s / pace - time.monotonic()))
        if on_time:
            on_time(batch[-1].time)
        receipt = client.send("/v1/pings", batch)
        queued = receipt.queued
        counts.future_pings += (receipt.ignored or {}).get("in_the_future", 0)
        due = [own for own in reports if batch[-1] is pings[-1] or (own.time and own.time <= batch[-1].time)]
        if due and not counts.future_pings:
            client.send("/v1/deliveries", due)
            counts.failed += sum(own.status == "failed" for own in due)
            counts.delivered += sum(own.status == "delivered" for own in due)
        reports = [own for own in reports if own.time and own.time > batch[-1].time]
        yield from new_alerts()
    while queued:
        time.sleep(QUIET_S)
        if not (alerts := new_alerts()):
            return
        yield from alerts


def orders_of(depot: Depot, stop: Stop) -> Iterator[PlacedOrder]:
    """Each order carries its customer's details, since the server may not know the customer."""
    details = stop.customer.model_dump(include=CUSTOMER_DETAILS, exclude_defaults=True)
    if stop.customer.lat is None or stop.customer.lon is None:
        details |= {"lat": None, "lon": None}
    details |= {name: text[:MAX_TEXT] for name in CUSTOMER_TEXTS if (text := getattr(stop.customer, name))}
    details |= {"customer_id": stop.customer.place_of or stop.customer_id, "depot_id": depot.id}
    minutes = [order.service_minutes for order in stop.orders]
    # The server may join again the parts of a load, but not those that have windows of their own.
    has_windows = any(own.details and (own.details.window_start or own.details.window_end) for own in stop.orders)
    if (has_windows or not stop.part) and all(given is None for given in minutes):
        minutes[0] = stop.customer.service_minutes  # only on one order, because a stop sums its orders' times
    for order, service_minutes in zip(stop.orders, minutes, strict=True):
        fields = message_fields(replace(order, details=None)) | details | {"service_minutes": service_minutes}
        yield PlacedOrder.model_validate(fields)
