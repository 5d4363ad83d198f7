"""Tells dispatch which trucks have departed. It reads the stored tracking states, so any process can answer."""

import datetime as dt
from collections.abc import Collection

from sqlmodel import Session

from reparto.geofence.repository.tracking import SqlTrackingRepository
from reparto.geofence.rules.engine import state_record
from reparto.geofence.rules.state import TruckDayKey
from reparto.model.published import PublishedPlan


def seen_leaving(session: Session, plan: PublishedPlan, date: dt.date, truck_ids: Collection[str]) -> dict[str, int]:
    """Returns how many trips each truck has begun, if it has begun any. Runs within dispatch's transaction."""
    states = SqlTrackingRepository(session).states([TruckDayKey(plan.depot.id, date, id_) for id_ in truck_ids])
    records = {day.truck_id: state_record(state.body) for day, state in states.items()}
    return {id_: int(own["trip"]) + int(own["trip_begun"]) for id_, own in records.items() if own["departed"]}
