"""Stores the learned days and the maps that are made of them, and finds the days to learn."""

import datetime as dt
import json
from base64 import b64decode, b64encode
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from sqlmodel import Session, and_, col, delete, func, select, update

from reparto.geofence.familiar.tables import FamiliarMapRow, LearnedDayRow
from reparto.geofence.incidents.tables import IncidentRow
from reparto.geofence.rules.familiar import (
    NOTHING_FAMILIAR,
    FamiliarMap,
    LearnedDay,
    LearnedPlace,
    LearnedStay,
    Segments,
    TrackerHabits,
)
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.tables import AlertRow, TrackingStateRow
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import among, upsert


class TrackedDay(NamedTuple):
    day: TruckDayKey
    newest_ms: int
    actions: int
    """Grows with each action on an incident of the truck, on that date or the one before."""
    learned_inputs: str | None


def lock_depot(session: Session, depot_id: str) -> None:
    """Call this before any function here that writes."""
    lock(session, f"familiar {depot_id}")


def tracked_days(session: Session, first: dt.date, depot_id: str | None = None) -> list[TrackedDay]:
    """Returns the truck-days with a position, from `first` on."""
    sizes = (
        select(col(IncidentRow.date), AlertRow.truck_id, func.sum(func.length(IncidentRow.actions) - len("[]")))
        .where(IncidentRow.incident_id == AlertRow.alert_id, IncidentRow.date >= first)
        .group_by(col(IncidentRow.date), AlertRow.truck_id)
    )
    actions = {(date, truck_id): int(size) for date, truck_id, size in session.exec(sizes)}
    state, learned = TrackingStateRow, LearnedDayRow
    query = (
        select(state.depot_id, col(state.date), state.truck_id, state.newest_ms)
        .add_columns(col(learned.inputs))
        .outerjoin(learned, and_(learned.date == state.date, learned.truck_id == state.truck_id))
        .where(
            col(state.date) >= first, col(state.newest_ms) > 0, *([col(state.depot_id) == depot_id] if depot_id else [])
        )
        .order_by(col(state.date), state.truck_id)
    )
    found = []
    for depot, date, truck_id, newest_ms, inputs in session.connection().execute(query):
        day = TruckDayKey(depot, date, truck_id)
        size = sum(actions.get((own.date, truck_id), 0) for own in (day, day.previous_day))
        found.append(TrackedDay(day, newest_ms, size, inputs))
    return found


def is_erased(session: Session, day: TruckDayKey) -> bool:
    return bool(session.exec(select(LearnedDayRow.is_erased).filter_by(date=day.date, truck_id=day.truck_id)).first())


def save_day(session: Session, depot_id: str, day: LearnedDay, **columns: object) -> None:
    """`columns` are `inputs` and `is_erased`. Those that are left out keep their values."""
    key = {"date": day.date, "truck_id": day.truck_id}
    values = {"roads": _encoded(day.roads), "stays": json.dumps(day.stays), "is_in_map": False, **columns}
    if not session.exec(update(LearnedDayRow).filter_by(**key).values(values)).rowcount:
        upsert(session, LearnedDayRow, [{**key, "depot_id": depot_id, "inputs": "", "is_erased": False, **values}])


def save_inputs(session: Session, day: TruckDayKey, inputs: str) -> bool:
    """Returns False if the day has never been learned."""
    statement = update(LearnedDayRow).filter_by(date=day.date, truck_id=day.truck_id).values(inputs=inputs)
    return bool(session.exec(statement).rowcount)


def read_days(session: Session, depot_id: str) -> list[LearnedDay]:
    row = LearnedDayRow
    return [
        LearnedDay(date, truck_id, _decoded(roads), [LearnedStay(*own) for own in json.loads(stays)])
        for date, truck_id, roads, stays in session.exec(
            select(col(row.date), row.truck_id, row.roads, row.stays).filter_by(depot_id=depot_id)
        )
    ]


def delete_days_before(session: Session, first: dt.date) -> None:
    """The maps that held them count as out of date."""
    old = col(LearnedDayRow.date) < first
    if depot_ids := session.exec(select(LearnedDayRow.depot_id).where(old).distinct()).all():
        session.exec(delete(LearnedDayRow).where(old))
        session.exec(update(LearnedDayRow).where(col(LearnedDayRow.depot_id).in_(depot_ids)).values(is_in_map=False))


def outdated_depots(session: Session) -> list[str]:
    return list(session.exec(select(LearnedDayRow.depot_id).filter_by(is_in_map=False).distinct()))


def save_map(session: Session, depot_id: str, familiar: FamiliarMap, truck_days: int) -> None:
    row = {
        "depot_id": depot_id,
        "version": map_versions(session, [depot_id]).get(depot_id, 0) + 1,
        "lat": familiar.lat,
        "coverage": familiar.coverage,
        "trackers_sleep": familiar.habits.sleep,
        "usual_gap_s": familiar.habits.usual_gap_s,
        "truck_days": truck_days,
        "roads": _encoded(familiar.roads),
        "places": json.dumps(familiar.places),
    }
    upsert(session, FamiliarMapRow, [row])
    session.exec(update(LearnedDayRow).filter_by(depot_id=depot_id, is_in_map=False).values(is_in_map=True))


def map_versions(session: Session, depot_ids: Collection[str]) -> dict[str, int]:
    query = select(FamiliarMapRow.depot_id, FamiliarMapRow.version)
    return dict(session.exec(query.where(among(session, FamiliarMapRow.depot_id, depot_ids))).all())


def read_map(session: Session, depot_id: str) -> tuple[FamiliarMap, int]:
    """Also returns the number of truck-days that it was learned from."""
    if (row := session.get(FamiliarMapRow, depot_id, populate_existing=True)) is None:
        return NOTHING_FAMILIAR, 0
    places = [LearnedPlace(*own) for own in json.loads(row.places)]
    return FamiliarMap(
        row.lat, _decoded(row.roads), places, row.coverage, TrackerHabits(row.trackers_sleep, row.usual_gap_s)
    ), row.truck_days


def _encoded(roads: Segments) -> str:
    return b64encode(roads.astype("<f4").tobytes()).decode()


def _decoded(text: str) -> Segments:
    return np.frombuffer(b64decode(text), "<f4").reshape(-1, 4).astype(np.float32)
