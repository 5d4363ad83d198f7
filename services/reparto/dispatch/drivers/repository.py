"""Reads and writes drivers' links and taps."""

import datetime as dt

from sqlmodel import Session, col, delete, func, select, update

from reparto.dispatch.drivers.tables import DriverLinkRow, DriverTapRow
from reparto.platform.database.statements import insert


def find_link(session: Session, digest: str) -> DriverLinkRow | None:
    return session.get(DriverLinkRow, digest)


def open_links(session: Session, truck_id: str, now_ms: int) -> list[DriverLinkRow]:
    statement = select(DriverLinkRow).where(DriverLinkRow.truck_id == truck_id, DriverLinkRow.ends_ms > now_ms)
    return list(session.exec(statement.order_by(col(DriverLinkRow.created_ms))))


def mark_opened(session: Session, digest: str, now_ms: int) -> None:
    session.exec(update(DriverLinkRow).filter_by(digest=digest, opened_ms=None).values(opened_ms=now_ms))


def delete_links(session: Session, truck_id: str, date: dt.date) -> None:
    session.exec(delete(DriverLinkRow).filter_by(truck_id=truck_id, date=date))


def delete_ended(session: Session, before_ms: int) -> None:
    """Also deletes the taps of every link that is gone."""
    session.exec(delete(DriverLinkRow).where(col(DriverLinkRow.ends_ms) < before_ms))
    session.exec(delete(DriverTapRow).where(col(DriverTapRow.digest).not_in(select(DriverLinkRow.digest))))


def find_tap(session: Session, digest: str, tap_id: str) -> DriverTapRow | None:
    return session.get(DriverTapRow, (digest, tap_id))


def latest_tap_ms(session: Session, digest: str) -> int | None:
    return session.exec(select(func.max(DriverTapRow.time_ms)).where(DriverTapRow.digest == digest)).one()


def add_tap(session: Session, digest: str, tap_id: str, time_ms: int) -> int:
    """Returns the stored time, which is another if a second sending of the tap came first."""
    row = {"digest": digest, "tap_id": tap_id, "time_ms": time_ms, "taken": False}
    session.connection().execute(insert(session, DriverTapRow).values(row).on_conflict_do_nothing())
    return session.exec(select(DriverTapRow.time_ms).filter_by(digest=digest, tap_id=tap_id)).one()


def mark_taken(session: Session, digest: str, tap_id: str) -> None:
    session.exec(update(DriverTapRow).filter_by(digest=digest, tap_id=tap_id).values(taken=True))
