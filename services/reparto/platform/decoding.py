"""Parses the JSON of a message, whichever transport brought it. A `ValueError` says why it cannot be used."""

import json
from typing import Any

from pydantic_core import from_json

from reparto.model.messages import Template

TOO_DEEP = Template("json.too_deep", "it is nested too deeply")
NO_VALUE = Template("json.no_value", "the message has no value")
NOT_JSON = Template("json.invalid_value", "the value is not JSON: {cause}")
NOT_AN_OBJECT = Template("json.value_not_object", "the value must be one JSON object")


def parse_json(content: bytes) -> Any:
    try:
        return from_json(content)
    except ValueError:
        pass
    # The slower parser also takes a byte order mark and lone surrogates, which then spoil one item and not the batch.
    try:
        return json.loads(content.decode("utf-8-sig"))
    except RecursionError:
        raise ValueError(TOO_DEEP()) from None


def parse_record(value: bytes | None) -> dict[str, Any]:
    """The fields of a Kafka record, whose value is always one object."""
    if not value:
        raise ValueError(NO_VALUE())
    try:
        fields = parse_json(value)
    except ValueError as error:
        raise ValueError(NOT_JSON(cause=error)) from None
    if not isinstance(fields, dict):
        raise ValueError(NOT_AN_OBJECT())
    return fields
