"""Reads the bytes of one message. A `ValueError` says why they cannot be used."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

from reparto.dispatch.service.queries import Views
from reparto.geofence.trackers.rules.traccar import read_traccar
from reparto_schemas.fields import Id
from reparto_schemas.orders import OrderEvent, kind_of
from reparto_schemas.pings import Ping

Decode = Callable[[bytes | None, bytes | None], Any]
"""Takes a key and a value."""

_ID = TypeAdapter(Id)


def ping_decoder(_views: Views) -> Decode:
    return _decode_ping


def traccar_decoder(_views: Views) -> Decode:
    return lambda _key, value: read_traccar(value or b"")


def order_decoder(views: Views) -> Decode:
    return partial(_decode_order, views.depot_ids())


def _decode_ping(_key: bytes | None, value: bytes | None) -> Ping:
    try:
        return Ping.model_validate_json(value or b"")
    except ValidationError:
        return Ping.model_validate(_fields(value))  # slower, and words its refusals as the API does


def _decode_order(depot_ids: Sequence[str], key: bytes | None, value: bytes | None) -> OrderEvent:
    fields = _fields(value)
    if fields.get("depot_id") is None and key:
        try:
            fields["depot_id"] = _ID.validate_python(key)
        except ValidationError:
            raise ValueError("depot_id: missing, and the message's key is not a depot's id") from None
    event = kind_of(fields).model_validate(fields)
    if event.depot_id is None and len(depot_ids) > 1:
        raise ValueError("depot_id: needed, in the value or as the key, since there are several depots")
    return event


def _fields(value: bytes | None) -> dict[str, Any]:
    if not value:
        raise ValueError("the message has no value")
    try:
        fields = from_json(value)
    except ValueError as error:
        raise ValueError(f"the value is not JSON: {error}") from None
    if not isinstance(fields, dict):
        raise ValueError("the value must be one JSON object")
    return fields
