"""Stores webhooks and their queues of deliveries. Every writer locks a webhook's row before it changes its queue."""

from sqlalchemy import BigInteger, literal
from sqlmodel import Session, col, delete, func, insert, or_, select, update

from reparto.geofence.tables import AlertRow
from reparto.geofence.webhooks.rules import QueuedDelivery
from reparto.geofence.webhooks.tables import WebhookDeliveryRow, WebhookRow
from reparto.model.messages import coded
from reparto_schemas.alerts import Alert
from reparto_schemas.coded import CodedMessage
from reparto_schemas.webhooks import CreatedWebhook, WebhookState


def add_webhook(session: Session, webhook: CreatedWebhook, cursor: int) -> None:
    session.add(WebhookRow(**webhook.model_dump(), queued_position=cursor))


def delete_webhook(session: Session, webhook_id: str) -> bool:
    """Returns False if there is no such webhook."""
    found = session.exec(delete(WebhookRow).filter_by(webhook_id=webhook_id)).rowcount
    session.exec(delete(WebhookDeliveryRow).filter_by(webhook_id=webhook_id))
    return bool(found)


def webhook_states(session: Session) -> list[WebhookState]:
    pending = pending_alerts(session)
    return [
        WebhookState(
            **row.model_dump(include={"webhook_id", "url", "last_error"}),
            pending=pending[row.webhook_id],
            coded_last_error=CodedMessage.model_validate_json(row.coded_last_error) if row.coded_last_error else None,
        )
        for row in session.exec(select(WebhookRow).order_by(WebhookRow.url, WebhookRow.webhook_id))
    ]


def pending_alerts(session: Session) -> dict[str, int]:
    """Counts by webhook. Alerts that are not queued yet are included, so the count grows if no process is sending."""
    queued = select(func.count()).where(WebhookDeliveryRow.webhook_id == WebhookRow.webhook_id).scalar_subquery()
    new = select(func.count()).where(AlertRow.position > WebhookRow.queued_position).scalar_subquery()
    return dict(session.exec(select(WebhookRow.webhook_id, queued + new)).all())


def webhooks_with_work(session: Session, now_ms: int) -> list[str]:
    """Returns the ids of the webhooks that have new alerts, or a delivery that is due."""
    row = WebhookDeliveryRow
    due = select(row).where(row.webhook_id == WebhookRow.webhook_id, row.due_ms <= now_ms)
    behind = col(WebhookRow.queued_position) < select(func.max(AlertRow.position)).scalar_subquery()
    return list(session.exec(select(WebhookRow.webhook_id).where(or_(behind, due.exists()))))


def lock_webhook(session: Session, webhook_id: str) -> WebhookRow | None:
    return session.get(WebhookRow, webhook_id, with_for_update=True)


def queue_alerts(session: Session, webhook: WebhookRow, newest: int, due_ms: int) -> None:
    """Queues a delivery for each alert up to the position `newest` that has not had one."""
    if newest > webhook.queued_position:
        new = select(literal(webhook.webhook_id), col(AlertRow.position))
        new = new.where(col(AlertRow.position).between(webhook.queued_position + 1, newest))
        values = new.add_columns(literal(0), literal(due_ms, BigInteger))
        session.exec(insert(WebhookDeliveryRow).from_select(QueuedDelivery._fields, values))
        webhook.queued_position = newest


def least_attempted_delivery(session: Session, webhook_id: str, due_by_ms: int) -> QueuedDelivery | None:
    """Among deliveries with equally few attempts, it returns the oldest."""
    query = select(WebhookDeliveryRow).filter_by(webhook_id=webhook_id).where(WebhookDeliveryRow.due_ms <= due_by_ms)
    query = query.order_by(col(WebhookDeliveryRow.attempts), col(WebhookDeliveryRow.position))
    row = session.exec(query.limit(1)).first()
    return QueuedDelivery(**row.model_dump()) if row else None


def replace_delivery(session: Session, old: QueuedDelivery, new: QueuedDelivery) -> None:
    """Does nothing if the stored delivery has been attempted again since `old` was read."""
    same = {"webhook_id": old.webhook_id, "position": old.position, "attempts": old.attempts}
    session.exec(update(WebhookDeliveryRow).filter_by(**same).values(attempts=new.attempts, due_ms=new.due_ms))


def delete_delivery(session: Session, delivery: QueuedDelivery) -> None:
    session.exec(delete(WebhookDeliveryRow).filter_by(webhook_id=delivery.webhook_id, position=delivery.position))


def read_alert(session: Session, position: int) -> Alert:
    return Alert.model_validate_json(session.exec(select(AlertRow.body).where(AlertRow.position == position)).one())


def set_last_error(session: Session, webhook_id: str, error: str | None) -> None:
    """This also locks the webhook's row."""
    message = coded(error)
    values = {"last_error": error and str(error), "coded_last_error": message.model_dump_json() if message else None}
    session.exec(update(WebhookRow).filter_by(webhook_id=webhook_id).values(values))
