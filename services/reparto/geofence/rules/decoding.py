"""Decodes a ping, whether it came by HTTP, by Kafka or from a tracker."""

from collections.abc import Mapping

from reparto_schemas.pings import Ping


def decode_ping(fields: Mapping[str, object]) -> Ping:
    """Raises a `ValueError` that names the field and the cause."""
    return Ping.model_validate(fields)
