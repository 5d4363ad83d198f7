"""Writes to Kafka for callers that are not coroutines."""

import asyncio
import logging
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError, MessageSizeTooLargeError, RecordListTooLargeError, UnknownError

from reparto.model.errors import RepartoError, UnavailableError
from reparto.model.messages import Template
from reparto.platform.kafka.broker import LARGEST_BYTES, REQUEST_TIMEOUT_MS, Broker
from reparto.platform.kafka.log_filter import limit_client_logs
from reparto.platform.metrics import Metrics

SEND_TIMEOUT_S = 8
UNAVAILABLE = Template("kafka.unavailable", "Kafka at {servers} is not available: {cause}")
NO_ANSWER = Template("kafka.no_answer", "no answer in {seconds} s")


class OutgoingRecord(NamedTuple):
    topic: str
    key: bytes | None
    value: bytes


class Producer:
    """Connects when first needed, and again after a failure."""

    def __init__(self, broker: Broker, metrics: Metrics) -> None:
        self._broker, self._metrics = broker, metrics
        self._producer: Any = None
        limit_client_logs()
        self._connecting = asyncio.Lock()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="producer", daemon=True)
        self._thread.start()

    def connect(self) -> None:
        """Connects, and creates any missing topic."""
        self.send([])

    def send(self, records: Sequence[OutgoingRecord]) -> dict[int, str]:
        """Waits until every in-sync replica has the records. Returns, by index, why Kafka refused any.

        After `UnavailableError`, any of them may or may not have been written.
        """
        refused = asyncio.run_coroutine_threadsafe(self._send(records), self._loop).result()
        for topic in {record.topic for record in records}:
            sent = sum(record.topic == topic and index not in refused for index, record in enumerate(records))
            self._metrics.sent.labels(topic).inc(sent)
        return refused

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._abandon(self._producer), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _send(self, records: Sequence[OutgoingRecord]) -> dict[int, str]:
        producer, receipts = None, []
        try:
            async with asyncio.timeout(SEND_TIMEOUT_S):
                producer = await self._connected()
                for topic, key, value in records:
                    receipts.append(await self._queue(producer, topic, key, value))
                outcomes = await asyncio.gather(*receipts, return_exceptions=True)
            for outcome in outcomes:
                if isinstance(outcome, Exception) and not _is_for_size(outcome):
                    raise outcome
        except (KafkaError, OSError, RepartoError) as error:
            await self._abandon(producer)
            cause = str(error) or (
                NO_ANSWER(seconds=SEND_TIMEOUT_S) if isinstance(error, TimeoutError) else repr(error)
            )
            raise UnavailableError(UNAVAILABLE(servers=self._broker.servers, cause=cause)) from None
        return {index: str(outcome) for index, outcome in enumerate(outcomes) if isinstance(outcome, Exception)}

    async def _queue(self, producer: Any, topic: str, key: bytes | None, value: bytes) -> Any:
        try:
            return await producer.send(self._broker.name(topic), value, key)
        except MessageSizeTooLargeError as error:
            refusal = self._loop.create_future()
            refusal.set_exception(error)
            return refusal

    async def _connected(self) -> Any:
        async with self._connecting:
            if self._producer is None:
                await self._broker.create_missing_topics()
                try:
                    self._producer = await self._start(idempotent=True)
                except UnknownError:  # as Tansu answers
                    logging.getLogger(__name__).warning("The broker gives no producer ids, so a retry may write twice")
                    self._producer = await self._start(idempotent=False)
            return self._producer

    async def _start(self, *, idempotent: bool) -> Any:
        producer = AIOKafkaProducer(
            **self._broker.client_options(),
            acks="all",
            enable_idempotence=idempotent,
            max_batch_size=1 << 17,
            max_request_size=LARGEST_BYTES,
            request_timeout_ms=REQUEST_TIMEOUT_MS,
        )
        try:
            await producer.start()
        except BaseException:
            await producer.stop()
            raise
        return producer

    async def _abandon(self, producer: Any) -> None:
        """Discards the producer. Otherwise it would retry for ever, and write what a caller was told had failed."""
        if producer is None or producer is not self._producer:
            return
        self._producer, producer._closed = None, True
        producer._sender.sender_task.cancel()  # `stop` would first wait for everything to be sent
        await producer.client.close()
        with suppress(Exception):
            await asyncio.wait_for(producer._sender.sender_task, 0.5)


def _is_for_size(error: Exception) -> bool:
    return isinstance(error, MessageSizeTooLargeError | RecordListTooLargeError)
