"""Parses the values that all formats share. A `ValueError` names the sender's field, and never quotes its value."""

import datetime as dt
import json
import math
import re
from contextlib import suppress
from typing import Any

from reparto.model.messages import Template

BAD_DEVICE_ID = Template("tracker.device_id", "{field}: give the device's id, as 1 to {limit} printable characters")
BAD_TIME = Template(
    "tracker.time", "{field}: give seconds or milliseconds since 1970, or a time as 2026-04-01T08:30:00Z"
)
BAD_DEGREES = Template("tracker.degrees", "{field}: give decimal degrees, from -{limit} to {limit}")

KNOT_KMH = 1.852
MPS_KMH = 3.6
LONGEST_ID = 200
LATEST_S = 1e11  # the year 5138 in seconds and 1973 in milliseconds, so a larger number is milliseconds

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_INSTANT = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[-+ ]\d\d(?::?\d\d)?)?")


class NoDeviceError(ValueError):
    """The request names no device. The fault is in the sender's configuration, so it affects every ping."""


def json_object(body: bytes) -> dict[str, Any]:
    """Returns an empty dictionary if the body is not a JSON object."""
    try:
        return as_object(json.loads(body.decode("utf-8-sig", errors="replace")))
    except (ValueError, RecursionError):
        return {}


def as_object(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def is_device_id(text: str) -> bool:
    return 0 < len(text) <= LONGEST_ID and text.isprintable() and text == text.strip()


def parse_device_id(field: str, value: object) -> str:
    text = str(value).strip() if type(value) in (str, int) else ""
    if not is_device_id(text):
        raise NoDeviceError(BAD_DEVICE_ID(field=field, limit=LONGEST_ID))
    return text


def parse_time_ms(field: str, value: object) -> int:
    if (seconds := _number(value)) is not None:
        seconds /= 1000 if seconds >= LATEST_S else 1
    elif isinstance(value, str) and (match := _INSTANT.fullmatch(value.strip())):
        offset = (match[2] or "Z").replace(" ", "+")  # a + that was not escaped in a URL arrives as a space
        with suppress(ValueError):
            seconds = dt.datetime.fromisoformat(match[1] + offset).timestamp()
    if seconds is None or not 0 <= seconds < LATEST_S:
        raise ValueError(BAD_TIME(field=field))
    return round(seconds * 1000)


def parse_degrees(field: str, value: object, limit: int) -> float:
    if (degrees := _number(value)) is None or abs(degrees) > limit:
        raise ValueError(BAD_DEGREES(field=field, limit=limit))
    return degrees


def parse_measure(value: object, unit: float = 1) -> float | None:
    """Returns None for a negative or unreadable value, since a ping is useful without its speed or its accuracy."""
    number = _number(value)
    return number * unit if number is not None and 0 <= number * unit < math.inf else None


def parse_valid(value: object) -> bool:
    return value is None or str(value).lower() in ("true", "1")


def parse_flag(value: object) -> bool | None:
    """Returns None for anything that is neither true nor false. Traccar forwards a parameter of 1 as 1.0."""
    text = value.strip().lower() if isinstance(value, str) else str(value).lower()
    return {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}.get(text)


def _number(value: object) -> float | None:
    text = str(value).strip() if type(value) in (str, int, float) else ""
    return number if _NUMBER.fullmatch(text) and math.isfinite(number := float(text)) else None
