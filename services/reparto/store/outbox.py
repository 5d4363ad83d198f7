"""Queues outgoing messages in the transaction that caused them."""

import time
from collections.abc import Iterable

from sqlmodel import Session

from reparto.store.statements import upsert
from reparto.store.tables import OutboxRow
from reparto_schemas import topics
from reparto_schemas.alerts import Alert
from reparto_schemas.plan import Plan
from reparto_schemas.routes import TruckRoute


def enqueue(session: Session, messages: Iterable[Plan | TruckRoute | Alert]) -> None:
    queued_ms = time.time_ns() // 1_000_000
    latest = {_address(message): message for message in messages}
    rows = [
        {"topic": topic, "key": key, "subject": subject, "queued_ms": queued_ms, "body": message.model_dump_json()}
        for (topic, key, subject), message in latest.items()
    ]
    upsert(session, OutboxRow, rows)


def _address(message: Plan | TruckRoute | Alert) -> tuple[str, str, str]:
    """Topic, key and subject."""
    if isinstance(message, Alert):
        return topics.ALERTS, message.truck_id, message.alert_id
    if isinstance(message, Plan):
        return topics.PLANS, message.depot.id, message.depot.id
    key = f"{message.truck_id}/{message.date}"
    return topics.ROUTES, key, key
