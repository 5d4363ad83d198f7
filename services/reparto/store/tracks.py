"""Keeps the geofence's tracks and watches in the database."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from pydantic import TypeAdapter
from sqlalchemy import ColumnElement
from sqlmodel import Session, col, func, select

from reparto.domain.published import PublishedPlan
from reparto.geofence.log import TruckDay
from reparto.geofence.watch import Fix, Watch
from reparto.store.bodies import parse_route
from reparto.store.plans import PlanShelf
from reparto.store.statements import among, copy_in, upsert
from reparto.store.tables import DayRow, DepotRow, RouteRow, TruckRow
from reparto.store.watch_tables import PingRow, WatchRow
from reparto_schemas.routes import TruckRoute

_WATCH = TypeAdapter(Watch)


class StoredTrackLog:
    """A `TrackLog`."""

    def __init__(self, session: Session, shelf: PlanShelf) -> None:
        self._session, self._shelf = session, shelf

    def live_plans(self, truck_ids: Collection[str]) -> dict[str, PublishedPlan]:
        """Locks the trucks: writers who key pings differently can put one truck in two workers' partitions."""
        query = (
            select(TruckRow.truck_id, DepotRow.depot_id, DepotRow.live_version)
            .where(TruckRow.depot_id == DepotRow.depot_id, among(self._session, TruckRow.truck_id, truck_ids))
            .order_by(TruckRow.truck_id)
            .with_for_update(of=TruckRow)
        )
        return {truck_id: self._shelf(depot_id, version) for truck_id, depot_id, version in self._session.exec(query)}

    def plans(self, days: Collection[TruckDay]) -> dict[TruckDay, PublishedPlan]:
        query = select(DayRow).where(
            col(DayRow.depot_id).in_({day.depot_id for day in days}), col(DayRow.date).in_({day.date for day in days})
        )
        versions = {(row.depot_id, row.date): row.plan_version for row in self._session.exec(query)}
        return {
            day: self._shelf(day.depot_id, version)
            for day in days
            if (version := versions.get((day.depot_id, day.date)))
        }

    def routes(self, days: Collection[TruckDay]) -> dict[TruckDay, TruckRoute]:
        return {day: parse_route(body) for day, body in self._bodies(RouteRow, days)}

    def add_fixes(self, fixes: Mapping[TruckDay, Sequence[Fix]]) -> dict[TruckDay, list[Fix]]:
        newest_ms, fresh = self._newest_ms(fixes), {}
        for day, own in fixes.items():
            by_time = {fix.time_ms: fix for fix in reversed(own)}
            if by_time and min(by_time) <= newest_ms.get(day, -1):
                span = col(PingRow.time_ms).between(min(by_time), max(by_time))
                for time_ms in self._session.exec(select(PingRow.time_ms).where(*_of(day), span)):
                    by_time.pop(time_ms, None)
            if by_time:
                fresh[day] = sorted(by_time.values())
        rows = ((day.truck_id, day.date, *fix) for day, own in fresh.items() for fix in own)
        copy_in(self._session, PingRow, ("truck_id", "date", *Fix._fields), rows)
        return fresh

    def track(self, day: TruckDay) -> list[Fix]:
        query = select(*(getattr(PingRow, name) for name in Fix._fields)).where(*_of(day))
        return sorted(map(Fix._make, self._session.connection().execute(query)))

    def watches(self, days: Collection[TruckDay]) -> dict[TruckDay, Watch]:
        return {day: _WATCH.validate_json(body) for day, body in self._bodies(WatchRow, days)}

    def save_watches(self, watches: Mapping[TruckDay, Watch]) -> None:
        rows = [day._asdict() | {"body": _WATCH.dump_json(watch).decode()} for day, watch in watches.items()]
        upsert(self._session, WatchRow, rows)

    def _bodies(self, table: type[RouteRow | WatchRow], days: Collection[TruckDay]) -> Iterator[tuple[TruckDay, str]]:
        for date, truck_ids in _trucks_by_date(days).items():
            query = select(table.depot_id, table.truck_id, table.body)
            for depot_id, truck_id, body in self._session.exec(
                query.where(table.date == date, among(self._session, table.truck_id, truck_ids))
            ):
                yield TruckDay(depot_id, date, truck_id), body

    def _newest_ms(self, days: Collection[TruckDay]) -> dict[TruckDay, int]:
        """Only a fix that is no newer can be a repeat."""
        found = {}
        for date, truck_ids in _trucks_by_date(days).items():
            newest = select(func.max(PingRow.time_ms)).where(
                PingRow.truck_id == TruckRow.truck_id, PingRow.date == date
            )
            query = select(TruckRow.depot_id, TruckRow.truck_id, newest.scalar_subquery())
            for depot_id, truck_id, time_ms in self._session.exec(
                query.where(among(self._session, TruckRow.truck_id, truck_ids))
            ):
                if time_ms is not None:
                    found[TruckDay(depot_id, date, truck_id)] = time_ms
        return found


def _of(day: TruckDay) -> tuple[ColumnElement[bool], ...]:
    return col(PingRow.truck_id) == day.truck_id, col(PingRow.date) == day.date


def _trucks_by_date(days: Collection[TruckDay]) -> dict[dt.date, list[str]]:
    trucks = defaultdict(list)
    for day in days:
        trucks[day.date].append(day.truck_id)
    return trucks
