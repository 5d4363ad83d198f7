"""Decodes a ping, whether it came by HTTP, by Kafka or from a tracker."""

from collections.abc import Mapping

from reparto_schemas.pings import Ping


def decode_ping(fields: Mapping[str, object]) -> Ping:
    """Raises a `ValueError` that names the field and the cause.

    A heartbeat needs no position, but must show that it is one, so that misnamed coordinates are still refused.
    """
    is_unplaced = fields.get("lat") is None and fields.get("lon") is None
    if is_unplaced and (fields.get("valid") is False or fields.get("alarm") or ("lat" in fields and "lon" in fields)):
        fields = {**fields, "lat": 0, "lon": 0}
    return Ping.model_validate(fields)
