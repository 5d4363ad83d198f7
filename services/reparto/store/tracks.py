"""Keeps the geofence's tracks and watches in the database."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from pydantic import TypeAdapter
from sqlmodel import Session, col, select

from reparto.domain.published import PublishedPlan
from reparto.geofence.log import TruckDay
from reparto.geofence.watch import Fix, Watch
from reparto.store.bodies import parse_route
from reparto.store.plans import PlanShelf
from reparto.store.statements import insert, upsert
from reparto.store.tables import DayRow, DepotRow, PingRow, RouteRow, TruckRow, WatchRow
from reparto_schemas.routes import TruckRoute

_WATCH = TypeAdapter(Watch)


class StoredTrackLog:
    """A `TrackLog`."""

    def __init__(self, session: Session, shelf: PlanShelf) -> None:
        self._session, self._shelf = session, shelf

    def live_plans(self, truck_ids: Collection[str]) -> dict[str, PublishedPlan]:
        query = select(TruckRow.truck_id, DepotRow.depot_id, DepotRow.live_version).where(
            TruckRow.depot_id == DepotRow.depot_id, col(TruckRow.truck_id).in_(truck_ids)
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
        offered = {(day.truck_id, fix.time_ms): (day, fix) for day, own in fixes.items() for fix in reversed(own)}
        if not offered:
            return {}
        rows = [{"truck_id": day.truck_id, "date": day.date, **fix._asdict()} for day, fix in offered.values()]
        statement = insert(self._session, PingRow).on_conflict_do_nothing()
        added = self._session.connection().execute(
            statement.returning(col(PingRow.truck_id), col(PingRow.time_ms)), rows
        )
        fresh = defaultdict(list)
        for day, fix in (offered[truck_id, time_ms] for truck_id, time_ms in sorted(added)):
            fresh[day].append(fix)
        return dict(fresh)

    def track(self, day: TruckDay) -> list[Fix]:
        query = select(PingRow).where(PingRow.truck_id == day.truck_id, PingRow.date == day.date)
        return sorted(Fix(r.time_ms, r.lat, r.lon, r.accuracy_km, r.outside_km) for r in self._session.exec(query))

    def watches(self, days: Collection[TruckDay]) -> dict[TruckDay, Watch]:
        return {day: _WATCH.validate_json(body) for day, body in self._bodies(WatchRow, days)}

    def save_watches(self, watches: Mapping[TruckDay, Watch]) -> None:
        rows = [day._asdict() | {"body": _WATCH.dump_json(watch).decode()} for day, watch in watches.items()]
        upsert(self._session, WatchRow, rows)

    def _bodies(self, table: type[RouteRow | WatchRow], days: Collection[TruckDay]) -> Iterator[tuple[TruckDay, str]]:
        trucks = defaultdict(list)
        for day in days:
            trucks[day.date].append(day.truck_id)
        for date, truck_ids in trucks.items():
            query = select(table.depot_id, table.truck_id, table.body)
            for depot_id, truck_id, body in self._session.exec(
                query.where(table.date == date, col(table.truck_id).in_(truck_ids))
            ):
                yield TruckDay(depot_id, date, truck_id), body
