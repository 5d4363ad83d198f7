"""Sends the pending deliveries. Each receiver has its own thread, so a slow one delays no other."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from functools import cache
from urllib.parse import urlsplit

import httpx

from reparto.geofence.metrics import GeofenceMetrics
from reparto.geofence.webhooks.post import post
from reparto.geofence.webhooks.rules import DeliveryAttempt, backoff_s
from reparto.geofence.webhooks.service import Webhooks
from reparto.platform.loopback import is_loopback

_log = logging.getLogger(__name__)
_tls = cache(httpx.create_ssl_context)  # reading the certificates takes longer than a delivery


class WebhookSender:
    def __init__(self, webhooks: Webhooks, counters: GeofenceMetrics, clock: Callable[[], float] = time.time) -> None:
        self._webhooks, self._counters, self._clock = webhooks, counters, clock
        self._threads: dict[str, threading.Thread] = {}
        self._closing = False

    def send_due(self) -> None:
        """Starts a thread for each webhook that has work and no thread yet. It does not wait for them."""
        self._threads = {webhook_id: thread for webhook_id, thread in self._threads.items() if thread.is_alive()}
        for webhook_id in set(self._webhooks.with_work(self._now_ms())) - self._threads.keys():
            self._threads[webhook_id] = threading.Thread(target=self._serve, args=(webhook_id,), daemon=True)
            self._threads[webhook_id].start()

    def wait(self) -> None:
        for thread in self._threads.values():
            thread.join()

    def close(self) -> None:
        """Finishes the attempts in progress, and starts no more."""
        self._closing = True
        self.wait()

    def _serve(self, webhook_id: str) -> None:
        try:
            while not self._closing and (attempt := self._webhooks.claim(webhook_id, self._now_ms())):
                asyncio.run(self._send(attempt))
        except Exception:
            _log.exception("Webhook %s was interrupted, and will be retried", webhook_id)

    async def _send(self, attempt: DeliveryAttempt) -> None:
        delivery = attempt.delivery
        local = is_loopback(urlsplit(attempt.url).hostname or "")  # a proxy could not reach it
        async with httpx.AsyncClient(verify=_tls(), timeout=None, trust_env=not local) as client:
            failure = await post(client, attempt)
        self._counters.webhook_attempts.labels("failed" if failure else "delivered").inc()
        if failure is None:
            self._webhooks.delivered(delivery)
            return
        wait_s = backoff_s(delivery.attempts, failure.retry_after_s)
        self._webhooks.failed(delivery, failure.reason, self._now_ms() + round(wait_s * 1000))
        fields = {"webhook_id": delivery.webhook_id, "alert_id": attempt.alert.alert_id, "attempt": delivery.attempts}
        _log.warning("Webhook %s: %s; next try in %.0f s", delivery.webhook_id, failure.reason, wait_s, extra=fields)

    def _now_ms(self) -> int:
        return round(self._clock() * 1000)
