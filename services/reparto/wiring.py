"""Joins dispatch and geofence to the database: one batch, one transaction, with its outgoing messages in it."""

import datetime as dt
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import URL
from sqlmodel import Session

from reparto.dispatch.handlers import handle_orders, handle_plan
from reparto.geofence.handlers import handle_pings
from reparto.metrics import Metrics
from reparto.store.alerts import add_alerts
from reparto.store.cutoffs import polish_due_days
from reparto.store.database import Database
from reparto.store.locks import lock
from reparto.store.orders import StoredOrderBook
from reparto.store.outbox import enqueue
from reparto.store.plans import awaiting_dispatch, live_versions, plan_shelf
from reparto.store.tables import NO_DEPOT
from reparto.store.tracks import StoredTrackLog
from reparto.store.views import Views
from reparto_schemas.alerts import Alert
from reparto_schemas.orders import Cancellation, OrderChange, OrderEvent
from reparto_schemas.pings import Ping


class Source(NamedTuple):
    """Where a batch came from."""

    arrivals_s: Sequence[float]
    """When each of its events got there, in seconds since 1970."""
    claim: Callable[[Session], None] = lambda _session: None
    """Runs first in the batch's transaction, and undoes it by raising."""


class Services:
    """When a method returns, its work is durable. Repeating a call changes nothing."""

    immediate = True

    def __init__(self, url: str | URL, clock: Callable[[], dt.datetime] = lambda: dt.datetime.now(dt.UTC)) -> None:
        self.database = Database(url)
        self.metrics = Metrics(self.database)
        self._shelf = plan_shelf(self.database)
        self._clock = clock
        self.views = Views(self.database, self._shelf)

    def take_orders(self, events: Sequence[OrderEvent], source: Source | None = None) -> None:
        """An event that names no depot goes to the only one, or else waits for a plan to claim it."""
        source = source or Source([time.time()] * len(events))
        self._follow_plans()
        with self._batch("orders", source) as session:
            lock(session, "plans", shared=True)  # or a plan could be taken up blind to these orders
            depot_ids = list(live_versions(session))
            by_depot = defaultdict(list)
            for event in events:
                by_depot[event.depot_id or (depot_ids[0] if len(depot_ids) == 1 else NO_DEPOT)].append(event)
            for depot_id, own in sorted(by_depot.items()):
                self._dispatch(session, depot_id, own)
        self.metrics.orders.inc(len(events))
        now_s = time.time()
        for arrival_s in source.arrivals_s:
            self.metrics.order_to_route.observe(now_s - arrival_s)

    def take_pings(self, pings: Sequence[Ping], source: Source | None = None) -> Counter[str]:
        """Returns how many were ignored, by reason."""
        source = source or Source([time.time()] * len(pings))
        with self._batch("pings", source) as session:
            alerts, ignored = handle_pings(StoredTrackLog(session, self._shelf), pings, self._clock())
            add_alerts(session, alerts)
            enqueue(session, alerts)
        self.metrics.pings.inc(len(pings))
        for reason, count in ignored.items():
            self.metrics.ignored.labels(reason).inc(count)
        for alert in alerts:
            self.metrics.alerts.labels(alert.kind).inc()
        for arrival_s in _deciding_arrivals_s(alerts, pings, source):
            self.metrics.ping_to_alert.observe(time.time() - arrival_s)
        return ignored

    def take_up_plans(self) -> None:
        """Dispatch under any plan that has been published since the last call, and polish days at their cut-off."""
        polish_due_days(self.database, self._shelf, self._clock())
        self._follow_plans()

    def _follow_plans(self) -> None:
        with self.database.reading() as session:
            if not awaiting_dispatch(session):
                return
        with self.metrics.batch_seconds.labels("plans").time(), self.database.writing() as session:
            self._take_up_plans(session)

    @contextmanager
    def _batch(self, kind: str, source: Source) -> Iterator[Session]:
        with self.metrics.batch_seconds.labels(kind).time(), self.database.writing() as session:
            source.claim(session)
            yield session

    def _take_up_plans(self, session: Session) -> None:
        lock(session, "plans")
        for depot in awaiting_dispatch(session):
            enqueue(session, handle_plan(StoredOrderBook(session, self._shelf, depot.depot_id)))
            self._claim_strays(session, depot.depot_id, depot.live_version)
            depot.dispatched_version = depot.live_version

    def _claim_strays(self, session: Session, depot_id: str, version: int) -> None:
        """Orders with no depot go to the only depot, or to the one that knows their customer."""
        strays = StoredOrderBook(session, self._shelf, NO_DEPOT)
        only, known = len(live_versions(session)) == 1, self._shelf(depot_id, version).customers
        for date in strays.open_dates():
            if orders := [order for order in strays.orders_on(date) if only or order.customer_id in known]:
                customers = strays.new_customers({order.customer_id for order in orders})
                StoredOrderBook(session, self._shelf, depot_id).save_new_customers(customers.values())
                self._dispatch(session, depot_id, orders)

    def _dispatch(self, session: Session, depot_id: str, events: Sequence[OrderEvent]) -> None:
        lock(session, f"depot {depot_id}")  # one with no plan has no row to lock
        if depot_id != NO_DEPOT:
            strays = StoredOrderBook(session, self._shelf, NO_DEPOT)
            if replaced := strays.orders({event.order_id for event in events if isinstance(event, OrderChange)}):
                lock(session, f"depot {NO_DEPOT}")
                handle_orders(strays, [Cancellation(order_id=order_id, cancelled=True) for order_id in replaced])
                strays.forget_cancelled(replaced)
        addressed = [e if e.depot_id else e.model_copy(update={"depot_id": depot_id or None}) for e in events]
        enqueue(session, handle_orders(StoredOrderBook(session, self._shelf, depot_id), addressed))


def _deciding_arrivals_s(alerts: Sequence[Alert], pings: Sequence[Ping], source: Source) -> list[float]:
    """A late alert may be decided by a ping of an earlier batch; then its truck's last ping in this one counts."""
    alarmed = {alert.truck_id for alert in alerts}
    exact, last = {}, {}
    for ping, arrival_s in zip(pings, source.arrivals_s, strict=True) if alarmed else ():
        if ping.truck_id in alarmed:
            exact[ping.truck_id, ping.time] = last[ping.truck_id] = arrival_s
    return [exact.get((a.truck_id, a.time), last[a.truck_id]) for a in alerts if a.truck_id in last]
