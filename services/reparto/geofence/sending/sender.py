"""Sends the pending deliveries. Each receiver has its own thread, so a slow one delays no other."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from prometheus_client import Counter

from reparto.geofence.sending.rules import DeliveryAttempt
from reparto.geofence.sending.service import DeliveryQueue

_log = logging.getLogger(__name__)


class DeliverySender:
    def __init__(self, queue: DeliveryQueue[Any], attempts: Counter, clock: Callable[[], float] = time.time) -> None:
        self._queue, self._attempts, self._clock = queue, attempts, clock
        self._threads: dict[str, threading.Thread] = {}
        self._closing = False

    def send_due(self) -> None:
        """Starts a thread for each receiver that has work and no thread yet. It does not wait for them."""
        self._threads = {receiver_id: thread for receiver_id, thread in self._threads.items() if thread.is_alive()}
        for receiver_id in set(self._queue.with_work(self._now_ms())) - self._threads.keys():
            self._threads[receiver_id] = threading.Thread(target=self._serve, args=(receiver_id,), daemon=True)
            self._threads[receiver_id].start()

    def wait(self) -> None:
        for thread in self._threads.values():
            thread.join()

    def close(self) -> None:
        """Finishes the attempts in progress, and starts no more."""
        self._closing = True
        self.wait()

    def _serve(self, receiver_id: str) -> None:
        try:
            while not self._closing and (attempt := self._queue.claim(receiver_id, self._now_ms())):
                self._send(attempt)
        except Exception:
            _log.exception("Sending to %s %s was interrupted, and will be retried", self._queue.kind, receiver_id)

    def _send(self, attempt: DeliveryAttempt) -> None:
        failure, delivery, kind = attempt.send(), attempt.delivery, self._queue.kind
        self._attempts.labels("failed" if failure else "delivered").inc()
        self._queue.finish(attempt, failure, self._now_ms())
        if failure:
            fields = {f"{kind}_id": delivery.receiver_id, "alert_id": attempt.alert_id, "attempt": delivery.attempts}
            _log.warning("Sending to %s %s failed: %s", kind, delivery.receiver_id, failure.reason, extra=fields)

    def _now_ms(self) -> int:
        return round(self._clock() * 1000)
