"""Searches the stored pings within the database, so that dispatch does not have to load whole tracks."""

import datetime as dt
import math
from collections.abc import Collection, Sequence

from sqlmodel import Session, case, col, func, select

from reparto.geofence.rules.departures import CircleExit
from reparto.geofence.rules.kernels.layout import KM_PER_DEGREE
from reparto.geofence.tables import PingRow, TrackingStateRow
from reparto.platform.database.instants import to_ms


def tracked_trucks(session: Session, date: dt.date, truck_ids: Collection[str]) -> Sequence[str]:
    """Returns those of the trucks that have sent a ping on this date."""
    query = select(TrackingStateRow.truck_id).filter_by(date=date)
    return session.exec(query.where(col(TrackingStateRow.truck_id).in_(truck_ids))).all()


def track_has_exit(session: Session, date: dt.date, truck_id: str, wanted: CircleExit) -> bool:
    north_km = (col(PingRow.lat) - wanted.lat) * KM_PER_DEGREE
    east_km = (col(PingRow.lon) - wanted.lon) * KM_PER_DEGREE * math.cos(math.radians(wanted.lat))
    radius_km = col(PingRow.accuracy_km) + wanted.radius_km
    outside = case((north_km * north_km + east_km * east_km > radius_km * radius_km, 1), else_=0)
    runs = (
        select(func.sum(outside).over(order_by=col(PingRow.time_ms), rows=(1 - wanted.pings, 0)).label("outside"))
        .where(PingRow.truck_id == truck_id, PingRow.date == date, PingRow.time_ms >= to_ms(wanted.since))
        .subquery()
    )
    return session.exec(select(runs.c.outside).where(runs.c.outside == wanted.pings).limit(1)).first() is not None
