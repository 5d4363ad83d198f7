"""A truck's pings, as they are shown."""

from typing import Any

import numpy as np

from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.kernels.pipeline import MAX_SPEED_KMH
from reparto.geofence.rules.zone import Zone
from reparto.model.travel.straight import distance_km
from reparto_schemas.alerts import Fix


def trail_of(zone: Zone, record: Any) -> list[Fix]:
    """Returns the last pings in a `STATE` record, oldest first."""
    trail = zip(record["times_s"].tolist(), record["lats"].tolist(), record["lons"].tolist(), strict=True)
    return [Fix(time=zone.moment(time_s), lat=lat, lon=lon) for time_s, lat, lon in trail if time_s]


def without_jumps(track: PingArray) -> PingArray:
    """Removes each ping that is unreachable from both of its neighbours, if they are reachable from each other."""
    places, times_s, error_km = np.column_stack([track["lat"], track["lon"]]), track["time_s"], track["accuracy_km"]

    def reachable(step: int) -> Any:
        radius_km = MAX_SPEED_KMH * (times_s[step:] - times_s[:-step]) / 3600 + error_km[step:] + error_km[:-step]
        return distance_km(places[step:], places[:-step]) <= radius_km

    if len(track) < 3:
        return track
    return track.compress(~np.r_[False, ~reachable(1)[:-1] & ~reachable(1)[1:] & reachable(2), False])
