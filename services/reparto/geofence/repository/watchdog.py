"""Stores the watchdog's times, and reads the trucks' timeouts."""

import datetime as dt
from collections.abc import Mapping

from sqlalchemy.orm import aliased
from sqlmodel import Session, and_, col, func, select

from reparto.dispatch.tables import RouteRow
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.rules.watchdog import WatchdogTimes
from reparto.geofence.tables import TrackingStateRow
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import upsert
from reparto.platform.database.tables import CounterRow

_COUNTERS = ("watch looked_ms", "watch deaf_ms")  # the stored names of the fields of `WatchdogTimes`


def lock_times(session: Session) -> WatchdogTimes:
    lock(session, "watchdog")
    return read_times(session)


def read_times(session: Session) -> WatchdogTimes:
    query = select(CounterRow.name, CounterRow.value).where(col(CounterRow.name).in_(_COUNTERS))
    values = dict(session.exec(query).all())
    return WatchdogTimes(*(values.get(name, 0) for name in _COUNTERS))


def save_times(session: Session, times: WatchdogTimes) -> None:
    upsert(session, CounterRow, [{"name": name, "value": ms} for name, ms in zip(_COUNTERS, times, strict=True)])


def deadlines_ms(session: Session, first: dt.date) -> dict[TruckDayKey, int]:
    """Returns when each truck's timeout expires. Only its latest state counts, if that is dated `first` or later."""
    row, later = TrackingStateRow, aliased(TrackingStateRow)
    superseded = select(col(later.date)).where(later.truck_id == row.truck_id, later.date > row.date).exists()
    query = select(row.depot_id, col(row.date), row.truck_id, row.due_ms)
    rows = session.exec(query.where(row.date >= first, col(row.due_ms).is_not(None), ~superseded))
    return {TruckDayKey(depot_id, date, truck_id): due_ms or 0 for depot_id, date, truck_id, due_ms in rows}


def trucks_without_timeout(session: Session, dates: Mapping[str, dt.date], first: dt.date) -> list[TruckDayKey]:
    """Takes each depot's current date. Returns its trucks that have a route, and neither a timeout nor a silence.

    A depot counts only if it uses trackers, which means that it has had a position dated `first` or later.
    """
    state = TrackingStateRow
    tracked = set(session.exec(select(state.depot_id).where(state.date >= first, state.newest_ms > 0).distinct()))
    query = (
        select(RouteRow.depot_id, col(RouteRow.date), RouteRow.truck_id)
        .outerjoin(state, and_(state.date == RouteRow.date, state.truck_id == RouteRow.truck_id))
        .where(col(RouteRow.date).in_(set(dates.values())), col(state.due_ms).is_(None), col(state.silent).is_not(True))
    )
    return [TruckDayKey(*row) for row in session.exec(query) if row[0] in tracked and dates.get(row[0]) == row[1]]


def last_heard_ms(session: Session, first: dt.date) -> int:
    """Returns when a ping dated `first` or later last arrived from any truck, or 0."""
    return session.exec(select(func.max(TrackingStateRow.heard_ms)).where(TrackingStateRow.date >= first)).one() or 0
