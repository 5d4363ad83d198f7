"""Parses the JSON of a message, whichever transport brought it. A `ValueError` says why it cannot be used."""

import json
from typing import Any

from pydantic_core import from_json


def parse_json(content: bytes) -> Any:
    try:
        return from_json(content)
    except ValueError:
        pass
    # The slower parser also takes a byte order mark and lone surrogates, which then spoil one item and not the batch.
    try:
        return json.loads(content.decode("utf-8-sig"))
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def parse_record(value: bytes | None) -> dict[str, Any]:
    """The fields of a Kafka record, whose value is always one object."""
    if not value:
        raise ValueError("the message has no value")
    try:
        fields = parse_json(value)
    except ValueError as error:
        raise ValueError(f"the value is not JSON: {error}") from None
    if not isinstance(fields, dict):
        raise ValueError("the value must be one JSON object")
    return fields
