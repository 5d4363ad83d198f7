"""Stores tracks and tracking states."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from reparto.geofence.repository.config import config_times_s
from reparto.geofence.repository.zones import trucks_by_date
from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.kernels.layout import PING
from reparto.geofence.rules.state import MOST_DAYS_ASLEEP, AlertSummary, StoredState, TrackerClock, TruckDayKey
from reparto.geofence.rules.state_format import decode_state, encode_state
from reparto.geofence.tables import AlertRow, PingRow, TrackedRouteRow, TrackerClockRow, TrackingStateRow
from reparto.platform.database.statements import among, copy_in, upsert
from reparto_schemas.alert_kinds import Kind
from reparto_schemas.routes import TruckRoute

_MEASURED = ("lat", "lon", "accuracy_km", "ignition")
_STATE_COLUMNS = ("depot_id", "truck_id", "body", "edition", *StoredState._fields[3:])


class SqlTrackingRepository:
    """Implements `TrackingRepository`."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def config_times_s(self, depot_ids: Collection[str]) -> dict[str, list[float]]:
        return config_times_s(self._session, depot_ids)

    def past_routes(self, day: TruckDayKey) -> list[tuple[int, TruckRoute]]:
        query = select(TrackedRouteRow.since_ms, TrackedRouteRow.body).filter_by(date=day.date, truck_id=day.truck_id)
        return [(ms, TruckRoute.model_validate_json(body)) for ms, body in sorted(self._session.exec(query))]

    def save_routes(self, routes: Mapping[TruckDayKey, tuple[int, TruckRoute]]) -> None:
        rows = [
            {"date": day.date, "truck_id": day.truck_id, "since_ms": since_ms, "body": route.model_dump_json()}
            for day, (since_ms, route) in routes.items()
        ]
        upsert(self._session, TrackedRouteRow, rows)

    def add_pings(self, days: Sequence[TruckDayKey], pings: PingArray) -> None:
        if len(pings):
            keys = np.array([(day.truck_id, day.date) for day in days], object)[pings["truck_index"]].T
            columns = (*keys, np.rint(pings["time_s"] * 1000).astype(np.int64), *(pings[name] for name in _MEASURED))
            rows = zip(*(column.tolist() for column in columns), strict=True)
            copy_in(self._session, PingRow, ("truck_id", "date", "time_ms", *_MEASURED), rows)

    def track(self, day: TruckDayKey) -> PingArray:
        query: Any = select(PingRow.time_ms, PingRow.lat, PingRow.lon, PingRow.accuracy_km)
        query = query.add_columns(col(PingRow.ignition)).order_by(col(PingRow.time_ms))
        rows = self._session.connection().execute(query.filter_by(truck_id=day.truck_id, date=day.date))
        return np.array([(time_ms / 1000, *rest, 0, ignition or 0) for time_ms, *rest, ignition in rows.all()], PING)

    def states(self, days: Collection[TruckDayKey]) -> dict[TruckDayKey, StoredState]:
        found = {}
        for date, truck_ids in trucks_by_date(days).items():
            query = select(*(getattr(TrackingStateRow, name) for name in _STATE_COLUMNS)).where(
                TrackingStateRow.date == date, among(self._session, TrackingStateRow.truck_id, truck_ids)
            )
            for depot_id, truck_id, body, edition, *rest in self._session.connection().execute(query).all():
                zone_hash, _, version = edition.partition("/")
                state = StoredState(decode_state(body), zone_hash, int(version), *rest)
                found[TruckDayKey(depot_id, date, truck_id)] = state
        return found

    def states_before(self, days: Collection[TruckDayKey]) -> dict[TruckDayKey, StoredState]:
        found: dict[TruckDayKey, StoredState] = {}
        for back in range(1, MOST_DAYS_ASLEEP + 1):
            wanted = {day._replace(date=day.date - dt.timedelta(days=back)): day for day in days if day not in found}
            found |= {
                wanted[day]: state for day, state in self.states(wanted).items() if day in wanted and state.newest_ms
            }
        return found

    def save_states(self, states: Mapping[TruckDayKey, StoredState]) -> None:
        rows = [
            {
                "date": day.date,
                "truck_id": day.truck_id,
                "depot_id": day.depot_id,
                "body": encode_state(state.body),
                "edition": f"{state.zone_hash}/{state.config_version}",
                "newest_ms": state.newest_ms,
                "heard_ms": state.heard_ms,
                "due_ms": state.due_ms,
                "silent": state.silent,
                "heartbeat_ms": state.heartbeat_ms,
            }
            for day, state in states.items()
        ]
        upsert(self._session, TrackingStateRow, rows)

    def alerts(self, truck_ids: Collection[str], first: dt.date, last: dt.date) -> dict[str, list[AlertSummary]]:
        return self._alerts(truck_ids, col(AlertRow.date).between(first, last))

    def ongoing_alerts(self, truck_ids: Collection[str], kinds: Collection[Kind]) -> dict[str, list[AlertSummary]]:
        return self._alerts(truck_ids, col(AlertRow.kind).in_(kinds) & col(AlertRow.ended_ms).is_(None))

    def clocks(self, truck_ids: Collection[str]) -> dict[str, TrackerClock]:
        query = select(
            TrackerClockRow.truck_id, TrackerClockRow.offset_s, TrackerClockRow.pings, TrackerClockRow.seen_s
        )
        rows = self._session.exec(query.where(among(self._session, TrackerClockRow.truck_id, truck_ids)))
        return {truck_id: TrackerClock(offset_s, pings, seen_s) for truck_id, offset_s, pings, seen_s in rows}

    def save_clocks(self, clocks: Mapping[str, TrackerClock]) -> None:
        upsert(self._session, TrackerClockRow, [{"truck_id": id_, **own._asdict()} for id_, own in clocks.items()])

    def _alerts(self, truck_ids: Collection[str], condition: ColumnElement[bool]) -> dict[str, list[AlertSummary]]:
        columns = (getattr(AlertRow, name) for name in AlertSummary.__annotations__)
        query = select(AlertRow.truck_id).add_columns(*columns)
        query = query.where(among(self._session, AlertRow.truck_id, truck_ids), condition)
        found = defaultdict(list)
        for truck_id, *fields in self._session.connection().execute(
            query.order_by(col(AlertRow.since_ms), col(AlertRow.position))
        ):
            found[truck_id].append(AlertSummary(*fields))
        return found
