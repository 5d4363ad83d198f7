"""One Faust app for each topic that is read: a consumer group of its own, with one agent."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import faust

from reparto.platform.database.engine import Database
from reparto.platform.kafka.batches import BatchHandler, DatabaseRewoundError, Subscription
from reparto.platform.kafka.broker import Broker
from reparto.platform.kafka.transport import Transport
from reparto.platform.metrics import Metrics

MOST_AT_ONCE = 10_000
MOST_FETCHES = 256
FETCH_BYTES = 1 << 16  # from one partition, unless the first of its record batches is larger
RETRY_S = (0.1, 0.2, 0.5, 1, 2)
LAG_EVERY_S = 2

log = logging.getLogger(__name__)


def faust_app(broker: Broker, group: str, folder: Path, **options: Any) -> Any:
    """An app that opens no port, makes no topic and keeps no table."""
    settings = broker.settings
    credentials: Any = faust.SSLCredentials(broker.tls) if broker.tls else None
    if settings.broker_password:
        credentials = faust.SASLCredentials(
            username=settings.broker_username,
            password=settings.broker_password.get_secret_value(),
            mechanism=settings.broker_mechanism,
            ssl_context=broker.tls,
        )
    return faust.App(
        broker.name(group),
        broker=[f"kafka://{server}" for server in broker.servers],
        broker_credentials=credentials,
        broker_session_timeout=settings.session_timeout_s,
        broker_heartbeat_interval=1,
        broker_commit_interval=1,
        datadir=folder / group,
        key_serializer="raw",
        value_serializer="raw",
        stream_recovery_delay=0,
        table_standby_replicas=0,
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
        **options,
    )


class Agent:
    """Faust loses a batch when its agent raises, so this one retries until the batch is committed."""

    def __init__(
        self,
        broker: Broker,
        database: Database,
        metrics: Metrics,
        name: str,
        subscription: Subscription,
        folder: Path,
        committed: Callable[[], None],
    ) -> None:
        self._subscription, self._batches, self._committed = (
            subscription,
            BatchHandler(database, metrics, subscription),
            committed,
        )
        self._metrics = metrics
        for counter in (self._metrics.rejected, self._metrics.retries, self._metrics.repeats):
            counter.labels(subscription.kind)  # a rate misses the first step of a series that did not start at 0
        self._lagging: set[int] = set()
        self.failure: BaseException | None = None
        sizes = {"stream_buffer_maxsize": 16, "consumer_max_fetch_size": FETCH_BYTES}
        self.app = app = faust_app(broker, f"reparto-{name}", folder, **sizes)
        app.transport = transport = Transport(app.conf.broker_consumer, app)
        transport.take_over = self._take_over
        app.agent(app.topic(subscription.topic, allow_empty=True), name=name)(self._consume)
        app.task(self._monitor_lag)

    @property
    def ready(self) -> bool:
        return bool(self.app.tables.actives_ready and not self.app.rebalancing)

    async def _consume(self, stream: Any) -> None:
        """Fetching continues while a batch is handled."""
        stream, fetches = stream.noack(), asyncio.Queue[Any](MOST_FETCHES)
        handling = asyncio.create_task(self._handle(stream, fetches))
        try:
            async for event in stream.events():
                await fetches.put(event)
        finally:
            handling.cancel()

    async def _handle(self, stream: Any, fetches: asyncio.Queue[Any]) -> None:
        while True:
            events = await self._gather(fetches)
            records = [record for event in events for record in event.message.records]
            await self._retry(partial(self._batches.handle, records))
            self._committed()
            for event in events:
                await stream.ack(event)

    async def _gather(self, fetches: asyncio.Queue[Any]) -> list[Any]:
        """Waits for a burst to end, since one large batch costs far less than several small ones."""
        events = [await fetches.get()]
        count = len(events[0].message.records)
        with suppress(TimeoutError):
            async with asyncio.timeout(self._subscription.gather_s):
                while count < MOST_AT_ONCE:
                    async with asyncio.timeout(self._subscription.gather_s / 4):
                        events.append(await fetches.get())
                    count += len(events[-1].message.records)
        return events

    async def _take_over(self, partitions: Sequence[int]) -> dict[int, int]:
        await self._retry(partial(self._batches.take_over, partitions))
        log.info("Reading %s, partitions %s", self._subscription.topic, sorted(partitions))
        return self._batches.next_offsets

    async def _retry(self, work: Callable[[], None]) -> None:
        """Repeats `work` until it succeeds. After a fatal failure it does nothing, because the worker is stopping."""
        waits_s = iter(RETRY_S)
        while self.failure is None:
            try:
                await asyncio.to_thread(work)
                return
            except DatabaseRewoundError as error:
                self.failure = error
            except Exception as error:
                self._metrics.retries.labels(self._subscription.kind).inc()
                cause = getattr(error, "orig", None)
                log.warning("Trying %s again: %s", self._subscription.kind, cause or error, exc_info=cause is None)
                await asyncio.sleep(next(waits_s, RETRY_S[-1]))

    async def _monitor_lag(self) -> None:
        while not self.app.should_stop:
            try:
                await self._measure_lag()
            except Exception as error:
                log.debug("The lag was not measured: %r", error)
            await asyncio.sleep(LAG_EVERY_S)

    async def _measure_lag(self) -> None:
        """Asks the broker, because the offsets from the last fetch go stale exactly when the worker is stuck."""
        consumer, topic = self.app.consumer, self._subscription.topic
        held = consumer.assignment()
        for partition in self._lagging - {tp.partition for tp in held}:
            self._metrics.lag.remove(topic, partition)
            self._lagging.remove(partition)
        if held:
            firsts, ends = await consumer.earliest_offsets(*held), await consumer.highwaters(*held)
            for tp in held:
                handled = max(firsts[tp], self._batches.next_offsets.get(tp.partition, 0))
                self._metrics.lag.labels(topic, tp.partition).set(max(0, ends[tp] - handled))
                self._lagging.add(tp.partition)
