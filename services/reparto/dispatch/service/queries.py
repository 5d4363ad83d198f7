"""What the API reads. Everything comes from the database, so any process can answer."""

import datetime as dt

from sqlmodel import Session, select

from reparto.dispatch.repository.bodies import parse_route
from reparto.dispatch.tables import DayRow, OrderRow, RouteRow, TruckRow, UnservedRow
from reparto.geofence.repository.alerts import alerts_after
from reparto.geofence.repository.departures import DEPARTURES, seen_leaving
from reparto.geofence.service.fleet import FleetViews
from reparto.model.published import PublishedPlan
from reparto.plans.repository.plans import PlanCache, live_versions
from reparto.platform.database.engine import Database
from reparto_schemas.alerts import Alert
from reparto_schemas.routes import DayRoutes, TruckRoute, UnservedOrder


class Views:
    def __init__(self, database: Database, shelf: PlanCache) -> None:
        self._database, self._shelf = database, shelf
        self.fleet = FleetViews(database, shelf)

    def depot_ids(self) -> list[str]:
        """Those with a plan."""
        with self._database.reading() as session:
            return list(live_versions(session))

    def live_plans(self) -> list[PublishedPlan]:
        with self._database.reading() as session:
            versions = live_versions(session)
        return [self._shelf(depot_id, version) for depot_id, version in versions.items()]

    def depots_by_truck(self) -> dict[str, str]:
        """For every truck that a plan has named."""
        with self._database.reading() as session:
            return dict(session.exec(select(TruckRow.truck_id, TruckRow.depot_id)).all())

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
                routes=self._with_departures(session, date, [parse_route(body) for body in session.exec(routes)]),
                unserved=[
                    UnservedOrder(order_id=order_id, customer_id=customer_id, depot_id=depot or None, reason=reason)
                    for order_id, customer_id, depot, reason in session.exec(unserved)
                ],
            )

    def _with_departures(self, session: Session, date: dt.date, routes: list[TruckRoute]) -> list[TruckRoute]:
        """Dispatch looks at the pings only when the day changes, so a stored route may not know that it has left."""
        gone: set[str] = set()
        days = select(DayRow.depot_id, DayRow.plan_version, DayRow.departures).where(DayRow.date == date)
        for depot_id, version, body in session.exec(days).all():
            unsure = {r.truck_id for r in routes if r.depot_id == depot_id} - DEPARTURES.validate_json(body).keys()
            if version and unsure:
                gone |= seen_leaving(session, self._shelf(depot_id, version), date, unsure)
        return [route.model_copy(update={"departed": True}) if route.truck_id in gone else route for route in routes]

    def alerts(self, after: int, limit: int) -> dict[int, Alert]:
        with self._database.reading() as session:
            return alerts_after(session, after, limit)
