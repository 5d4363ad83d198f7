"""Sends the events that the HTTP API accepts to Kafka, where the workers read them."""

from collections import Counter
from collections.abc import Callable, Sequence

from reparto.model.errors import UnavailableError
from reparto.model.messages import Template
from reparto.platform.kafka.producer import OutgoingRecord, Producer
from reparto_schemas import topics
from reparto_schemas.fields import Message
from reparto_schemas.orders import OrderEvent
from reparto_schemas.pings import Ping

REFUSED = Template("kafka.refused", "Kafka refused {count} of the events: {cause}")


class KafkaIntake:
    """An `Intake`."""

    immediate = False

    def __init__(self, producer: Producer, depot_ids: Callable[[], Sequence[str]]) -> None:
        self._producer, self._depot_ids = producer, depot_ids

    def take_orders(self, events: Sequence[OrderEvent]) -> None:
        depot_ids = [] if all(event.depot_id for event in events) else self._depot_ids()
        only = depot_ids[0] if len(depot_ids) == 1 else ""
        self._send([_record(topics.ORDERS, event.depot_id or only, event) for event in events])

    def take_pings(self, pings: Sequence[Ping]) -> Counter[str]:
        self._send([_record(topics.PINGS, ping.truck_id, ping) for ping in pings])
        return Counter()

    def _send(self, records: Sequence[OutgoingRecord]) -> None:
        if refused := self._producer.send(records):
            raise UnavailableError(REFUSED(count=len(refused), cause=min(refused.values())))


def _record(topic: str, key: str, event: Message) -> OutgoingRecord:
    return OutgoingRecord(topic, key.encode(), event.model_dump_json(exclude_none=True).encode())
