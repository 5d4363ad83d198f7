"""A ping that names a device, and has not yet been matched to a truck."""

import datetime as dt
from typing import NamedTuple

from reparto.geofence.rules.decoding import decode_ping
from reparto_schemas.pings import Alarm, Ping


class DevicePing(NamedTuple):
    """One with only a device and a time is a heartbeat, which has no position."""

    device_id: str
    time_ms: int
    lat: float = 0
    lon: float = 0
    valid: bool = False
    speed_kmh: float | None = None
    accuracy_m: float | None = None
    name: str = ""
    ignition: bool | None = None
    alarm: Alarm | None = None

    def for_truck(self, truck_id: str) -> Ping:
        time = dt.datetime.fromtimestamp(self.time_ms / 1000, dt.UTC)
        return decode_ping(self._asdict() | {"truck_id": truck_id, "time": time})
