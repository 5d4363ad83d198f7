"""Tells dispatch which trucks have departed. It reads the stored pings, so any process can answer."""

import datetime as dt
from collections.abc import Collection

from sqlmodel import Session

from reparto.geofence.repository.departures import ping_runs, track_has_exit, tracked_trucks
from reparto.geofence.rules.departures import departure_evidence, trips_begun
from reparto.model.published import PublishedPlan


def seen_leaving(session: Session, plan: PublishedPlan, date: dt.date, truck_ids: Collection[str]) -> dict[str, int]:
    """Returns how many trips each truck has begun, if it has begun any. Runs within dispatch's transaction."""
    begun = {id_: _trips_begun(session, plan, date, id_) for id_ in tracked_trucks(session, date, truck_ids)}
    return {truck_id: trips for truck_id, trips in begun.items() if trips}


def _trips_begun(session: Session, plan: PublishedPlan, date: dt.date, truck_id: str) -> int:
    evidence, truck = departure_evidence(plan, date), plan.trucks.get(truck_id)
    if truck is None or truck.limits.trips == 1:
        return int(track_has_exit(session, date, truck_id, evidence))
    return min(truck.limits.trips, trips_begun(ping_runs(session, date, truck_id, evidence), truck.limits.reload_s))
