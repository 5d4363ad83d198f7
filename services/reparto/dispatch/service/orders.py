"""Dispatches batches of events, and follows newly published plans."""

import datetime as dt
import os
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from sqlmodel import Session

from reparto.dispatch.repository.days import (
    claim_cutoff,
    claim_new_plan,
    days_awaiting_plan,
    days_before_cutoff,
    has_orders_without_depot,
    reopen_days,
    routed_dates,
)
from reparto.dispatch.repository.orders import OrderStore, SqlOrderRepository
from reparto.dispatch.rules.decoding import EventDecoder
from reparto.dispatch.rules.handlers import handle_orders, handle_plan
from reparto.dispatch.rules.handover import warm_up
from reparto.dispatch.service.roads import RoadFetcher
from reparto.dispatch.tables import NO_DEPOT
from reparto.dispatch.uploads.service.steps import handle_with_uploads
from reparto.plans.repository.versions import awaiting_dispatch, depots_by_truck, live_versions
from reparto.platform.database.engine import Database
from reparto.platform.database.locks import lock
from reparto.platform.jobs import Job
from reparto.platform.metrics import Metrics
from reparto.platform.outbox import enqueue
from reparto.platform.service import BatchService, BatchSource, WallClock
from reparto_schemas.orders import Cancellation, OrderChange, OrderEvent, Polish

# Half of the work is search, which releases the GIL. More threads than this would only wait for it.
SEARCH_THREADS = min(3, (os.cpu_count() or 1) + 1)
CUTOFF_RANGE = dt.timedelta(days=2)  # covers every time zone, and a cut-off on the day before


class Dispatch(BatchService):
    def __init__(self, database: Database, metrics: Metrics, store: OrderStore, clock: WallClock) -> None:
        super().__init__(database, metrics, clock)
        self._store, self._roads = store, RoadFetcher(database, store, clock)

    def jobs(self) -> list[Job]:
        """Compiles the kernels first, so that no order waits for that."""
        warm_up()
        return [Job("plans", self._step, 0.2), Job("roads", self.learn_roads, 0.5)]

    def decoder(self) -> EventDecoder:
        """A decoder for one batch, which knows the depots and trucks of this moment."""
        with self.database.reading() as session:
            versions, trucks = live_versions(session), depots_by_truck(session)
        depots = {depot_id: self._store.plans(depot_id, version).depot for depot_id, version in versions.items()}
        return EventDecoder(list(depots), trucks, depots)

    def take_orders(self, events: Sequence[OrderEvent], source: BatchSource | None = None) -> None:
        """An event that names no depot goes to the only one, or else waits for a plan to claim it."""
        source = source or BatchSource([time.time()] * len(events))
        self._follow_plans()
        dates = {getattr(event, "date", None) for event in events}
        for depot_id, date in self._days_awaiting_plan():
            if date in dates and any(event.depot_id in (None, depot_id) for event in events):
                self._apply_plan(depot_id, date)
        with self._batch("orders", source) as session:
            lock(session, "plans", shared=True)  # or a new plan could be applied without seeing these orders
            depot_ids = list(live_versions(session))
            by_depot = defaultdict(list)
            for event in events:
                by_depot[event.depot_id or (depot_ids[0] if len(depot_ids) == 1 else NO_DEPOT)].append(event)
            if without_depot := by_depot.pop(NO_DEPOT, None):
                handle_orders(*self._prepare(session, NO_DEPOT, without_depot))
            batches = [self._prepare(session, depot_id, own) for depot_id, own in sorted(by_depot.items())]
            with ThreadPoolExecutor(SEARCH_THREADS) as pool:
                enqueue(session, handle_with_uploads(session, batches, pool if len(batches) > 1 else None))
        self.metrics.orders.inc(len(events))
        now_s = time.time()
        for arrival_s in source.arrivals_s:
            self.metrics.order_to_route.observe(now_s - arrival_s)

    def take_up_plans(self) -> None:
        """Re-optimises the days that have reached their cut-off, and applies any newly published plan."""
        while self._step():
            pass

    def learn_roads(self) -> bool:
        """Fetches some missing road times or geometry, and corrects the routes. Returns False if it got none."""
        return self._roads.step()

    def _step(self) -> bool:
        """Moves one day to its new plan, so that orders wait for one at most. Returns False if none was left."""
        self._follow_plans()
        if days := self._days_awaiting_plan():
            self._apply_plan(*days[0])
        else:
            self._reoptimise_at_cutoff()
        return bool(days)

    def _days_awaiting_plan(self) -> list[tuple[str, dt.date]]:
        """The nearest to today come first."""
        with self.database.reading() as session:
            days, today = days_awaiting_plan(session), self.clock().date()
        return [(depot_id, date) for depot_id, date, _ in sorted(days, key=lambda day: abs(day[1] - today))]

    def _apply_plan(self, depot_id: str, date: dt.date) -> None:
        with self.metrics.batch_seconds.labels("plans").time(), self.database.writing() as session:
            repository = self._store.open(session, depot_id)
            if claim_new_plan(session, depot_id, date):
                enqueue(session, handle_plan(repository, date))

    def _reoptimise_at_cutoff(self) -> None:
        """Each day has its own transaction, so orders wait for one at most. Several processes may do this at once."""
        now = self.clock()
        with self.database.reading() as session:
            days = days_before_cutoff(session, (now - CUTOFF_RANGE).date(), (now + CUTOFF_RANGE).date())
        for depot_id, date, version in days:
            plan = self._store.plans(depot_id, version) if version else None
            if plan and plan.cutoff(date) <= now < plan.moment(date, plan.depot.closes):
                with self.database.writing() as session:
                    repository = self._store.open(session, depot_id)
                    if claim_cutoff(session, depot_id, date):
                        enqueue(session, handle_orders(repository, [Polish(polish=True, date=date)]))

    def _follow_plans(self) -> None:
        """Marks the days that a newly published plan takes over. A past day that has routes keeps them."""
        with self.database.reading() as session:
            if not awaiting_dispatch(session):
                return
        with self.database.writing() as session:
            lock(session, "plans")
            for depot in awaiting_dispatch(session):
                today = self._store.plans(depot.depot_id, depot.live_version).date_at(self.clock())
                kept = {date for date in routed_dates(session, depot.depot_id) if date < today}
                reopen_days(session, depot.depot_id, {*self._store.open(session, depot.depot_id).open_dates()} - kept)
                self._claim_orders_without_depot(session, depot.depot_id, depot.live_version)
                depot.dispatched_version = depot.live_version

    def _claim_orders_without_depot(self, session: Session, depot_id: str, version: int) -> None:
        """Such orders go to the only depot, or to the one that knows their customer."""
        unassigned = self._store.open(session, NO_DEPOT)
        only, known = len(live_versions(session)) == 1, self._store.plans(depot_id, version).customers
        for date in unassigned.open_dates():
            if orders := [order for order in unassigned.orders_on(date) if only or order.customer_id in known]:
                customers = unassigned.new_customers({order.customer_id for order in orders})
                self._store.open(session, depot_id).save_new_customers(customers.values())
                enqueue(session, handle_orders(*self._prepare(session, depot_id, orders)))

    def _prepare(
        self, session: Session, depot_id: str, events: Sequence[OrderEvent]
    ) -> tuple[SqlOrderRepository, list[OrderEvent]]:
        """Locks the depot, and addresses the events to it. They replace any order of the same id without a depot."""
        lock(session, f"depot {depot_id}")  # a depot with no plan has no row to lock
        if depot_id != NO_DEPOT and has_orders_without_depot(session):
            unassigned = self._store.open(session, NO_DEPOT)
            if replaced := unassigned.orders({event.order_id for event in events if isinstance(event, OrderChange)}):
                lock(session, f"depot {NO_DEPOT}")
                handle_orders(unassigned, [Cancellation(order_id=order_id, cancelled=True) for order_id in replaced])
                unassigned.forget_cancelled(replaced)
        addressed = [e if e.depot_id else e.model_copy(update={"depot_id": depot_id or None}) for e in events]
        return self._store.open(session, depot_id), addressed
