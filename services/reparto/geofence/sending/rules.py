"""The timing of delivery attempts."""

import random
from collections.abc import Callable
from typing import NamedTuple

from reparto.model.messages import Template
from reparto_schemas.coded import CodedMessage

FIRST_RETRY_S = 1
LONGEST_RETRY_S = 300
TIMED_OUT = Template("webhook.timed_out", "no answer within {seconds:g} s")
REFUSED = Template("webhook.refused", "answered {status}")
EXCHANGE_FAILED = Template("webhook.exchange_failed", "the exchange failed: {cause}")


class QueuedDelivery(NamedTuple):
    receiver_id: str
    position: int
    """The alert's cursor."""
    attempts: int
    """Since it was last sent."""
    due_ms: int
    times_sent: int = 0


class DeliveryFailure(NamedTuple):
    reason: str
    """It never quotes the URL, which may contain a key of the receiver's."""
    retry_after_s: int = 0


class DeliveryAttempt(NamedTuple):
    delivery: QueuedDelivery
    send: Callable[[], DeliveryFailure | None]
    alert_id: str | None
    may_retry: bool = True
    repeat_s: int | None = None
    """How long after a success it is due again."""


class ReceiverStatus(NamedTuple):
    pending: int
    last_error: str | None
    coded_last_error: CodedMessage | None


def leased(delivery: QueuedDelivery, now_ms: int, lease_s: int) -> QueuedDelivery:
    """Counts an attempt, and hides the delivery from other processes while the attempt lasts."""
    return delivery._replace(attempts=delivery.attempts + 1, due_ms=now_ms + lease_s * 1000)


def backoff_s(attempt: int, asked_s: int = 0) -> float:
    """Exponential backoff with jitter. The receiver may ask for a longer wait, up to the same limit."""
    doubled_s: float = min(FIRST_RETRY_S * 2 ** min(attempt - 1, 30), LONGEST_RETRY_S)
    return max(doubled_s * random.uniform(0.8, 1), min(asked_s, LONGEST_RETRY_S))


def next_delivery(attempt: DeliveryAttempt, failure: DeliveryFailure | None, now_ms: int) -> QueuedDelivery | None:
    """Returns the retry or the repetition that follows an attempt, if there is one."""
    delivery = attempt.delivery
    if failure and attempt.may_retry:
        return delivery._replace(due_ms=now_ms + round(backoff_s(delivery.attempts, failure.retry_after_s) * 1000))
    if failure or attempt.repeat_s is None:
        return None
    return delivery._replace(attempts=0, times_sent=delivery.times_sent + 1, due_ms=now_ms + attempt.repeat_s * 1000)
