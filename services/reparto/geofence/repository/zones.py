"""Builds zones from what the database has, and keeps them until that changes."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import and_, literal_column
from sqlmodel import Session, col, select

from reparto.dispatch.tables import DayRow, RouteRow
from reparto.geofence.repository.settings import read_rules
from reparto.geofence.rules.engine import Engine
from reparto.geofence.rules.roads import Place, digest_of, places_of
from reparto.geofence.rules.settings import Rules
from reparto.geofence.rules.state import TruckDay
from reparto.geofence.rules.zone import Zone
from reparto.geofence.tables import CorridorRow
from reparto.model.published import PublishedPlan
from reparto.plans.repository.cache import PlanCache
from reparto.platform.database.locks import is_postgres
from reparto.platform.database.statements import among, upsert
from reparto_schemas.routes import Line, TruckRoute

ZONES_A_TRUCK = 3  # then all are dropped, and those in use are built again
_LINES = TypeAdapter(list[Line])


class ZoneCache:
    """Several threads may use it at once."""

    def __init__(self, plans: PlanCache) -> None:
        self.plans, self.engine = plans, Engine()
        self.roadless: dict[TruckDay, tuple[str, list[Place]]] = {}
        """The zones that lack their roads: the OSRM server to ask, and the places."""
        self._zones: dict[TruckDay, tuple[object, Zone]] = {}
        self._rules: dict[tuple[str, int], Rules] = {}
        self._trucks: set[str] = set()
        self._built = 0

    def zones(
        self, session: Session, versions: Mapping[TruckDay, int], live: Mapping[str, PublishedPlan]
    ) -> dict[TruckDay, Zone]:
        if self._built > ZONES_A_TRUCK * len(self._trucks):
            self.engine, self._zones, self._rules, self._built = Engine(), {}, {}, 0
        held, plan_versions, stamps = self._zones, _plan_versions(session, versions), _stamps(session, versions)
        zones, stale = {}, {}
        for day, version in versions.items():
            plan_version = plan_versions.get((day.depot_id, day.date)) or live[day.truck_id].version
            key, known = (plan_version, version, stamps.get(day)), held.get(day)
            if known and known[0] == key:
                zones[day] = known[1]
            elif day.truck_id in self.plans(day.depot_id, plan_version).truck_ids:
                stale[day] = key
        routes = {day: TruckRoute.model_validate_json(body) for day, body in _columns(session, stale, RouteRow.body)}
        for day, key in stale.items():
            zones[day] = self.build(session, day, self.plans(day.depot_id, key[0]), routes.get(day), key[1])
            held[day] = key, zones[day]
            self._trucks.add(day.truck_id)
            self._built += 1
            if (url := zones[day].plan.depot.osrm_url) and zones[day].stops and not zones[day].follows_roads:
                self.roadless[day] = url, places_of(zones[day].plan.depot, zones[day].route)
        return zones

    def build(
        self, session: Session, day: TruckDay, plan: PublishedPlan, route: TruckRoute | None, version: int
    ) -> Zone:
        roads, known = None, self._rules
        if (day.depot_id, version) not in known:
            known[day.depot_id, version] = read_rules(session, day.depot_id, version)
        if plan.depot.osrm_url and route:
            query = select(CorridorRow.body).filter_by(date=day.date, truck_id=day.truck_id)
            body = session.exec(query.filter_by(digest=digest_of(places_of(plan.depot, route)))).first()
            roads = _LINES.validate_json(body) if body else None
        return Zone(plan, day.date, day.truck_id, route, known[day.depot_id, version], roads)


def save_roads(session: Session, day: TruckDay, places: list[Place], roads: list[Line]) -> None:
    row = {"date": day.date, "truck_id": day.truck_id, "digest": digest_of(places)}
    upsert(session, CorridorRow, [row | {"body": _LINES.dump_json(roads).decode()}])


def trucks_by_date(days: Collection[TruckDay]) -> dict[dt.date, list[str]]:
    trucks = defaultdict(list)
    for day in days:
        trucks[day.date].append(day.truck_id)
    return trucks


def _plan_versions(session: Session, days: Collection[TruckDay]) -> dict[tuple[str, dt.date], int | None]:
    """The plan under which each day was dispatched, for the days that were."""
    query = select(DayRow.depot_id, col(DayRow.date), DayRow.plan_version).where(
        among(session, DayRow.depot_id, {day.depot_id for day in days}), col(DayRow.date).in_(trucks_by_date(days))
    )
    return {(depot_id, date): version for depot_id, date, version in session.exec(query)}


def _stamps(session: Session, days: Collection[TruckDay]) -> dict[TruckDay, tuple[int, str | None]]:
    """These change when a route or its roads do. PostgreSQL can say so without sending the route."""
    stamp = literal_column("CAST(routes.xmin AS text)") if is_postgres(session) else RouteRow.body
    return {day: (hash(own), digest) for day, own, digest in _columns(session, days, stamp, CorridorRow.digest)}


def _columns(session: Session, days: Collection[TruckDay], *columns: Any) -> list[Any]:
    """Of each day's route and corridor, after the day."""
    same = and_(col(CorridorRow.date) == RouteRow.date, col(CorridorRow.truck_id) == RouteRow.truck_id)
    query = select(RouteRow.depot_id, RouteRow.truck_id).add_columns(*columns).outerjoin(CorridorRow, same)
    return [
        (TruckDay(depot_id, date, truck_id), *values)
        for date, truck_ids in trucks_by_date(days).items()
        for depot_id, truck_id, *values in session.connection().execute(
            query.where(col(RouteRow.date) == date, among(session, RouteRow.truck_id, truck_ids))
        )
    ]
