"""Dispatch, on the database."""

import time
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from sqlmodel import Session

from reparto.dispatch.repository.cutoffs import polish_due_days
from reparto.dispatch.repository.orders import SqlOrderRepository, has_orders_without_depot
from reparto.dispatch.rules.handlers import handle_orders, handle_plan
from reparto.dispatch.service.parallel import handle_side_by_side
from reparto.dispatch.service.roads import RoadFetcher
from reparto.dispatch.tables import NO_DEPOT
from reparto.plans.repository.plans import awaiting_dispatch, live_versions
from reparto.platform.database.locks import lock
from reparto.platform.jobs import Job
from reparto.platform.outbox import enqueue
from reparto.platform.service import Service, Source
from reparto_schemas.orders import Cancellation, OrderChange, OrderEvent


class Dispatch(Service):
    def jobs(self) -> list[Job]:
        return [Job("plans", self.take_up_plans, 0.2), Job("roads", self.learn_roads, 0.5)]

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
            if strays := by_depot.pop(NO_DEPOT, None):
                handle_orders(*self._prepare(session, NO_DEPOT, strays))
            batches = [self._prepare(session, depot_id, own) for depot_id, own in sorted(by_depot.items())]
            enqueue(session, handle_side_by_side(batches))
        self.metrics.orders.inc(len(events))
        now_s = time.time()
        for arrival_s in source.arrivals_s:
            self.metrics.order_to_route.observe(now_s - arrival_s)

    def take_up_plans(self) -> None:
        """Dispatch under any plan that has been published since the last call, and polish days at their cut-off."""
        polish_due_days(self.database, self._shelf, self._clock())
        self._follow_plans()

    def learn_roads(self) -> bool:
        """Get some of the road times and lines that the days lack, and correct them. False if none could be got."""
        return self._road_fetcher.step()

    @cached_property
    def _road_fetcher(self) -> RoadFetcher:
        return RoadFetcher(self.database, self._shelf, self._clock)

    def _follow_plans(self) -> None:
        with self.database.reading() as session:
            if not awaiting_dispatch(session):
                return
        with self.metrics.batch_seconds.labels("plans").time(), self.database.writing() as session:
            self._take_up_plans(session)

    def _take_up_plans(self, session: Session) -> None:
        lock(session, "plans")
        for depot in awaiting_dispatch(session):
            enqueue(session, handle_plan(SqlOrderRepository(session, self._shelf, depot.depot_id)))
            self._claim_strays(session, depot.depot_id, depot.live_version)
            depot.dispatched_version = depot.live_version

    def _claim_strays(self, session: Session, depot_id: str, version: int) -> None:
        """Orders with no depot go to the only depot, or to the one that knows their customer."""
        strays = SqlOrderRepository(session, self._shelf, NO_DEPOT)
        only, known = len(live_versions(session)) == 1, self._shelf(depot_id, version).customers
        for date in strays.open_dates():
            if orders := [order for order in strays.orders_on(date) if only or order.customer_id in known]:
                customers = strays.new_customers({order.customer_id for order in orders})
                SqlOrderRepository(session, self._shelf, depot_id).save_new_customers(customers.values())
                enqueue(session, handle_orders(*self._prepare(session, depot_id, orders)))

    def _prepare(
        self, session: Session, depot_id: str, events: Sequence[OrderEvent]
    ) -> tuple[SqlOrderRepository, list[OrderEvent]]:
        """The depot's book, locked, and the events addressed to it. Orders that they replace leave the strays."""
        lock(session, f"depot {depot_id}")  # one with no plan has no row to lock
        if depot_id != NO_DEPOT and has_orders_without_depot(session):
            strays = SqlOrderRepository(session, self._shelf, NO_DEPOT)
            if replaced := strays.orders({event.order_id for event in events if isinstance(event, OrderChange)}):
                lock(session, f"depot {NO_DEPOT}")
                handle_orders(strays, [Cancellation(order_id=order_id, cancelled=True) for order_id in replaced])
                strays.forget_cancelled(replaced)
        addressed = [e if e.depot_id else e.model_copy(update={"depot_id": depot_id or None}) for e in events]
        return SqlOrderRepository(session, self._shelf, depot_id), addressed
