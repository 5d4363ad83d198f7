"""Keeps one depot's orders and days in the database."""

import datetime as dt
import hashlib
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlmodel import Session, col, delete, or_, select, update

from reparto.dispatch.repository.bodies import parse_coded_reason, parse_order, parse_route
from reparto.dispatch.repository.customers import corrections, new_customers, save_corrections, save_new_customers
from reparto.dispatch.repository.days import DEPARTURES
from reparto.dispatch.rules.departures import departed_trucks
from reparto.dispatch.rules.manual import ManualChanges
from reparto.dispatch.rules.state import DispatchDay
from reparto.dispatch.tables import DayRow, OrderRow, RouteRow, UnservedRow
from reparto.model.corrections import Correction
from reparto.model.messages import code_of, coded, with_code
from reparto.model.published import PublishedPlan
from reparto.model.travel.roads import Roads
from reparto.plans.repository.cache import PlanCache
from reparto.plans.repository.versions import live_versions, lock_depot, version_for
from reparto.plans.tables import DepotRow, PlanRow
from reparto.platform.database.statements import among, upsert
from reparto.platform.service import WallClock
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer
from reparto_schemas.routes import TruckRoute

_PLACES = TypeAdapter(dict[str, tuple[float, float]])


DepartureDetector = Callable[[Session, PublishedPlan, dt.date, Collection[str]], dict[str, int]]
"""Returns the number of trips that each truck's pings show it to have begun. The geofence provides it."""


class OrderStore(NamedTuple):
    """Makes the repository of a depot for a transaction."""

    plans: PlanCache
    seen_leaving: DepartureDetector
    clock: WallClock

    def open(self, session: Session, depot_id: str, *, locked: bool = True) -> "SqlOrderRepository":
        """A `locked` repository locks the depot, so one transaction at a time changes its days. Others only read."""
        live_version = lock_depot(session, depot_id) if locked else live_versions(session).get(depot_id)
        return SqlOrderRepository(session, self, depot_id, live_version)


class SqlOrderRepository:
    """Implements `OrderRepository`."""

    def __init__(self, session: Session, store: OrderStore, depot_id: str, live_version: int | None) -> None:
        self._session, self._store, self._depot_id, self._live_version = session, store, depot_id, live_version
        self.now: dt.datetime | None = store.clock()
        self._saved: dict[str, PlacedOrder] = {}  # by body, so that they need not be parsed again
        self._active = (col(OrderRow.depot_id) == depot_id) & ~col(OrderRow.cancelled)

    def plan(self, version: int | None = None) -> PublishedPlan | None:
        version = version or self._live_version
        return self._store.plans(self._depot_id, version) if version else None

    def plan_for(self, date: dt.date) -> PublishedPlan | None:
        return self.plan(version_for(self._session, self._depot_id, date))

    def roads(self, plan: PublishedPlan) -> Roads | None:
        return self._store.plans.roads(self._session, plan)

    def orders(self, order_ids: Collection[str]) -> dict[str, PlacedOrder]:
        query = select(OrderRow.order_id, OrderRow.body).where(
            self._active, among(self._session, OrderRow.order_id, order_ids)
        )
        return {order_id: parse_order(body) for order_id, body in self._session.exec(query)}

    def orders_on(self, date: dt.date) -> list[PlacedOrder]:
        query = select(OrderRow.body).where(self._active, OrderRow.date == date)
        return [self._saved.get(body) or parse_order(body) for body in self._session.exec(query)]

    def orders_of(self, customer_id: str) -> list[PlacedOrder]:
        query = select(OrderRow.body).where(self._active, OrderRow.customer_id == customer_id)
        return [parse_order(body) for body in self._session.exec(query)]

    def save_orders(self, orders: Mapping[str, PlacedOrder | None]) -> None:
        saved = {order.model_dump_json(exclude_none=True): order for order in orders.values() if order}
        self._saved |= saved
        active = {"depot_id": self._depot_id, "cancelled": False}
        rows = [
            {"order_id": order.order_id, "customer_id": order.customer_id, "date": order.date, "body": body, **active}
            for body, order in saved.items()
        ]
        upsert(self._session, OrderRow, rows)
        if cancelled := [order_id for order_id, order in orders.items() if order is None]:
            query = update(OrderRow).where(self._active, col(OrderRow.order_id).in_(cancelled))
            self._session.exec(query.values(cancelled=True))

    def new_customers(self, customer_ids: Collection[str]) -> dict[str, Customer]:
        return new_customers(self._session, self._depot_id, customer_ids)

    def save_new_customers(self, customers: Collection[Customer]) -> None:
        save_new_customers(self._session, self._depot_id, customers)

    def corrections(self, customer_ids: Collection[str]) -> dict[str, Correction]:
        return corrections(self._session, self._depot_id, customer_ids)

    def save_correction(self, correction: Correction) -> None:
        save_corrections(self._session, self._depot_id, [correction])

    def dates_of(self, customer_ids: Collection[str]) -> set[tuple[dt.date, str]]:
        query = select(col(OrderRow.date), OrderRow.customer_id).where(self._active)
        return {
            (date, own)
            for date, own in self._session.exec(query.where(among(self._session, OrderRow.customer_id, customer_ids)))
        }

    def day(self, date: dt.date) -> DispatchDay:
        depot_id, session = self._depot_id, self._session
        state = session.get(DayRow, (depot_id, date), populate_existing=True)
        if state is None:
            return DispatchDay(date)
        routes = select(RouteRow.truck_id, RouteRow.body).where(RouteRow.depot_id == depot_id, RouteRow.date == date)
        unserved = select(UnservedRow.order_id, UnservedRow.reason, UnservedRow.coded_reason).where(
            UnservedRow.depot_id == depot_id, UnservedRow.date == date
        )
        return DispatchDay(
            date,
            state.plan_version,
            {truck_id: parse_route(body) for truck_id, body in session.exec(routes)},
            {order_id: with_code(text, parse_coded_reason(body)) for order_id, text, body in session.exec(unserved)},
            DEPARTURES.validate_json(state.departures),
            state.polished,
            ManualChanges.model_validate_json(state.changes),
            _PLACES.validate_json(state.unsurveyed),
        )

    def save_day(self, before: DispatchDay, after: DispatchDay) -> None:
        session, key = self._session, {"depot_id": self._depot_id, "date": after.date}
        has_osrm = after.plan_version and self._store.plans(self._depot_id, after.plan_version).depot.osrm_url
        lacks_some = after.missing_road_times or not all(route.geometry for route in after.routes.values())
        state = {
            "plan_version": after.plan_version,
            "departures": DEPARTURES.dump_json(after.departures).decode(),
            "polished": after.polished,
            "changes": after.changes.model_dump_json(exclude_defaults=True),
            "unsurveyed": _PLACES.dump_json(after.missing_road_times).decode(),
            "awaits_roads": bool(has_osrm and lacks_some),
        }
        upsert(session, DayRow, [key | state])
        if withdrawn := before.routes.keys() - after.routes.keys():
            session.exec(delete(RouteRow).filter_by(**key).where(col(RouteRow.truck_id).in_(withdrawn)))
        routes = after.routes_changed_since(before)
        upsert(session, RouteRow, [key | _route_columns(route) for route in routes])
        if served := before.unserved.keys() - after.unserved.keys():
            session.exec(delete(UnservedRow).filter_by(**key).where(col(UnservedRow.order_id).in_(served)))
        rows = [
            key | {"order_id": order_id, "reason": reason, "coded_reason": _dump_code(reason)}
            for order_id, reason in after.unserved.items()
            if (earlier := before.unserved.get(order_id)) != reason or code_of(earlier) != code_of(reason)
        ]
        upsert(session, UnservedRow, rows)

    def open_dates(self) -> list[dt.date]:
        unseen = select(col(PlanRow.effective_from)).where(
            PlanRow.depot_id == self._depot_id,
            DepotRow.depot_id == self._depot_id,
            PlanRow.version > DepotRow.dispatched_version,
        )
        first = min((date or dt.date.min for date in self._session.exec(unseen)), default=dt.date.min)
        days = select(col(DayRow.date), DayRow.departures).where(
            DayRow.depot_id == self._depot_id, or_(col(DayRow.plan_version).is_(None), DayRow.date >= first)
        )
        return sorted(
            date
            for date, departures in self._session.exec(days)
            if not departed_trucks(DEPARTURES.validate_json(departures))
        )

    def seen_leaving(self, plan: PublishedPlan, date: dt.date, truck_ids: Collection[str]) -> dict[str, int]:
        return self._store.seen_leaving(self._session, plan, date, truck_ids)

    def forget_cancelled(self, order_ids: Collection[str]) -> None:
        """Deletes these cancelled orders, which now belong to another depot."""
        query = delete(OrderRow).filter_by(depot_id=self._depot_id, cancelled=True)
        self._session.exec(query.where(among(self._session, OrderRow.order_id, order_ids)))


def _dump_code(reason: str) -> str | None:
    return message.model_dump_json() if (message := coded(reason)) else None


def _route_columns(route: TruckRoute) -> dict[str, str]:
    body = route.model_dump_json()
    return {"truck_id": route.truck_id, "body": body, "body_hash": hashlib.sha256(body.encode()).hexdigest()[:16]}
