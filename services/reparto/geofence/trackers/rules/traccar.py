"""The JSON that a Traccar server forwards over HTTP or Kafka: a position and its device."""

from collections.abc import Mapping
from typing import Any

from reparto.geofence.trackers.rules.alarms import first_usable_time_ms, parse_alarm, with_status
from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.values import (
    KNOT_KMH,
    LONGEST_ID,
    NoDeviceError,
    as_object,
    json_object,
    parse_degrees,
    parse_device_id,
    parse_measure,
    parse_time_ms,
    parse_valid,
)
from reparto.model.messages import Template

NOT_AN_OBJECT = Template(
    "tracker.not_an_object", "send one JSON object with `position` and `device`, as Traccar's forward.type `json` does"
)
NO_POSITION = Template(
    "tracker.no_position", "position: missing; have Traccar forward its positions, and not its events"
)
STALE_FIX_MS = 60_000


def read_traccar(body: bytes, now_ms: int) -> DevicePing:
    """`now_ms` is the time of a heartbeat or an alarm that has no usable time of its own."""
    if not (fields := json_object(body)):
        raise NoDeviceError(NOT_AN_OBJECT())
    device, position = as_object(fields.get("device")), as_object(fields.get("position"))
    device_id = parse_device_id("device.uniqueId", device.get("uniqueId"))
    if not position:
        raise ValueError(NO_POSITION())
    times = (position.get(name) for name in ("deviceTime", "serverTime", "fixTime"))
    heartbeat = DevicePing(device_id, first_usable_time_ms(*times, now_ms=now_ms))
    attributes, name = as_object(position.get("attributes")), device.get("name")

    def read_ping() -> DevicePing:
        if position.get("outdated") is True:
            return heartbeat
        ping = _fix(device_id, position)
        return heartbeat if _repeats_last_fix(position, ping.time_ms, heartbeat.time_ms) else ping

    ping = with_status(read_ping, heartbeat, attributes.get("ignition"), attributes.get("alarm"))
    return ping._replace(name="".join(filter(str.isprintable, name[:LONGEST_ID])) if isinstance(name, str) else "")


def _fix(device_id: str, position: Mapping[str, Any]) -> DevicePing:
    return DevicePing(
        device_id,
        parse_time_ms("position.fixTime", position.get("fixTime")),
        parse_degrees("position.latitude", position.get("latitude"), 90),
        parse_degrees("position.longitude", position.get("longitude"), 180),
        parse_valid(position.get("valid")),
        parse_measure(position.get("speed"), KNOT_KMH),
        parse_measure(position.get("accuracy")),
    )


def _repeats_last_fix(position: Mapping[str, Any], fix_ms: int, device_ms: int) -> bool:
    """Judges by the times, for a position that is not marked `outdated`."""
    if "deviceTime" not in position:
        return False
    # The server's time is a limit, since a device whose clock is in the wrong time zone still sends new fixes.
    age_ms = min(device_ms, first_usable_time_ms(position.get("serverTime"), now_ms=device_ms)) - fix_ms
    if parse_alarm(as_object(position.get("attributes")).get("alarm")):
        return age_ms > 0  # at the time of an earlier fix, the alarm would be a duplicate ping
    return "outdated" not in position and age_ms > STALE_FIX_MS
