"""Tells a silent truck from a deaf Reparto. The processes that handle pings pool what they know here."""

import datetime as dt

from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from reparto.geofence.rules.state import TruckDay
from reparto.geofence.tables import WatchRow
from reparto.platform.database.instants import to_ms
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import upsert
from reparto.platform.database.tables import CounterRow

LOOKED, DEAF = "watch looked_ms", "watch deaf_ms"
LONGEST_PAUSE_MS = 60_000  # between two looks by any process; a longer one means that none was running
SETTLE_MS = 120_000  # for trackers to be heard again
OUTAGE_TRUCKS = 5


def overdue(session: Session, now: dt.datetime, behind: bool) -> list[TruckDay]:
    """The trucks that should have been heard by now; none while the fault may be ours.

    That is when no process was looking, when one is `behind` with its pings, or when a whole fleet falls silent.
    """
    lock(session, "vigil")
    now_ms, marks, later = to_ms(now), _marks(session), aliased(WatchRow)
    recent = col(WatchRow.date) >= now.date() - dt.timedelta(days=2)
    moved_on = select(col(later.date)).where(later.truck_id == WatchRow.truck_id, later.date > WatchRow.date).exists()
    query = select(WatchRow.depot_id, col(WatchRow.date), WatchRow.truck_id, WatchRow.due_ms)
    awaited = session.exec(query.where(recent, col(WatchRow.due_ms).is_not(None), ~moved_on)).all()
    heard = select(WatchRow.truck_id).where(recent, WatchRow.heard_ms > now_ms - SETTLE_MS).limit(1)
    soon = sum(due_ms is not None and due_ms <= now_ms + SETTLE_MS for *_, due_ms in awaited)
    outage = soon >= OUTAGE_TRUCKS and session.exec(heard).first() is None
    if behind or outage or now_ms - marks.get(LOOKED, 0) > LONGEST_PAUSE_MS:
        marks[DEAF] = now_ms
    upsert(session, CounterRow, [{"name": name, "value": ms} for name, ms in (marks | {LOOKED: now_ms}).items()])
    if now_ms - marks.get(DEAF, 0) < SETTLE_MS:
        return []
    return [TruckDay(depot_id, date, truck) for depot_id, date, truck, due_ms in awaited if (due_ms or 0) <= now_ms]


def is_deaf(session: Session, now_s: float) -> bool:
    """Whether `signal_lost` is being held back."""
    marks = _marks(session)
    return now_s * 1000 - marks.get(DEAF, 0) < SETTLE_MS or now_s * 1000 - marks.get(LOOKED, 0) > LONGEST_PAUSE_MS


def _marks(session: Session) -> dict[str, int]:
    query = select(CounterRow.name, CounterRow.value).where(col(CounterRow.name).in_([LOOKED, DEAF]))
    return dict(session.exec(query).all())
