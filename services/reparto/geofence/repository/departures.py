"""Reads from the stored pings which trucks have left, so that dispatch needs no word from whoever handles pings."""

import datetime as dt
import math
from collections.abc import Collection

from sqlmodel import Session, case, col, func, select

from reparto.geofence.rules.kernels.visits import YARD_KM
from reparto.geofence.tables import PingRow, WatchRow
from reparto.model.published import PublishedPlan
from reparto.model.travel.straight import EARTH_RADIUS_KM
from reparto.platform.database.instants import to_ms


def seen_leaving(session: Session, plan: PublishedPlan, date: dt.date, truck_ids: Collection[str]) -> set[str]:
    """The trucks with two pings in a row outside the yard since the depot opened. One alone may be a stray fix."""
    tracked = select(WatchRow.truck_id).where(WatchRow.date == date, col(WatchRow.truck_id).in_(truck_ids))
    return {truck_id for truck_id in session.exec(tracked).all() if _has_left(session, plan, date, truck_id)}


def _has_left(session: Session, plan: PublishedPlan, date: dt.date, truck_id: str) -> bool:
    depot, km_per_degree = plan.depot, math.radians(EARTH_RADIUS_KM)
    north_km = (col(PingRow.lat) - depot.lat) * km_per_degree
    east_km = (col(PingRow.lon) - depot.lon) * km_per_degree * math.cos(math.radians(depot.lat))
    yard_km = col(PingRow.accuracy_km) + YARD_KM
    outside = case((north_km * north_km + east_km * east_km > yard_km * yard_km, 1), else_=0)
    opens_ms = to_ms(plan.moment(date, depot.opens))
    pairs = (
        select(func.sum(outside).over(order_by=col(PingRow.time_ms), rows=(-1, 0)).label("outside"))
        .where(PingRow.truck_id == truck_id, PingRow.date == date, PingRow.time_ms >= opens_ms)
        .subquery()
    )
    return session.exec(select(pairs.c.outside).where(pairs.c.outside == 2).limit(1)).first() is not None
