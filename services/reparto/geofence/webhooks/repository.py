"""Stores webhooks."""

from sqlmodel import Session, select

from reparto.geofence.sending.repository import pending_alerts, status_of
from reparto.geofence.webhooks.tables import WebhookRow
from reparto_schemas.webhooks import CreatedWebhook, WebhookState


def add_webhook(session: Session, webhook: CreatedWebhook, cursor: int) -> None:
    session.add(WebhookRow(**webhook.model_dump(), queued_position=cursor))


def webhook_states(session: Session) -> list[WebhookState]:
    pending = pending_alerts(session, WebhookRow)
    return [
        WebhookState(webhook_id=row.webhook_id, url=row.url, **status_of(row, pending[row.webhook_id])._asdict())
        for row in session.exec(select(WebhookRow).order_by(WebhookRow.url, WebhookRow.webhook_id))
    ]
