"""Dispatch's subscription to Kafka."""

import logging
from functools import partial

from pydantic import TypeAdapter, ValidationError

from reparto.dispatch.rules.decoding import EventDecoder
from reparto.dispatch.service.orders import Dispatch
from reparto.model.messages import Template
from reparto.platform.database.instants import from_ms
from reparto.platform.decoding import parse_record
from reparto.platform.kafka.batches import Subscription
from reparto.platform.kafka.offsets import KafkaRecord
from reparto.platform.service import WallClock
from reparto_schemas.fields import Id
from reparto_schemas.orders import OrderEvent

GATHER_S = 0.6
_log = logging.getLogger(__name__)
_ID = TypeAdapter(Id)
BAD_KEY = Template("event.bad_key", "depot_id: missing, and the message's key is not a depot's id")


def orders_subscription(topic: str, dispatch: Dispatch) -> Subscription:
    return Subscription(
        "orders",
        topic,
        lambda: partial(decode_record, dispatch.decoder(), dispatch.clock),
        dispatch.take_orders,
        GATHER_S,
    )


def decode_record(decoder: EventDecoder, clock: WallClock, record: KafkaRecord) -> OrderEvent:
    """The record's key stands in for a missing `depot_id`."""
    fields = parse_record(record.value)
    if fields.get("depot_id") is None and record.key:
        try:
            fields["depot_id"] = _ID.validate_python(record.key)
        except ValidationError:
            raise ValueError(BAD_KEY()) from None
    # Unless the broker stamps its records, their time is the writer's, whose clock may be ahead.
    event = decoder.decode(fields, min(from_ms(record.timestamp), clock()))
    if warning := decoder.warning_for(event):
        _log.warning("%s", warning)
    return event
