"""The activity of devices that are on no truck. Their pings are buffered, within limits, until they are mapped."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reparto.geofence.trackers.rules.pings import DevicePing

MAX_DEVICES = 1000  # those seen most recently are kept
MAX_PINGS = 3000  # for each device; a day of pings every 30 s fits
RETENTION_MS = 7 * 86_400_000


class DeviceActivity(NamedTuple):
    device_id: str
    first_seen_ms: int
    last_seen_ms: int
    name: str = ""
    pings: int = 0
    """How many it has sent, including those that are no longer buffered."""
    placed_ms: int = 0
    """The time of the ping that gave `lat` and `lon`."""
    lat: float | None = None
    lon: float | None = None


def record_activity(
    before: Mapping[str, DeviceActivity], pings: Sequence[DevicePing], now_ms: int
) -> list[DeviceActivity]:
    """Returns the updated activity of each device that sent one of the pings."""
    by_device = defaultdict(list)
    for ping in pings:
        by_device[ping.device_id].append(ping)
    return [
        _after(before.get(device_id) or DeviceActivity(device_id, now_ms, now_ms), own, now_ms)
        for device_id, own in by_device.items()
    ]


def _after(device: DeviceActivity, pings: Sequence[DevicePing], now_ms: int) -> DeviceActivity:
    for ping in pings:
        time_ms = min(ping.time_ms, now_ms)  # otherwise a ping from the future would never be superseded
        if ping.valid and (ping.lat or ping.lon) and time_ms >= device.placed_ms:
            device = device._replace(placed_ms=time_ms, lat=ping.lat, lon=ping.lon)
    return device._replace(last_seen_ms=now_ms, pings=device.pings + len(pings), name=pings[-1].name or device.name)
