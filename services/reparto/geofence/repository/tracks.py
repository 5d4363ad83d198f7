"""Keeps the geofence's tracks and watches in the database."""

import datetime as dt
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from sqlmodel import Session, col, select

from reparto.geofence.repository.alerts import end_spells
from reparto.geofence.repository.settings import rule_times_s
from reparto.geofence.repository.zones import ZoneCache, trucks_by_date
from reparto.geofence.rules.engine import Fixes
from reparto.geofence.rules.kernels.layout import PING
from reparto.geofence.rules.state import Kept, Raised, TruckDay
from reparto.geofence.rules.zone import Zone
from reparto.geofence.tables import AlertRow, PingRow, WatchedRouteRow, WatchRow
from reparto.model.published import PublishedPlan
from reparto.plans.tables import DepotRow, TruckRow
from reparto.platform.database.statements import among, copy_in, upsert
from reparto_schemas.routes import TruckRoute

_MEASURED = ("lat", "lon", "accuracy_km")


class StoredTrackLog:
    """A `TrackLog`."""

    def __init__(self, session: Session, shelf: ZoneCache) -> None:
        self._session, self._shelf = session, shelf

    def live_plans(self, truck_ids: Collection[str]) -> dict[str, PublishedPlan]:
        """Locks the trucks: writers who key pings differently can put one truck in two workers' partitions."""
        query = (
            select(TruckRow.truck_id, DepotRow.depot_id, DepotRow.live_version)
            .where(TruckRow.depot_id == DepotRow.depot_id, among(self._session, TruckRow.truck_id, truck_ids))
            .order_by(TruckRow.truck_id)
            .with_for_update(of=TruckRow)
        )
        rows = self._session.connection().execute(query).all()
        return {truck_id: self._shelf.plans(depot_id, version) for truck_id, depot_id, version in rows}

    def rule_times_s(self, depot_ids: Collection[str]) -> dict[str, list[float]]:
        return rule_times_s(self._session, depot_ids)

    def zones(self, versions: Mapping[TruckDay, int], live: Mapping[str, PublishedPlan]) -> dict[TruckDay, Zone]:
        return self._shelf.zones(self._session, versions, live)

    def former_zone(self, day: TruckDay, present: Zone, route: TruckRoute, version: int) -> Zone:
        return self._shelf.build(self._session, day, present.plan, route, version)

    def past_routes(self, day: TruckDay) -> list[tuple[int, TruckRoute]]:
        query = select(WatchedRouteRow.since_ms, WatchedRouteRow.body).filter_by(date=day.date, truck_id=day.truck_id)
        return [(ms, TruckRoute.model_validate_json(body)) for ms, body in sorted(self._session.exec(query))]

    def note_routes(self, routes: Mapping[TruckDay, tuple[int, TruckRoute]]) -> None:
        rows = [
            {"date": day.date, "truck_id": day.truck_id, "since_ms": since_ms, "body": route.model_dump_json()}
            for day, (since_ms, route) in routes.items()
        ]
        upsert(self._session, WatchedRouteRow, rows)

    def add_fixes(self, days: Sequence[TruckDay], fixes: Fixes) -> None:
        if len(fixes):
            keys = np.array([(day.truck_id, day.date) for day in days], object)[fixes["truck_index"]].T
            columns = (*keys, np.rint(fixes["time_s"] * 1000).astype(np.int64), *(fixes[name] for name in _MEASURED))
            rows = zip(*(column.tolist() for column in columns), strict=True)
            copy_in(self._session, PingRow, ("truck_id", "date", "time_ms", *_MEASURED), rows)

    def track(self, day: TruckDay) -> Fixes:
        query = select(PingRow.time_ms, PingRow.lat, PingRow.lon, PingRow.accuracy_km).order_by(col(PingRow.time_ms))
        rows = self._session.connection().execute(query.filter_by(truck_id=day.truck_id, date=day.date))
        return np.array([(time_ms / 1000, *rest, 0) for time_ms, *rest in rows.all()], PING)

    def watches(self, days: Collection[TruckDay]) -> dict[TruckDay, Kept]:
        query = select(WatchRow.depot_id, WatchRow.truck_id).add_columns(*(getattr(WatchRow, n) for n in Kept._fields))
        found = {}
        for date, truck_ids in trucks_by_date(days).items():
            own = query.where(col(WatchRow.date) == date, among(self._session, WatchRow.truck_id, truck_ids))
            for depot_id, truck_id, body, *rest in self._session.connection().execute(own).all():
                found[TruckDay(depot_id, date, truck_id)] = Kept(b64decode(body), *rest)
        return found

    def save_watches(self, watches: Mapping[TruckDay, Kept]) -> None:
        rows = [
            day._asdict() | kept._asdict() | {"body": b64encode(kept.body).decode()} for day, kept in watches.items()
        ]
        upsert(self._session, WatchRow, rows)

    def raised(self, truck_ids: Collection[str], first: dt.date, last: dt.date) -> dict[str, list[Raised]]:
        query = select(AlertRow.truck_id).add_columns(*(getattr(AlertRow, name) for name in Raised.__annotations__))
        query = query.where(among(self._session, AlertRow.truck_id, truck_ids), col(AlertRow.date).between(first, last))
        found = defaultdict(list)
        for truck_id, *fields in self._session.connection().execute(query.order_by(col(AlertRow.since_ms))):
            found[truck_id].append(Raised(*fields))
        return found

    def end_silences(self, heard_ms: Mapping[str, int]) -> None:
        if heard_ms:
            query = select(AlertRow.alert_id, AlertRow.truck_id, AlertRow.since_ms)
            query = query.filter_by(kind="signal_lost", ended_ms=None)
            rows = self._session.exec(query.where(among(self._session, AlertRow.truck_id, heard_ms)))
            end_spells(self._session, {own: heard_ms[truck] for own, truck, ms in rows if ms < heard_ms[truck]})
