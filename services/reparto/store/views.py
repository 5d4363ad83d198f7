"""What the API reads. Everything comes from the database, so any process can answer."""

import datetime as dt

from sqlmodel import select

from reparto.domain.published import PublishedPlan
from reparto.store.alerts import alerts_after
from reparto.store.bodies import parse_route
from reparto.store.database import Database
from reparto.store.plans import PlanShelf, live_versions
from reparto.store.tables import OrderRow, RouteRow, UnservedRow
from reparto_schemas.alerts import Alert
from reparto_schemas.routes import DayRoutes, UnservedOrder


class Views:
    def __init__(self, database: Database, shelf: PlanShelf) -> None:
        self._database, self._shelf = database, shelf

    def depot_ids(self) -> list[str]:
        """Those with a plan."""
        with self._database.reading() as session:
            return list(live_versions(session))

    def live_plans(self) -> list[PublishedPlan]:
        with self._database.reading() as session:
            versions = live_versions(session)
        return [self._shelf(depot_id, version) for depot_id, version in versions.items()]

    def depots_with_order(self, order_id: str) -> list[str]:
        """Cancelled orders count."""
        with self._database.reading() as session:
            return sorted(session.exec(select(OrderRow.depot_id).where(OrderRow.order_id == order_id)))

    def day(self, date: dt.date, depot_id: str | None) -> DayRoutes:
        routes = select(RouteRow.body).where(RouteRow.date == date).order_by(RouteRow.truck_id)
        unserved = (
            select(OrderRow.order_id, OrderRow.customer_id, OrderRow.depot_id, UnservedRow.reason)
            .where(UnservedRow.date == date)
            .where(UnservedRow.depot_id == OrderRow.depot_id, UnservedRow.order_id == OrderRow.order_id)
            .order_by(UnservedRow.depot_id, UnservedRow.order_id)
        )
        if depot_id is not None:
            routes = routes.where(RouteRow.depot_id == depot_id)
            unserved = unserved.where(UnservedRow.depot_id == depot_id)
        with self._database.reading() as session:
            return DayRoutes(
                date=date,
                routes=[parse_route(body) for body in session.exec(routes)],
                unserved=[
                    UnservedOrder(order_id=order_id, customer_id=customer_id, depot_id=depot or None, reason=reason)
                    for order_id, customer_id, depot, reason in session.exec(unserved)
                ],
            )

    def alerts(self, after: int, limit: int) -> dict[int, Alert]:
        with self._database.reading() as session:
            return alerts_after(session, after, limit)
