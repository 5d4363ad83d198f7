"""The JSON that a Traccar server forwards over HTTP or Kafka: a position and its device."""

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


def read_traccar(body: bytes) -> DevicePing:
    if not (fields := json_object(body)):
        raise NoDeviceError(NOT_AN_OBJECT())
    device, position = as_object(fields.get("device")), as_object(fields.get("position"))
    device_id = parse_device_id("device.uniqueId", device.get("uniqueId"))
    if not position:
        raise ValueError(NO_POSITION())
    name = device.get("name")
    return DevicePing(
        device_id,
        parse_time_ms("position.fixTime", position.get("fixTime")),
        parse_degrees("position.latitude", position.get("latitude"), 90),
        parse_degrees("position.longitude", position.get("longitude"), 180),
        parse_valid(position.get("valid")),
        parse_measure(position.get("speed"), KNOT_KMH),
        parse_measure(position.get("accuracy")),
        "".join(filter(str.isprintable, name[:LONGEST_ID])) if isinstance(name, str) else "",
    )
