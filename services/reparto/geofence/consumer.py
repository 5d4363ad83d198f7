"""The geofence's subscriptions to Kafka."""

from reparto.geofence.rules.decoding import decode_ping
from reparto.geofence.service.pings import Geofence
from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.traccar import read_traccar
from reparto.geofence.trackers.service.pings import Trackers
from reparto.platform.decoding import parse_record
from reparto.platform.kafka.batches import Subscription
from reparto.platform.kafka.offsets import KafkaRecord
from reparto_schemas.pings import Ping

GATHER_S = 0.1


def pings_subscription(topic: str, geofence: Geofence) -> Subscription:
    return Subscription("pings", topic, lambda: _decode_ping, geofence.take_pings, GATHER_S)


def traccar_subscription(topic: str, trackers: Trackers) -> Subscription:
    return Subscription("traccar", topic, lambda: _decode_traccar, trackers.take_pings, GATHER_S)


def _decode_ping(record: KafkaRecord) -> Ping:
    return decode_ping(parse_record(record.value))


def _decode_traccar(record: KafkaRecord) -> DevicePing:
    return read_traccar(record.value or b"", record.timestamp)
