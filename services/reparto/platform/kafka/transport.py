"""Faust's Kafka consumer, changed to deliver whole fetches and to start from what the database has.

This is the only file that uses Faust's private interfaces.
"""

import logging
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from faust.types.tuples import ConsumerMessage

from reparto.platform.kafka.offsets import KafkaRecord

logging.getLogger(__name__).setLevel(logging.WARNING)  # Faust logs each start and stop under a subclass's module


class _Fetched(ConsumerMessage):  # type: ignore[misc]
    """One partition's part of a fetch, as one event. Faust spends more on an event than the geofence on a ping."""

    records: list[KafkaRecord]


class _Thread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
    def _create_worker_consumer(self, transport: driver.Transport) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._isolation_level = "read_committed"  # Faust would hand over the orders of an aborted transaction
        return consumer


class _Consumer(driver.Consumer):  # type: ignore[misc]
    transport: "Transport"

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Mapping[TP, list[Any]]:
        fetched = await super()._getmany(active_partitions, timeout)
        return {tp: [records] for tp, records in fetched.items() if records}

    def _to_message(self, tp: TP, record: list[Any]) -> _Fetched:
        last, generation_id = record[-1], self.app.consumer_generation_id
        place = last.topic, last.partition, last.offset, last.timestamp / 1000, last.timestamp_type
        message = _Fetched(*place, None, None, b"", None, tp=tp, generation_id=generation_id)
        message.records = record
        return message

    async def seek_to_committed(self) -> Mapping[TP, int]:
        """Faust calls this after each rebalance, having dropped what it had fetched.

        By default it does not seek back in a partition with no committed offset, and so loses those messages.
        """
        committed = await super().seek_to_committed()
        stored = await self.transport.take_over([tp.partition for tp in committed])
        starts = {tp: min(offset or 0, stored.get(tp.partition, 0)) for tp, offset in committed.items()}
        await self._thread.call_thread(self._seek_where_assigned, starts)
        return starts

    def _seek_where_assigned(self, starts: Mapping[TP, int]) -> None:
        for tp in starts.keys() & self.assignment():
            self._thread.seek(tp, starts[tp])

    def _new_offset(self, tp: TP) -> int | None:
        """Batches are acknowledged in order, so the newest offset covers all. Faust's own rule stalls at gaps."""
        self._acked_index[tp].clear()
        return max(acked) + 1 if (acked := self._acked.pop(tp, None)) else None

    async def _add_gap(self, tp: TP, offset_from: int, offset_to: int) -> None:
        """Gaps need no tracking, since `_new_offset` does not use them."""

    def close(self) -> None:
        """Faust calls this on a rebalance while stopping, and would cut the connection without leaving the group."""

    def on_buffer_full(self, tp: TP) -> None:
        """Wait for room in the queue. Faust would pause the partition, and then sleep for a second."""


class Transport(driver.Transport):  # type: ignore[misc]
    Consumer = _Consumer
    take_over: Callable[[list[int]], Awaitable[Mapping[int, int]]]
    """Gives the offset that the database expects next, by partition."""
