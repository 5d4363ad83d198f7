"""What a Traccar server forwards, over HTTP or Kafka: a position and its device, as JSON."""

from reparto.geofence.trackers.rules.fixes import DeviceFix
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


def read_traccar(body: bytes) -> DeviceFix:
    if not (fields := json_object(body)):
        raise NoDeviceError("send one JSON object with `position` and `device`, as Traccar's forward.type `json` does")
    device, position = as_object(fields.get("device")), as_object(fields.get("position"))
    device_id = parse_device_id("device.uniqueId", device.get("uniqueId"))
    if not position:
        raise ValueError("position: missing; have Traccar forward its positions, and not its events")
    name = device.get("name")
    return DeviceFix(
        device_id,
        parse_time_ms("position.fixTime", position.get("fixTime")),
        parse_degrees("position.latitude", position.get("latitude"), 90),
        parse_degrees("position.longitude", position.get("longitude"), 180),
        parse_valid(position.get("valid")),
        parse_measure(position.get("speed"), KNOT_KMH),
        parse_measure(position.get("accuracy")),
        "".join(filter(str.isprintable, name[:LONGEST_ID])) if isinstance(name, str) else "",
    )
