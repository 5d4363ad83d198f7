"""Secrets, signatures, and the timing of delivery attempts."""

import base64
import hmac
import random
import secrets
from typing import NamedTuple

from reparto_schemas.alerts import Alert
from reparto_schemas.webhooks import CreatedWebhook, NewWebhook

SECRET_PREFIX = "whsec_"
TIMEOUT_S = 15
LEASE_S = 2 * TIMEOUT_S  # if the process that claimed a delivery dies, another one retries after this
FIRST_RETRY_S = 1
LONGEST_RETRY_S = 300


class QueuedDelivery(NamedTuple):
    webhook_id: str
    position: int
    """The alert's cursor."""
    attempts: int
    due_ms: int


class DeliveryAttempt(NamedTuple):
    delivery: QueuedDelivery
    url: str
    secret: str
    alert: Alert


class DeliveryFailure(NamedTuple):
    reason: str
    """It never quotes the URL, which may contain a key of the receiver's."""
    retry_after_s: int = 0


def create_webhook(new: NewWebhook) -> CreatedWebhook:
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    return CreatedWebhook(webhook_id=secrets.token_hex(8), url=str(new.url), secret=secret)


def starting_cursor(new: NewWebhook, newest: int) -> int:
    """By default, a webhook gets only the alerts that are raised after it is added."""
    return newest if new.after is None else min(new.after, newest)


def leased(delivery: QueuedDelivery, now_ms: int) -> QueuedDelivery:
    """Counts an attempt, and hides the delivery from other processes while the attempt lasts."""
    return delivery._replace(attempts=delivery.attempts + 1, due_ms=now_ms + LEASE_S * 1000)


def backoff_s(attempt: int, asked_s: int = 0) -> float:
    """Exponential backoff with jitter. The receiver may ask for a longer wait, up to the same limit."""
    doubled_s: float = min(FIRST_RETRY_S * 2 ** min(attempt - 1, 30), LONGEST_RETRY_S)
    return max(doubled_s * random.uniform(0.8, 1), min(asked_s, LONGEST_RETRY_S))


def signature_headers(secret: str, message_id: str, timestamp_s: int, body: bytes) -> dict[str, str]:
    key, timestamp = base64.b64decode(secret.removeprefix(SECRET_PREFIX)), str(timestamp_s)
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()
    return {"webhook-id": message_id, "webhook-timestamp": timestamp, "webhook-signature": f"v1,{signature}"}
