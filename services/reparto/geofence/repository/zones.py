"""Reads what zones are built from: the trucks, their routes, and the roads between their stops."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import and_
from sqlmodel import Session, col, select

from reparto.dispatch.tables import DayRow, RouteRow
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.tables import CorridorRow
from reparto.plans.tables import DepotRow, TruckRow
from reparto.platform.database.statements import among, upsert
from reparto_schemas.routes import Line, TruckRoute

_LINES = TypeAdapter(list[Line])


def lock_trucks(session: Session, truck_ids: Collection[str]) -> Sequence[Any]:
    """Returns each known truck's id, its depot's id and the version of the depot's live plan.

    The lock is needed because producers that key pings differently can put one truck in two workers' partitions.
    """
    query = (
        select(TruckRow.truck_id, DepotRow.depot_id, DepotRow.live_version)
        .where(TruckRow.depot_id == DepotRow.depot_id, among(session, TruckRow.truck_id, truck_ids))
        .order_by(TruckRow.truck_id)
        .with_for_update(of=TruckRow)
    )
    return session.connection().execute(query).all()


def find_trucks(session: Session, date: dt.date, depot_id: str | None, truck_id: str | None) -> list[TruckDayKey]:
    """Returns the keys for this date of all trucks that any plan has named. Each id that is given is a filter."""
    filters = {name: value for name, value in (("depot_id", depot_id), ("truck_id", truck_id)) if value}
    rows = session.exec(select(TruckRow.depot_id, TruckRow.truck_id).filter_by(**filters))
    return [TruckDayKey(depot, date, truck) for depot, truck in rows]


def plan_versions(session: Session, days: Collection[TruckDayKey]) -> dict[tuple[str, dt.date], int | None]:
    """Returns the version of the plan under which each day was dispatched, by depot and date."""
    query = select(DayRow.depot_id, col(DayRow.date), DayRow.plan_version).where(
        among(session, DayRow.depot_id, {day.depot_id for day in days}), col(DayRow.date).in_(trucks_by_date(days))
    )
    return {(depot_id, date): version for depot_id, date, version in session.exec(query)}


def route_hashes(session: Session, days: Collection[TruckDayKey]) -> dict[TruckDayKey, tuple[str | None, str | None]]:
    """Returns the hashes of each route and of its stored roads. They change whenever either does."""
    rows = _route_columns(session, days, RouteRow.body_hash, CorridorRow.digest)
    return {day: (route_hash, places_hash) for day, route_hash, places_hash in rows}


def read_routes(session: Session, days: Collection[TruckDayKey]) -> dict[TruckDayKey, TruckRoute]:
    return {day: TruckRoute.model_validate_json(body) for day, body in _route_columns(session, days, RouteRow.body)}


def read_roads(session: Session, day: TruckDayKey, places_hash: str) -> list[Line] | None:
    query = select(CorridorRow.body).filter_by(date=day.date, truck_id=day.truck_id, digest=places_hash)
    body = session.exec(query).first()
    return _LINES.validate_json(body) if body else None


def save_roads(session: Session, day: TruckDayKey, places_hash: str, roads: list[Line]) -> None:
    row = {"date": day.date, "truck_id": day.truck_id, "digest": places_hash, "body": _LINES.dump_json(roads).decode()}
    upsert(session, CorridorRow, [row])


def trucks_by_date(days: Collection[TruckDayKey]) -> dict[dt.date, list[str]]:
    trucks = defaultdict(list)
    for day in days:
        trucks[day.date].append(day.truck_id)
    return trucks


def _route_columns(session: Session, days: Collection[TruckDayKey], *columns: Any) -> list[Any]:
    """Returns a row for each day that has a route: its key, and then these columns of the route or its corridor."""
    if not days:
        return []
    same = and_(col(CorridorRow.date) == RouteRow.date, col(CorridorRow.truck_id) == RouteRow.truck_id)
    query = select(RouteRow.depot_id, RouteRow.truck_id).add_columns(*columns).outerjoin(CorridorRow, same)
    return [
        (TruckDayKey(depot_id, date, truck_id), *values)
        for date, truck_ids in trucks_by_date(days).items()
        for depot_id, truck_id, *values in session.connection().execute(
            query.where(col(RouteRow.date) == date, among(session, RouteRow.truck_id, truck_ids))
        )
    ]
