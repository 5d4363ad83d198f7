"""Queues outgoing messages in the transaction that caused them, and hands them to the relay."""

import json
import time
from collections.abc import Collection, Iterable, Sequence

from prometheus_client.core import GaugeMetricFamily, Metric
from sqlalchemy import text, tuple_
from sqlmodel import Session, col, delete, func, select

from reparto.platform.database.locks import is_postgres, try_lock
from reparto.platform.database.statements import upsert
from reparto.platform.database.tables import OutboxRow
from reparto_schemas import topics
from reparto_schemas.alerts import Alert
from reparto_schemas.deliveries import Delivery
from reparto_schemas.plan import Plan
from reparto_schemas.rejected import RejectedMessage
from reparto_schemas.routes import TruckRoute

RELAY_LOCK_TIMEOUT_S = 20  # a relay that is idle for longer has frozen, and loses its lock

Outgoing = Plan | TruckRoute | Alert | Delivery | RejectedMessage


def enqueue(session: Session, messages: Iterable[Outgoing]) -> None:
    now_ns = time.time_ns()
    latest = {_address(message): message for message in messages}
    rows = [
        {"topic": topic, "key": key, "subject": subject, "body": message.model_dump_json()}
        | {"queued_ms": now_ns // 1_000_000, "stamp": stamp}
        for stamp, ((topic, key, subject), message) in enumerate(latest.items(), now_ns)
    ]
    upsert(session, OutboxRow, rows)


def claim_oldest(session: Session, limit: int, skipping: Collection[int]) -> Sequence[OutboxRow]:
    """Locks the outbox and returns its oldest messages, `skipping` some stamps. It returns none if it is locked."""
    if not try_lock(session, "relay"):
        return []
    query = select(OutboxRow).where(col(OutboxRow.stamp).not_in(list(skipping)))
    rows = session.exec(query.order_by(col(OutboxRow.queued_ms), col(OutboxRow.stamp)).limit(limit)).all()
    if rows and is_postgres(session):
        session.connection().execute(text(f"SET LOCAL idle_in_transaction_session_timeout = '{RELAY_LOCK_TIMEOUT_S}s'"))
    return rows


def remove(session: Session, rows: Sequence[OutboxRow]) -> None:
    """Deletes sent messages, except any that has been replaced since or is being replaced."""
    names = col(OutboxRow.topic), col(OutboxRow.subject), col(OutboxRow.stamp)
    same = select(*names).where(tuple_(*names).in_([(row.topic, row.subject, row.stamp) for row in rows]))
    session.connection().execute(delete(OutboxRow).where(tuple_(*names).in_(same.with_for_update(skip_locked=True))))


def _address(message: Outgoing) -> tuple[str, str, str]:
    """Returns the topic, the key, and the subject by which a newer message replaces an older one."""
    if isinstance(message, Alert):
        return topics.ALERTS, message.truck_id, message.alert_id
    if isinstance(message, Delivery):
        key = f"{message.depot_id}/{message.order_id}"
        return topics.DELIVERIES, key, json.dumps([message.depot_id, message.order_id, str(message.date)])
    if isinstance(message, RejectedMessage):
        return topics.REJECTED, message.key_base64 or "", f"{message.topic}/{message.partition}/{message.offset}"
    if isinstance(message, Plan):
        return topics.PLANS, message.depot.id, message.depot.id
    key = f"{message.truck_id}/{message.date}"
    return topics.ROUTES, key, key


def outbox_metrics(session: Session, now_s: float, *, has_broker: bool) -> list[Metric]:
    """With no broker they have no values, because nothing empties the outbox and its age means nothing."""
    waiting = GaugeMetricFamily("reparto_outbox_messages", "Messages committed and not yet sent to Kafka")
    age = GaugeMetricFamily("reparto_outbox_age_seconds", "Age of the oldest unsent message, or 0")
    if has_broker:
        count, oldest_ms = session.exec(select(func.count(), func.min(OutboxRow.queued_ms))).one()
        waiting.add_metric([], count)
        age.add_metric([], now_s - oldest_ms / 1000 if count else 0)
    return [waiting, age]
