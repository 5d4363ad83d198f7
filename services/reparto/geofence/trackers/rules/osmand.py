"""The OsmAnd protocol: parameters in the URL or in a form, or the JSON of Traccar Client 9."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

from reparto.geofence.trackers.rules.alarms import first_usable_time_ms, with_status
from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.values import (
    KNOT_KMH,
    MPS_KMH,
    as_object,
    json_object,
    parse_degrees,
    parse_device_id,
    parse_measure,
    parse_time_ms,
    parse_valid,
)

LONGEST_FORM = 1 << 16
_ALARM_IN_JSON = re.compile(rb'"alarm"\s*:\s*"([\w, ]+)"')


def read_osmand(query: bytes, body: bytes, now_ms: int) -> DevicePing:
    """Detects the format from the body, since senders' content types are unreliable. The default time is `now_ms`."""
    if "location" in (fields := json_object(body)):
        device_id, location = parse_device_id("device_id", fields.get("device_id")), as_object(fields["location"])
        given = as_object(location.get("extras")) | location
        read_ping = partial(_from_json, device_id, location)
    else:
        given = _alarm_of_broken_json(body) | _parameters(query) | _parameters(body)
        device_id = parse_device_id("id", given.get("id") or given.get("deviceid"))
        read_ping = partial(_from_parameters, device_id, given, now_ms)
    heartbeat = DevicePing(device_id, first_usable_time_ms(given.get("timestamp"), now_ms=now_ms))
    return with_status(read_ping, heartbeat, given.get("ignition"), given.get("alarm"))


def _parameters(encoded: bytes) -> dict[str, str]:
    return dict(parse_qsl(encoded[:LONGEST_FORM].decode(errors="replace")))


def _alarm_of_broken_json(body: bytes) -> dict[str, str]:
    """Traccar Client 9 repeats the position as parameters inside its JSON, but not the alarm."""
    found = _ALARM_IN_JSON.search(body[:LONGEST_FORM])
    return {"alarm": found[1].decode()} if found else {}


def _from_parameters(device_id: str, given: Mapping[str, str], now_ms: int) -> DevicePing:
    time_ms = parse_time_ms("timestamp", given["timestamp"]) if "timestamp" in given else now_ms
    lat, lon = given.get("lat"), given.get("lon")
    if lat is None and lon is None:
        if "location" not in given:
            return DevicePing(device_id, time_ms)
        lat, _, lon = given["location"].partition(",")
    speed, unit = (given["speed_mps"], MPS_KMH) if "speed_mps" in given else (given.get("speed"), KNOT_KMH)
    return DevicePing(
        device_id,
        time_ms,
        parse_degrees("lat", lat, 90),
        parse_degrees("lon", lon, 180),
        parse_valid(given.get("valid")),
        parse_measure(speed, unit),
        parse_measure(given.get("accuracy")),
    )


def _from_json(device_id: str, location: Mapping[str, Any]) -> DevicePing:
    time_ms = parse_time_ms("location.timestamp", location.get("timestamp"))
    if not (coords := as_object(location.get("coords"))):
        return DevicePing(device_id, time_ms)
    return DevicePing(
        device_id,
        time_ms,
        parse_degrees("location.coords.latitude", coords.get("latitude"), 90),
        parse_degrees("location.coords.longitude", coords.get("longitude"), 180),
        True,
        parse_measure(coords.get("speed"), MPS_KMH),
        parse_measure(coords.get("accuracy")),
    )
