"""Manages webhooks, each of which is sent every alert."""

from collections.abc import Mapping
from functools import partial

from sqlmodel import Session

from reparto.geofence.repository.alerts import newest_position
from reparto.geofence.sending.repository import read_alert
from reparto.geofence.sending.rules import DeliveryAttempt, QueuedDelivery
from reparto.geofence.sending.service import DeliveryQueue
from reparto.geofence.webhooks import repository
from reparto.geofence.webhooks.post import TIMEOUT_S, post
from reparto.geofence.webhooks.rules import create_webhook, starting_cursor
from reparto.geofence.webhooks.tables import WebhookRow
from reparto.model.messages import Template
from reparto_schemas.alerts import Alert
from reparto_schemas.webhooks import CreatedWebhook, NewWebhook, WebhookState

NO_SUCH_WEBHOOK = Template("webhook.not_found", "there is no webhook {webhook_id}")


class Webhooks(DeliveryQueue[WebhookRow]):
    kind, table, lease_s = "webhook", WebhookRow, 2 * TIMEOUT_S

    def add(self, new: NewWebhook) -> CreatedWebhook:
        created = create_webhook(new)
        with self._database.writing() as session:
            repository.add_webhook(session, created, starting_cursor(new, newest_position(session)))
        return created

    def states(self) -> list[WebhookState]:
        with self._database.reading() as session:
            return repository.webhook_states(session)

    def _not_found(self, receiver_id: str) -> str:
        return NO_SUCH_WEBHOOK(webhook_id=receiver_id)

    def _wanted(self, receiver: WebhookRow, alerts: Mapping[int, Alert]) -> list[int]:
        return list(alerts)

    def _prepare(self, session: Session, receiver: WebhookRow, delivery: QueuedDelivery) -> DeliveryAttempt:
        alert = read_alert(session, delivery.position)
        return DeliveryAttempt(delivery, partial(post, receiver.url, receiver.secret, alert), alert.alert_id)
