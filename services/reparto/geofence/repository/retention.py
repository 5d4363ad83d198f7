"""Finds and deletes old tracks."""

import datetime as dt

from sqlmodel import Session, col, delete, func, select

from reparto.geofence.tables import CorridorRow, PingRow, TrackedRouteRow, TrackingStateRow
from reparto.plans.tables import TruckRow


def newest_date(session: Session) -> dt.date | None:
    return session.exec(select(func.max(TrackingStateRow.date))).one()


def oldest_tracks_before(session: Session, date: dt.date) -> list[tuple[str, dt.date]]:
    """Returns each truck's oldest date with pings, if it is before `date`."""
    # The subquery runs for each truck, because the pings' only index starts with the truck.
    oldest = select(func.min(PingRow.date)).where(PingRow.truck_id == TruckRow.truck_id).scalar_subquery()
    return list(session.exec(select(col(TruckRow.truck_id), oldest).where(oldest < date)))


def delete_track(session: Session, truck_id: str, date: dt.date) -> None:
    """Also deletes the routes and roads that the track was checked against.

    The last route stays, because it says which stop each visit of the tracking state belongs to.
    """
    day = {"truck_id": truck_id, "date": date}
    for table in (PingRow, CorridorRow):
        session.exec(delete(table).filter_by(**day))
    if last_ms := session.exec(select(func.max(TrackedRouteRow.since_ms)).filter_by(**day)).one():
        session.exec(delete(TrackedRouteRow).filter_by(**day).where(col(TrackedRouteRow.since_ms) < last_ms))
