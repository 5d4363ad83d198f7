"""Manages webhooks and their queues. Any number of processes may deliver from one queue at once."""

from reparto.geofence.repository.alerts import newest_position
from reparto.geofence.webhooks import repository
from reparto.geofence.webhooks.rules import DeliveryAttempt, QueuedDelivery, create_webhook, leased, starting_cursor
from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.platform.database.engine import Database
from reparto_schemas.webhooks import CreatedWebhook, NewWebhook, WebhookState

NO_SUCH_WEBHOOK = Template("webhook.not_found", "there is no webhook {webhook_id}")


class Webhooks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, new: NewWebhook) -> CreatedWebhook:
        created = create_webhook(new)
        with self._database.writing() as session:
            repository.add_webhook(session, created, starting_cursor(new, newest_position(session)))
        return created

    def remove(self, webhook_id: str) -> None:
        with self._database.writing() as session:
            if not repository.delete_webhook(session, webhook_id):
                raise NotFoundError(NO_SUCH_WEBHOOK(webhook_id=webhook_id))

    def states(self) -> list[WebhookState]:
        with self._database.reading() as session:
            return repository.webhook_states(session)

    def with_work(self, now_ms: int) -> list[str]:
        with self._database.reading() as session:
            return repository.webhooks_with_work(session, now_ms)

    def claim(self, webhook_id: str, now_ms: int) -> DeliveryAttempt | None:
        """Leases the next delivery that is due. The caller reports the result with `delivered` or `failed`."""
        with self._database.writing() as session:
            if (webhook := repository.lock_webhook(session, webhook_id)) is None:
                return None
            repository.queue_alerts(session, webhook, newest_position(session), now_ms)
            # Alerts that the receiver keeps refusing must not hold up new ones.
            if (due := repository.least_attempted_delivery(session, webhook_id, now_ms)) is None:
                return None
            delivery = leased(due, now_ms)
            repository.replace_delivery(session, due, delivery)
            return DeliveryAttempt(delivery, webhook.url, webhook.secret, repository.read_alert(session, due.position))

    def delivered(self, delivery: QueuedDelivery) -> None:
        with self._database.writing() as session:
            repository.set_last_error(session, delivery.webhook_id, None)
            repository.delete_delivery(session, delivery)

    def failed(self, delivery: QueuedDelivery, error: str, retry_ms: int) -> None:
        """Schedules a retry, unless another process has claimed the delivery since."""
        with self._database.writing() as session:
            repository.set_last_error(session, delivery.webhook_id, error)
            repository.replace_delivery(session, delivery, delivery._replace(due_ms=retry_ms))
