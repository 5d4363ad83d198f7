"""Reads a truck's track: its last pings, its pings without jumps, and where it rested."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.kernels.movement import STILL_KM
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


def rests(
    times_s: Sequence[float], points_km: Sequence[Sequence[float]], pace_s_km: float
) -> Iterator[tuple[int, int, float]]:
    """Splits a track wherever the truck moves. Yields each part's first and last ping, and how long the truck stood.

    A tracker may sleep, so that includes the time before the next ping that driving does not explain.
    """
    first = 0
    for last in range(len(points_km)):
        after = min(last + 1, len(points_km) - 1)
        if after == last or math.dist(points_km[after], points_km[first]) > STILL_KM:
            unseen_s = times_s[after] - times_s[last] - math.dist(points_km[after], points_km[last]) * pace_s_km
            yield first, last, times_s[last] - times_s[first] + max(0.0, unseen_s)
            first = last + 1
