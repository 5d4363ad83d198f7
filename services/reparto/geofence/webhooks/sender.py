"""Delivers what the webhooks are owed. Each receiver has a thread to itself, so a slow one delays no other."""

import asyncio
import logging
import random
import threading
import time
from collections.abc import Callable
from functools import cache
from urllib.parse import urlsplit

import httpx

from reparto.geofence.webhooks.post import TIMEOUT_S, post
from reparto.geofence.webhooks.repository import Delivery, Webhooks
from reparto.platform.database.engine import Database
from reparto.platform.loopback import is_loopback
from reparto.platform.metrics import Metrics

LEASE_S = 2 * TIMEOUT_S
FIRST_RETRY_S = 1
LONGEST_RETRY_S = 300

_log = logging.getLogger(__name__)
_tls = cache(httpx.create_ssl_context)  # reading the certificates takes longer than a delivery


def backoff_s(attempt: int, asked_s: int = 0) -> float:
    """Doubles each time, less a random part so that retries do not come in step. The receiver may ask for longer."""
    doubled_s: float = min(FIRST_RETRY_S * 2 ** min(attempt - 1, 30), LONGEST_RETRY_S)
    return max(doubled_s * random.uniform(0.8, 1), min(asked_s, LONGEST_RETRY_S))


class WebhookSender:
    def __init__(self, database: Database, metrics: Metrics, clock: Callable[[], float] = time.time) -> None:
        self._webhooks, self._metrics, self._clock = Webhooks(database), metrics, clock
        self._threads: dict[str, threading.Thread] = {}
        self._closing = False

    def send_due(self) -> None:
        """Start on every webhook that has work and is not being served already. It waits for none."""
        self._threads = {webhook_id: thread for webhook_id, thread in self._threads.items() if thread.is_alive()}
        for webhook_id in set(self._webhooks.with_work(self._now_ms())) - self._threads.keys():
            self._threads[webhook_id] = threading.Thread(target=self._serve, args=(webhook_id,), daemon=True)
            self._threads[webhook_id].start()

    def wait(self) -> None:
        for thread in self._threads.values():
            thread.join()

    def close(self) -> None:
        """Finish the attempts under way, and start no more."""
        self._closing = True
        self.wait()

    def _serve(self, webhook_id: str) -> None:
        try:
            while not self._closing and (delivery := self._webhooks.claim(webhook_id, self._now_ms(), LEASE_S * 1000)):
                asyncio.run(self._attempt(delivery))
        except Exception:
            _log.exception("Webhook %s was interrupted, and will be taken up again", webhook_id)

    async def _attempt(self, delivery: Delivery) -> None:
        local = is_loopback(urlsplit(delivery.url).hostname or "")  # which a proxy could not reach
        async with httpx.AsyncClient(verify=_tls(), timeout=None, trust_env=not local) as client:
            failure = await post(client, delivery)
        self._metrics.webhook_attempts.labels("failed" if failure else "delivered").inc()
        if failure is None:
            self._webhooks.delivered(delivery)
            return
        wait_s = backoff_s(delivery.attempt, failure.retry_after_s)
        self._webhooks.failed(delivery, failure.reason, self._now_ms() + round(wait_s * 1000))
        fields = {"webhook_id": delivery.webhook_id, "alert_id": delivery.alert.alert_id, "attempt": delivery.attempt}
        _log.warning("Webhook %s: %s; next try in %.0f s", delivery.webhook_id, failure.reason, wait_s, extra=fields)

    def _now_ms(self) -> int:
        return round(self._clock() * 1000)
