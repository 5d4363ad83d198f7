"""Simulated days on real roads: four territories, and drivers who do not keep to the route's order."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.cluster.vq import kmeans2

from benchmarks.geofence.trials import DIVERSION_S, INTERVAL_S, TrialDay, depot_at, diversion_km_s, pings_at
from reparto.demo.simulator.drive import LOST_SHARE, NOISE_KM, along
from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.roads import roads_between
from reparto.model.travel.projection import Projection
from reparto.platform.osrm.client import Osrm

DEPOT = depot_at(42.4975, 1.5040)
MAP = Projection(DEPOT.lat, DEPOT.lon)
CORNERS = (42.44, 1.43), (42.64, 1.74)
CUSTOMERS, TERRITORIES, STOPS, DRIVES = 160, 4, 12, 5
SERVICE_S = 480
MULTIPATH_SHARE, MULTIPATH_KM = 0.01, 0.1
JUMP_SHARE, JUMP_KM = 0.001, 10
OUTAGE_SHARE, LONGEST_OUTAGE = 0.003, 12  # the share of pings that start one, and its length in pings
DESTINATION_KM = 3  # from the depot, every stop and the territory
OFF_KM = 0.05
TRIES = 2
LONGER = 1.02, 1.5  # another road takes so many times as long


class TrialVariants(NamedTuple):
    day: TrialDay
    """Its diversions are straight drives, as in Athens."""
    other_roads: TrialDay
    by_road: TrialDay
    """Diversions by road to a distant place, timed from where they leave the leg's road."""
    off_route: TrialDay
    """The same, timed from where they leave the roads of all the day's legs."""


class TrialGenerator:
    """Place 0 is the depot."""

    def __init__(self, osrm: Osrm) -> None:
        self._rng = rng = np.random.default_rng(1)
        home, guesses = (DEPOT.lat, DEPOT.lon), [tuple(place) for place in rng.uniform(*CORNERS, (4000, 2)).tolist()]
        seconds, snap_km = osrm.table(guesses, [home], home)
        usable = np.flatnonzero((snap_km < 0.05) & (seconds[:, 0] < 3600))[:CUSTOMERS]
        self._places = [home, *(guesses[index] for index in usable)]
        self._km, self._ways = MAP.to_km(np.array(self._places)[:, ::-1]), cache(osrm.alternatives)
        self._seconds = osrm.table(self._places, self._places, home)[0]
        centres, self._owners = kmeans2(self._km[1:], TERRITORIES, minit="++", seed=0)
        area = shapely.MultiPoint(self._km).convex_hull.buffer(1)
        cells = shapely.voronoi_polygons(shapely.MultiPoint(centres), extend_to=area, ordered=True)
        self._territories = shapely.intersection(shapely.get_parts(cells), area)

    def trial(self, number: int) -> TrialVariants:
        rng, territory = self._rng, self._territories[number % TERRITORIES]
        own = 1 + np.flatnonzero(self._owners == number % TERRITORIES)
        left, stops = rng.choice(own, min(STOPS, len(own)), replace=False).tolist(), [0]
        while left:
            stops.append(left.pop(int(self._seconds[stops[-1], left].argmin())))
        roads = roads_between([self._places[place] for place in stops], self._ways)
        tours = [[0, *order, 0] for order in self._orders(stops[1:])]
        drives = [self._drive(tour) for tour in tours]
        taken = shapely.union(territory, shapely.MultiPoint(self._km[stops]))
        destinations = np.flatnonzero(shapely.distance(taken, shapely.points(self._km)) >= DESTINATION_KM)
        legs = self._legs(tours[0])
        straight = [self._divert(own, leg) for own in map(self._legs, tours) for leg in range(len(legs))]
        by_road = [self._divert_by_road(legs, leg, rng.choice(destinations)) for leg in range(len(legs))]
        day = TrialDay(DEPOT, self._km[stops[1:]], territory, roads, drives, straight)
        return TrialVariants(
            day,
            day._replace(drives=[self._drive(tour, detours=True) for tour in tours[::2]]),
            day._replace(diversions=[(track, s) for track, s, _ in by_road]),
            day._replace(diversions=[(track, s) for track, _, s in by_road]),
        )

    def _orders(self, stops: list[int]) -> list[list[int]]:
        """Orders of the stops: the planned one, its reverse, one with a stop postponed, and random ones."""
        postponed = stops[1:] + stops[:1]
        return [stops, stops[::-1], postponed, *(self._rng.permutation(stops).tolist() for _ in range(DRIVES - 3))]

    def _road(self, start: tuple[float, float], end: int) -> np.ndarray:
        return MAP.to_km(self._ways(start, self._places[end])[0])

    def _legs(self, tour: list[int], detours: bool = False) -> list[np.ndarray]:
        """The waypoints of each leg."""
        legs, clock_s = [], 0.0
        for start, end in pairwise(tour):
            other = self._other_road(start, end) if detours else None
            road, seconds = other or (self._road(self._places[start], end), self._seconds[start, end])
            legs.append(along(road, clock_s + SERVICE_S, clock_s + SERVICE_S + float(seconds)))
            clock_s = legs[-1][-1, 0]
        return legs

    def _other_road(self, start: int, end: int) -> tuple[np.ndarray, float] | None:
        """A detour through another place, if that takes only a little longer and the truck does not double back."""
        via_s = self._seconds[start] + self._seconds[:, end]
        longer = via_s / max(1, self._seconds[start, end])
        for via in self._rng.permutation(np.flatnonzero((longer >= LONGER[0]) & (longer <= LONGER[1])))[:TRIES]:
            there, on = self._road(self._places[start], via), self._road(self._places[via], end)
            if shapely.LineString(there).intersection(shapely.LineString(on).buffer(0.01, 1)).length < 0.1:
                return np.vstack([there, on]), via_s[via]
        return None

    def _drive(self, tour: list[int], detours: bool = False) -> tuple[PingArray, np.ndarray]:
        legs = self._legs(tour, detours)
        return self._track(np.vstack(legs)), np.array([leg[0, 0] for leg in legs])

    def _turn(self, leg: np.ndarray) -> int:
        return int(np.searchsorted(leg[:, 0], self._rng.uniform(leg[0, 0], leg[-1, 0])))

    def _divert(self, legs: list[np.ndarray], leg: int) -> tuple[PingArray, float]:
        before = legs[leg][: self._turn(legs[leg]) + 1]
        end = before[-1] + DIVERSION_S * np.r_[1, diversion_km_s(self._rng)]
        return self._track(np.vstack([*legs[:leg], before, end])), before[-1, 0]

    def _divert_by_road(self, legs: list[np.ndarray], leg: int, destination: int) -> tuple[PingArray, float, float]:
        """Returns a diversion at 40 km/h, and the times at which it leaves the leg's road and the route's roads."""
        turn = self._turn(legs[leg])
        turn_s, *place = legs[leg][turn]
        road = self._road(tuple(MAP.to_degrees(place)[::-1].tolist()), destination)
        straight = shapely.LineString(road)
        diversion = along(shapely.get_coordinates(straight.segmentize(0.02)), turn_s, turn_s + straight.length * 90)
        rest = [diversion[-1, 0] + DIVERSION_S, *diversion[-1, 1:]]
        track = self._track(np.vstack([*legs[:leg], legs[leg][: turn + 1], diversion, rest]))

        def leaves_s(roads: list[np.ndarray]) -> float:
            band = shapely.MultiLineString([road[:, 1:] for road in roads])
            shapely.prepare(band)
            return float(diversion[shapely.dwithin(band, shapely.points(diversion[:, 1:]), OFF_KM).argmin(), 0])

        return track, leaves_s([legs[leg][max(0, turn - 1) :]]), leaves_s(legs)

    def _track(self, path: np.ndarray) -> PingArray:
        rng, seconds = self._rng, np.arange(0, path[-1, 0] + SERVICE_S, INTERVAL_S)
        km = np.column_stack([np.interp(seconds, path[:, 0], path[:, axis]) for axis in (1, 2)])
        draws, kept = rng.random(len(km)), rng.random(len(km)) > LOST_SHARE
        noise_km = np.select([draws < JUMP_SHARE, draws < MULTIPATH_SHARE], [JUMP_KM, MULTIPATH_KM], NOISE_KM)
        for first in np.flatnonzero(rng.random(len(km)) < OUTAGE_SHARE):
            kept[first : first + rng.integers(2, LONGEST_OUTAGE + 1)] = False
        return pings_at(DEPOT, seconds, km + rng.normal(0, noise_km[:, None], km.shape))[kept]
