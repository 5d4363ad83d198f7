"""A fix that names a device and not yet a truck."""

import datetime as dt
from typing import NamedTuple

from reparto.geofence.rules.decoding import decode_ping
from reparto_schemas.pings import Ping


class DeviceFix(NamedTuple):
    """With no more than a device and a time, it is a sign of life that says nothing of where."""

    device_id: str
    time_ms: int
    lat: float = 0
    lon: float = 0
    valid: bool = False
    speed_kmh: float | None = None
    accuracy_m: float | None = None
    name: str = ""

    def ping(self, truck_id: str) -> Ping:
        time = dt.datetime.fromtimestamp(self.time_ms / 1000, dt.UTC)
        return decode_ping(self._asdict() | {"truck_id": truck_id, "time": time})
