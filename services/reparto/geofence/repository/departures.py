"""Searches the stored pings within the database, so that dispatch does not have to load whole tracks."""

import datetime as dt
import math
from collections.abc import Collection, Sequence
from typing import Any

from sqlmodel import Session, case, col, func, select

from reparto.geofence.rules.departures import CircleExit, PingRun
from reparto.geofence.rules.kernels.layout import KM_PER_DEGREE
from reparto.geofence.tables import PingRow, TrackingStateRow
from reparto.platform.database.instants import to_ms


def tracked_trucks(session: Session, date: dt.date, truck_ids: Collection[str]) -> Sequence[str]:
    """Returns those of the trucks that have sent a ping on this date."""
    query = select(TrackingStateRow.truck_id).filter_by(date=date)
    return session.exec(query.where(col(TrackingStateRow.truck_id).in_(truck_ids))).all()


def track_has_exit(session: Session, date: dt.date, truck_id: str, wanted: CircleExit) -> bool:
    outside = case((_is_beyond(wanted, col(PingRow.accuracy_km)), 1), else_=0)
    runs = (
        select(func.sum(outside).over(order_by=col(PingRow.time_ms), rows=(1 - wanted.pings, 0)).label("outside"))
        .where(PingRow.truck_id == truck_id, PingRow.date == date, PingRow.time_ms >= to_ms(wanted.since))
        .subquery()
    )
    return session.exec(select(runs.c.outside).where(runs.c.outside == wanted.pings).limit(1)).first() is not None


def ping_runs(session: Session, date: dt.date, truck_id: str, circle: CircleExit) -> list[PingRun]:
    """Returns the runs in time order. A ping that is too inaccurate to be on either side belongs to none."""
    time_ms, is_outside = col(PingRow.time_ms), _is_beyond(circle, col(PingRow.accuracy_km))
    sides = (
        select(time_ms, case((is_outside, 1), else_=0).label("outside"))
        .where(PingRow.truck_id == truck_id, PingRow.date == date, time_ms >= to_ms(circle.since))
        .where(is_outside | ~_is_beyond(circle, circle.radius_km))
        .subquery()
    )
    # Within a run, a ping's number in the track and its number on its side differ by a constant.
    numbers = (func.row_number().over(order_by=sides.c.time_ms, partition_by=side) for side in (None, sides.c.outside))
    pings = select(sides.c.time_ms, sides.c.outside, (next(numbers) - next(numbers)).label("run")).subquery()
    runs = select(func.min(pings.c.time_ms), func.count(), pings.c.outside).group_by(pings.c.outside, pings.c.run)
    return sorted(PingRun(first_ms, count, bool(outside)) for first_ms, count, outside in session.exec(runs))


def _is_beyond(circle: CircleExit, margin_km: Any) -> Any:
    north_km = (col(PingRow.lat) - circle.lat) * KM_PER_DEGREE
    east_km = (col(PingRow.lon) - circle.lon) * KM_PER_DEGREE * math.cos(math.radians(circle.lat))
    radius_km = margin_km + circle.radius_km
    return north_km * north_km + east_km * east_km > radius_km * radius_km
