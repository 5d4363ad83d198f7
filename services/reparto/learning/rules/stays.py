"""Stay point detection: where a truck stood, and for how long."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from reparto.geofence.rules.engine import PingArray
from reparto.model.places import LatLon, km_between

STAY_RADIUS_KM = 0.06
WORST_ACCURACY_KM = 0.15
LEAST_STAY_S = 90  # most red lights are shorter
LONGEST_EDGE_GAP_S = 150  # before the first ping of a stay or after its last; half of it is the error of the duration
LONGEST_INNER_GAP_S = 300  # in a longer one the truck may have left and come back


class StayPoint(NamedTuple):
    position: LatLon
    start_s: float
    end_s: float
    is_complete: bool
    """Whether the pings show when it began and ended, and that the truck stood throughout."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def find_stays(track: PingArray) -> list[StayPoint]:
    """The track is in time order. A stay begins and ends halfway between two pings."""
    track = track[track["accuracy_km"] <= WORST_ACCURACY_KM]
    times_s: list[float] = track["time_s"].tolist()
    positions: list[LatLon] = list(zip(track["lat"].tolist(), track["lon"].tolist(), strict=True))
    stays = []
    for first, last in _clusters(positions):
        before_s = times_s[first] - times_s[first - 1] if first else float("inf")
        after_s = times_s[last + 1] - times_s[last] if last + 1 < len(times_s) else float("inf")
        start_s = times_s[first] - min(before_s, LONGEST_EDGE_GAP_S) / 2
        end_s = times_s[last] + min(after_s, LONGEST_EDGE_GAP_S) / 2
        if last > first and end_s - start_s >= LEAST_STAY_S:
            inner_s = max(later - earlier for earlier, later in pairwise(times_s[first : last + 1]))
            is_complete = max(before_s, after_s) <= LONGEST_EDGE_GAP_S and inner_s <= LONGEST_INNER_GAP_S
            stays.append(StayPoint(median_position(positions[first : last + 1]), start_s, end_s, is_complete))
    return stays


def median_position(positions: Sequence[LatLon]) -> LatLon:
    return median(lat for lat, _ in positions), median(lon for _, lon in positions)


def _clusters(positions: Sequence[LatLon]) -> Iterator[tuple[int, int]]:
    """Yields the first and last index of each run of pings around their mean. One stray ping does not end a run."""
    first = 0
    while first < len(positions):
        (lat, lon), count, last = positions[first], 1, first
        for index in range(first + 1, len(positions)):
            if km_between((lat, lon), positions[index]) <= STAY_RADIUS_KM:
                count, last = count + 1, index
                lat, lon = lat + (positions[index][0] - lat) / count, lon + (positions[index][1] - lon) / count
            elif index > last + 1:
                break
        yield first, last
        first = last + 1
