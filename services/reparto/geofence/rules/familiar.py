"""The roads and places that a depot's trucks are known to use, made from what was learned of their past days."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reparto.geofence.rules.kernels.familiar import AXES, CELL_LAT, ROW_KEYS
from reparto.geofence.rules.kernels.layout import FAMILIAR_PLACE
from reparto.model.travel.straight import distance_km

KEPT = dt.timedelta(days=60)  # before the newest day that was learned
MAX_SEGMENTS, MAX_PLACES = 60_000, 10_000  # of one depot; the most recently used are kept
LEAST_DAYS = 2  # on which trucks must have stood at a place, unless it was a stop, or a person made it familiar
PLACE_CELLS = 3  # stays in one square of this many cells a side are one place
USUAL_FACTOR, USUAL_MARGIN_S = 1.5, 300  # a usual stand may exceed the longest that was seen by this much
MARKED_STAND_S = 2700
MAX_USUAL_GAP_S = 10_800
HELD_OUT_SHARE, LEAST_HELD_OUT = 0.1, 10  # of the days, which measure how much of new driving the others cover
LEAST_COVERAGE, FULL_COVERAGE = 0.7, 0.92
MAX_DESTINATIONS, SHARED_KM = 8, 5.0  # another truck's destination counts if it is this near to a stop

Segments = NDArray[np.float32]
"""Rows of (lon, lat, lon, lat)."""


class LearnedStay(NamedTuple):
    lat: float
    lon: float
    stood_s: float
    silent_s: float
    """How long the tracker was silent from here while the truck drove on, or 0."""
    has_slept: bool
    """The tracker stopped reporting during it."""
    is_stop: bool
    """It was at a stop of the day's route."""
    is_marked: bool
    """A person made it familiar."""


class LearnedDay(NamedTuple):
    date: dt.date
    truck_id: str
    roads: Segments
    stays: Sequence[LearnedStay]


class LearnedPlace(NamedTuple):
    lat: float
    lon: float
    usual_s: float
    silent_s: float
    days: int
    is_marked: bool
    destination_of: Sequence[str]
    """The trucks that go there although it is not on their routes."""


class TrackerHabits(NamedTuple):
    """How most of a depot's trackers behave."""

    sleep: bool = False
    usual_gap_s: float = 0
    """On one day in twenty, one is silent for this long while its truck drives on."""


class FamiliarMap:
    """`lat` is any latitude of the depot's region. `coverage` is the share of new driving that is on these roads."""

    def __init__(
        self, lat: float, roads: Segments, places: Sequence[LearnedPlace], coverage: float, habits: TrackerHabits
    ) -> None:
        self.lat, self.roads, self.places, self.coverage = lat, roads, sorted(places), coverage
        self.habits, self.cell_lon = habits, cell_lon_at(lat)

    @property
    def trust(self) -> float:
        """From 0 to 1: how much it says of a road that it is not among these."""
        return min(max((self.coverage - LEAST_COVERAGE) / (FULL_COVERAGE - LEAST_COVERAGE), 0.0), 1.0)

    @cached_property
    def cells(self) -> NDArray[np.int64]:
        return np.unique(road_keys(self.roads, self.cell_lon)[0])

    @cached_property
    def place_records(self) -> NDArray[np.void]:
        return np.array([place[:4] for place in self.places], FAMILIAR_PLACE)

    def destinations(self, truck_id: str, stops: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        """Returns the places that the truck may drive to instead of its next stop. All are given as (lon, lat)."""
        own = [place for place in self._destinations if truck_id in place.destination_of]
        near = [
            place
            for place in self._destinations
            if place.is_marked and distance_km((place.lat, place.lon), np.array(stops)[:, ::-1]).min() <= SHARED_KM
        ]
        return list(dict.fromkeys((place.lon, place.lat) for place in (*own, *near)))[:MAX_DESTINATIONS]

    @cached_property
    def _destinations(self) -> list[LearnedPlace]:
        return sorted(
            (own for own in self.places if own.destination_of), key=lambda own: (not own.is_marked, -own.days)
        )


def cell_lon_at(lat: float) -> float:
    return CELL_LAT / max(math.cos(math.radians(lat)), 0.1)


NOTHING_FAMILIAR = FamiliarMap(0, np.zeros((0, 4), np.float32), [], 0, TrackerHabits())


def build_map(lat: float, days: Sequence[LearnedDay]) -> FamiliarMap:
    """Keeps each road once, as the newest day drove it."""
    days = [day for day in days if len(day.roads) or day.stays]
    days, cell_lon = sorted(days, key=lambda day: (day.date, day.truck_id), reverse=True), cell_lon_at(lat)
    roads = np.concatenate([NOTHING_FAMILIAR.roads, *(day.roads for day in days)])
    keys, owners = road_keys(roads, cell_lon)
    held_out = sum(len(day.roads) for day in days[: max(math.ceil(HELD_OUT_SHARE * len(days)), LEAST_HELD_OUT)])
    coverage = _covered_share(keys[owners < held_out], np.unique(keys[owners >= held_out]))
    firsts = np.unique(owners[np.unique(keys, return_index=True)[1]])
    return FamiliarMap(lat, roads[firsts[:MAX_SEGMENTS]], _places(days, cell_lon)[:MAX_PLACES], coverage, _habits(days))


def road_keys(roads: Segments, cell_lon: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Returns the keys of the cells along the segments, for the two axes nearest to each, and each key's segment."""
    ends = roads.astype(float).reshape(-1, 2, 2) / (cell_lon, CELL_LAT)
    starts, steps = ends[:, 0], ends[:, 1] - ends[:, 0]
    counts = np.hypot(*steps.T).astype(int) + 2
    owners = np.repeat(np.arange(len(roads)), counts)
    along = (np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)) / (counts[owners] - 1)
    cells = np.floor(starts[owners] + along[:, None] * steps[owners]).astype(np.int64) @ (AXES, ROW_KEYS)
    axes = np.floor(np.arctan2(steps[:, 1], steps[:, 0]) / np.pi * AXES).astype(np.int64)[owners]
    return (cells[:, None] + (axes[:, None] + (0, 1)) % AXES).ravel(), np.repeat(owners, 2)


def _habits(days: Sequence[LearnedDay]) -> TrackerHabits:
    gaps_s = sorted(max((stay.silent_s for stay in day.stays), default=0) for day in days)
    usual_gap_s = gaps_s[-1 - max(len(days) // 20, LEAST_DAYS)] if len(days) > LEAST_DAYS else 0
    sleepers = sum(any(stay.has_slept for stay in day.stays) for day in days)
    return TrackerHabits(2 * sleepers > len(days), min(usual_gap_s, MAX_USUAL_GAP_S))


def _covered_share(keys: NDArray[np.int64], known: NDArray[np.int64]) -> float:
    if not (len(keys) and len(known)):
        return 0.0
    covered = np.zeros(len(keys), bool)
    for row, column in product((-1, 0, 1), repeat=2):
        near = keys + row * ROW_KEYS + column * AXES
        covered |= known[np.searchsorted(known, near).clip(max=len(known) - 1)] == near
    return float(covered.mean())


def _places(days: Sequence[LearnedDay], cell_lon: float) -> list[LearnedPlace]:
    """The days are newest first, and so are the places. A stay joins a place in its own or an adjacent square."""
    groups: dict[tuple[int, int], list[tuple[LearnedDay, LearnedStay]]] = defaultdict(list)
    for day, stay in ((own, stay) for own in days for stay in own.stays):
        row, column = stay.lat / CELL_LAT / PLACE_CELLS, stay.lon / cell_lon / PLACE_CELLS
        squares = [
            (math.floor(row + north), math.floor(column + east)) for north, east in product((0, -0.5, 0.5), repeat=2)
        ]
        groups[next((own for own in squares if own in groups), squares[0])].append((day, stay))
    return [place for group in groups.values() if (place := _place(group))]


def _place(group: Sequence[tuple[LearnedDay, LearnedStay]]) -> LearnedPlace | None:
    stays, days = [stay for _, stay in group], len({(day.date, day.truck_id) for day, _ in group})
    is_marked = any(stay.is_marked for stay in stays)
    if days < LEAST_DAYS and not (is_marked or any(stay.is_stop for stay in stays)):
        return None
    unplanned: dict[str, set[dt.date]] = defaultdict(set)
    for day, stay in group:
        if not (stay.is_stop or stay.silent_s):
            unplanned[day.truck_id].add(day.date)
    marked = {day.truck_id for day, stay in group if stay.is_marked and day.truck_id in unplanned}
    usual_s = USUAL_FACTOR * max(stay.stood_s for stay in stays) + USUAL_MARGIN_S
    silences_s = [stay.silent_s for stay in stays if stay.silent_s]
    is_silent = len(silences_s) >= LEAST_DAYS or any(stay.silent_s and stay.is_marked for stay in stays)
    return LearnedPlace(
        lat=round(median(stay.lat for stay in stays), 6),
        lon=round(median(stay.lon for stay in stays), 6),
        usual_s=round(max(usual_s, MARKED_STAND_S if marked else 0)),
        silent_s=round(USUAL_FACTOR * max(silences_s) + USUAL_MARGIN_S) if is_silent else 0,
        days=days,
        is_marked=is_marked,
        destination_of=sorted(marked | {truck_id for truck_id, dates in unplanned.items() if len(dates) >= LEAST_DAYS}),
    )
