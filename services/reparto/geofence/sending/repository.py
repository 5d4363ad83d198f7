"""Stores the receivers' queues. Every writer locks a receiver's row before it changes its queue."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import ColumnElement, inspect
from sqlmodel import Session, col, delete, func, or_, select, update

from reparto.geofence.sending.rules import QueuedDelivery, ReceiverStatus
from reparto.geofence.sending.tables import QueuedDeliveryRow, ReceiverRow
from reparto.geofence.tables import AlertRow
from reparto.model.messages import coded
from reparto.platform.database.statements import insert
from reparto_schemas.alerts import Alert
from reparto_schemas.coded import CodedMessage


def pending_alerts(session: Session, table: type[ReceiverRow]) -> dict[str, int]:
    """Counts by receiver. Alerts that are not queued yet are included, so the count grows if no process is sending."""
    row = QueuedDeliveryRow
    unsent = or_(col(row.times_sent) == 0, col(row.attempts) > 0)
    queued = select(func.count()).where(_id_of(table) == row.receiver_id, unsent).scalar_subquery()
    new = select(func.count()).where(AlertRow.position > table.queued_position).scalar_subquery()
    return dict(session.exec(select(_id_of(table), queued + new)).all())


def status_of(receiver: ReceiverRow, pending: int) -> ReceiverStatus:
    stored = receiver.coded_last_error
    return ReceiverStatus(pending, receiver.last_error, CodedMessage.model_validate_json(stored) if stored else None)


def receivers_with_work(session: Session, table: type[ReceiverRow], now_ms: int) -> list[str]:
    """Returns the ids of the receivers that have new alerts, or a delivery that is due."""
    row = QueuedDeliveryRow
    due = select(row).where(_id_of(table) == row.receiver_id, row.due_ms <= now_ms)
    behind = col(table.queued_position) < select(func.max(AlertRow.position)).scalar_subquery()
    return list(session.exec(select(_id_of(table)).where(or_(behind, due.exists()))))


def add_deliveries(session: Session, receiver_id: str, positions: Iterable[int], due_ms: int) -> None:
    """One that is already queued is left unchanged."""
    if rows := [QueuedDelivery(receiver_id, position, 0, due_ms)._asdict() for position in positions]:
        session.connection().execute(insert(session, QueuedDeliveryRow).on_conflict_do_nothing(), rows)


def least_attempted_delivery(session: Session, receiver_id: str, due_by_ms: int) -> QueuedDelivery | None:
    """Among deliveries with equally few attempts, it returns the oldest of those sent least often."""
    row = QueuedDeliveryRow
    query = select(row).filter_by(receiver_id=receiver_id).where(row.due_ms <= due_by_ms)
    found = session.exec(query.order_by(col(row.attempts), col(row.times_sent), col(row.position)).limit(1)).first()
    return QueuedDelivery(**found.model_dump()) if found else None


def replace_delivery(session: Session, old: QueuedDelivery, new: QueuedDelivery | None) -> None:
    """None deletes it. Nothing is replaced if the stored delivery has been attempted again since `old` was read."""
    key = {"receiver_id": old.receiver_id, "position": old.position}
    if new is None:
        session.exec(delete(QueuedDeliveryRow).filter_by(**key))
    else:
        same = update(QueuedDeliveryRow).filter_by(**key, attempts=old.attempts, times_sent=old.times_sent)
        session.exec(same.values(attempts=new.attempts, due_ms=new.due_ms, times_sent=new.times_sent))


def delete_receiver(session: Session, receiver_id: str, receiver: ReceiverRow) -> None:
    session.delete(receiver)
    session.exec(delete(QueuedDeliveryRow).filter_by(receiver_id=receiver_id))


def read_alert(session: Session, position: int) -> Alert:
    return Alert.model_validate_json(session.exec(select(AlertRow.body).where(AlertRow.position == position)).one())


def set_last_error(receiver: ReceiverRow, error: str | None) -> None:
    message = coded(error)
    receiver.last_error = error and str(error)
    receiver.coded_last_error = message.model_dump_json() if message else None


def _id_of(table: type[ReceiverRow]) -> ColumnElement[Any]:
    column: ColumnElement[Any] = inspect(table, raiseerr=True).primary_key[0]
    return column
