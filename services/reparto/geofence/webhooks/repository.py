"""Webhooks, and the alerts that each is still owed. Any number of processes may deliver them at once."""

import base64
import secrets
from typing import NamedTuple

from sqlalchemy import BigInteger, literal
from sqlmodel import Field, Session, SQLModel, col, delete, func, insert, or_, select, update

from reparto.geofence.tables import AlertRow
from reparto.platform.database.engine import Database
from reparto_schemas.alerts import Alert
from reparto_schemas.webhooks import CreatedWebhook, NewWebhook, WebhookState

SECRET_PREFIX = "whsec_"


class WebhookRow(SQLModel, table=True):
    __tablename__ = "webhooks"
    webhook_id: str = Field(primary_key=True)
    url: str
    secret: str
    queued_position: int = Field(sa_type=BigInteger)
    """Alerts up to this one have been given a delivery."""
    last_error: str | None = None


class DeliveryRow(SQLModel, table=True):
    __tablename__ = "deliveries"
    webhook_id: str = Field(primary_key=True)
    position: int = Field(primary_key=True, sa_type=BigInteger)
    attempts: int
    due_ms: int = Field(sa_type=BigInteger)


class Delivery(NamedTuple):
    webhook_id: str
    url: str
    secret: str
    position: int
    attempt: int
    """From 1."""
    alert: Alert


class Webhooks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, new: NewWebhook) -> CreatedWebhook:
        secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
        created = CreatedWebhook(webhook_id=secrets.token_hex(8), url=str(new.url), secret=secret)
        with self._database.writing() as session:
            newest = _newest_position(session)
            start = newest if new.after is None else min(new.after, newest)
            session.add(WebhookRow(**created.model_dump(), queued_position=start))
        return created

    def remove(self, webhook_id: str) -> bool:
        """False if there is no such webhook."""
        with self._database.writing() as session:
            found = session.exec(delete(WebhookRow).filter_by(webhook_id=webhook_id)).rowcount
            session.exec(delete(DeliveryRow).filter_by(webhook_id=webhook_id))
            return bool(found)

    def states(self) -> list[WebhookState]:
        with self._database.reading() as session:
            pending = pending_alerts(session)
            return [
                WebhookState(**row.model_dump(), pending=pending[row.webhook_id])
                for row in session.exec(select(WebhookRow).order_by(WebhookRow.url, WebhookRow.webhook_id))
            ]

    def with_work(self, now_ms: int) -> list[str]:
        """The ids of those that have new alerts, or a delivery that is due."""
        due = select(DeliveryRow).where(DeliveryRow.webhook_id == WebhookRow.webhook_id, DeliveryRow.due_ms <= now_ms)
        behind = col(WebhookRow.queued_position) < select(func.max(AlertRow.position)).scalar_subquery()
        with self._database.reading() as session:
            return list(session.exec(select(WebhookRow.webhook_id).where(or_(behind, due.exists()))))

    def claim(self, webhook_id: str, now_ms: int, lease_ms: int) -> Delivery | None:
        """The next delivery that is due. It is the caller's for `lease_ms`, and falls due again if not settled."""
        with self._database.writing() as session:
            webhook = session.get(WebhookRow, webhook_id, with_for_update=True)
            if webhook is None:
                return None
            _queue_new_alerts(session, webhook, now_ms)
            # Fewest attempts first, so that alerts which the receiver keeps refusing do not hold up new ones.
            due = select(DeliveryRow).filter_by(webhook_id=webhook_id).where(DeliveryRow.due_ms <= now_ms)
            row = session.exec(due.order_by(col(DeliveryRow.attempts), col(DeliveryRow.position)).limit(1)).first()
            if row is None:
                return None
            row.attempts, row.due_ms = row.attempts + 1, now_ms + lease_ms
            body = session.exec(select(AlertRow.body).where(AlertRow.position == row.position)).one()
            alert = Alert.model_validate_json(body)
            return Delivery(webhook_id, webhook.url, webhook.secret, row.position, row.attempts, alert)

    def delivered(self, delivery: Delivery) -> None:
        with self._database.writing() as session:
            _note(session, delivery, None)
            session.exec(delete(DeliveryRow).filter_by(webhook_id=delivery.webhook_id, position=delivery.position))

    def failed(self, delivery: Delivery, error: str, retry_ms: int) -> None:
        """Leaves the delivery alone if another process has claimed it since."""
        same = {"webhook_id": delivery.webhook_id, "position": delivery.position, "attempts": delivery.attempt}
        with self._database.writing() as session:
            _note(session, delivery, error)
            session.exec(update(DeliveryRow).filter_by(**same).values(due_ms=retry_ms))


def pending_alerts(session: Session) -> dict[str, int]:
    """By webhook. Those with no delivery yet count, or nothing would show that no process is delivering."""
    queued = select(func.count()).where(DeliveryRow.webhook_id == WebhookRow.webhook_id).scalar_subquery()
    new = select(func.count()).where(AlertRow.position > WebhookRow.queued_position).scalar_subquery()
    return dict(session.exec(select(WebhookRow.webhook_id, queued + new)).all())


def _note(session: Session, delivery: Delivery, error: str | None) -> None:
    """This also locks the webhook's row, which every writer does before it touches a delivery."""
    session.exec(update(WebhookRow).filter_by(webhook_id=delivery.webhook_id).values(last_error=error))


def _newest_position(session: Session) -> int:
    return session.exec(select(func.max(AlertRow.position))).one() or 0


def _queue_new_alerts(session: Session, webhook: WebhookRow, now_ms: int) -> None:
    newest, now = _newest_position(session), literal(now_ms, BigInteger)
    if newest > webhook.queued_position:
        new = select(literal(webhook.webhook_id), col(AlertRow.position)).add_columns(literal(0), now)
        new = new.where(col(AlertRow.position).between(webhook.queued_position + 1, newest))
        columns = ["webhook_id", "position", "attempts", "due_ms"]
        session.exec(insert(DeliveryRow).from_select(columns, new))
        webhook.queued_position = newest
