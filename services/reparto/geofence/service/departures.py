"""Tells dispatch which trucks have departed. It reads the stored pings, so any process can answer."""

import datetime as dt
from collections.abc import Collection

from sqlmodel import Session

from reparto.geofence.repository.departures import track_has_exit, tracked_trucks
from reparto.geofence.rules.departures import departure_evidence
from reparto.model.published import PublishedPlan


def seen_leaving(session: Session, plan: PublishedPlan, date: dt.date, truck_ids: Collection[str]) -> set[str]:
    """Runs within dispatch's transaction."""
    tracked = tracked_trucks(session, date, truck_ids)
    return {truck_id for truck_id in tracked if track_has_exit(session, date, truck_id, departure_evidence(plan, date))}
