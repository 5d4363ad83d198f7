"""Trial days from real tracks in Athens. The data has no routes, so each day's is made from its own stays."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from benchmarks.geofence.trials import (
    DATE,
    GETAWAY_S,
    INTERVAL_S,
    MIDNIGHT_S,
    Getaway,
    TrialDay,
    depot_at,
    pings_at,
    plan_of,
    route_of,
    straight_getaway,
)
from reparto.geofence.rules.familiar import build_map
from reparto.geofence.rules.kernels.visits import YARD_KM
from reparto.geofence.rules.learning import learn_day
from reparto.geofence.rules.roads import places_of, roads_between
from reparto.model.travel.projection import Projection
from reparto.platform.osrm.client import Osrm
from reparto_schemas.watch import WatchSettings

ATHENS = Projection(38, 23.8)
STAY_KM, STAY_S = 0.15, {"trucks": 300, "buses": 120}
STARTS_S = 3600  # the time of day of a track's first ping
DRAWS = 3  # each track is tried this many times, each with a stay of its own hidden
GETAWAYS = 3  # of each kind for each draw, on different legs of at least `SHORTEST_LEG_KM`
SHORTEST_LEG_KM = 0.5
SERVICE_ERROR = 1.5  # a planned service time is wrong by a random factor of up to this, either way
AWAY_KM = 5  # a real track is a getaway if it takes the truck this much further from its next stay in half an hour
FOLDS = 10


class RealTrack(NamedTuple):
    vehicle: int
    seconds: np.ndarray
    km: np.ndarray
    stays: list[slice]


class RealFleet:
    """`days` holds the draws of one track after another."""

    def __init__(self, data: Path, name: str) -> None:
        rows = np.loadtxt(data / f"gps/athens-{name}.csv", delimiter=",", skiprows=1)
        tracks = []
        for own in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
            km = ATHENS.to_km(own[:, [3, 2]])
            tracks.append(RealTrack(int(own[0, 0]) // 100, own[:, 1], km, _stays(own[:, 1], km.tolist(), STAY_S[name])))
        self._driving = [
            (own.vehicle, own.km[np.r_[True, np.hypot(*np.diff(own.km, axis=0).T) > 0.05]]) for own in tracks
        ]
        self._owners = [(track, ping) for track, (_, km) in enumerate(self._driving) for ping in range(len(km))]
        self._tree, self._rng = KDTree(np.concatenate([km for _, km in self._driving])), np.random.default_rng(0)
        self.days = [day for track in tracks for day in self._draws(track)]

    def with_history(self, track_count: int | None = None) -> list[TrialDay]:
        """Each day gets the map of the tracks outside its fold, or of that many of them."""
        tracks, settings = self.days[::DRAWS], WatchSettings()
        learned = [
            learn_day(day.zone(settings), day.track, [])._replace(date=DATE - dt.timedelta(days=int(back)))
            for day, back in zip(tracks, np.random.default_rng(0).permutation(len(tracks)), strict=True)
        ]
        maps = []
        for fold in range(FOLDS):
            others = sorted(
                (own for number, own in enumerate(learned) if number % FOLDS != fold), key=lambda own: own.date
            )
            maps.append(build_map(tracks[0].plan.depot.lat, others[:track_count]))
        return [day._replace(familiar=maps[number // DRAWS % FOLDS]) for number, day in enumerate(self.days)]

    def _draws(self, track: RealTrack) -> Iterator[TrialDay]:
        """The first stay is the depot. The territory is the convex hull of the depot and the stays that are listed."""
        rng, stays = self._rng, track.stays
        places = np.array([track.km[stay].mean(axis=0) for stay in stays])
        outside = [n for n in range(1, len(stays)) if math.dist(places[n], places[0]) > YARD_KM]
        if not outside or len(stays) - outside[0] < 2:
            return
        depot = depot_at(*ATHENS.to_degrees(places[0])[::-1])
        local = Projection(depot.lat, depot.lon).to_km(ATHENS.to_degrees(places))
        pings = pings_at(depot_at(38, 23.8), MIDNIGHT_S + STARTS_S + track.seconds, track.km)
        first, truck_id = stays[0].start, f"truck-{track.vehicle}"
        stood_s = np.array([track.seconds[stay.stop - 1] - track.seconds[stay.start] for stay in stays])
        legs = [n for n in range(len(stays) - 1) if math.dist(places[n], places[n + 1]) >= SHORTEST_LEG_KM]
        for _ in range(DRAWS):
            hidden = rng.choice(outside)
            listed = [n for n in range(outside[0], len(stays)) if n != hidden]
            while len(listed) > 1 and listed[-1] > outside[-1]:  # the return to the depot is no stop
                listed.pop()
            services_s = stood_s[listed] * SERVICE_ERROR ** rng.uniform(-1, 1, len(listed))
            route = route_of(
                depot,
                truck_id,
                local[listed],
                services_s,
                STARTS_S + int(track.seconds[stays[outside[0] - 1].stop - 1]),
            )
            plan = plan_of(depot, truck_id, shapely.MultiPoint(local[[0, *listed]]).convex_hull.buffer(0.01))
            turns = [(int(rng.integers(stays[n].stop - 1, stays[n + 1].start + 1)), n) for n in rng.permutation(legs)]
            real = [
                (turn, km) for turn, n in turns if (km := self._real_getaway(track, turn, places[n + 1])) is not None
            ]
            getaways = {
                "straight": [straight_getaway(depot, pings[first:], turn - first, rng) for turn, _ in turns[:GETAWAYS]],
                "real": [
                    Getaway(
                        turn + 1 - first,
                        pings_at(
                            depot_at(38, 23.8), pings["time_s"][turn] + INTERVAL_S * np.arange(1, len(km) + 1), km
                        ),
                    )
                    for turn, km in real[:GETAWAYS]
                ],
            }
            yield TrialDay(plan, route, pings[first : stays[-1].stop], getaways)

    def _real_getaway(self, track: RealTrack, turn: int, heading_for: np.ndarray) -> np.ndarray | None:
        """Returns where another vehicle drove on from this place, without its stands."""
        count, here = GETAWAY_S // INTERVAL_S, track.km[turn]
        for near in self._rng.permutation(self._tree.query_ball_point(here, STAY_KM))[:30]:
            other, ping = self._owners[near]
            vehicle, km = self._driving[other][0], self._driving[other][1][ping + 1 : ping + 1 + count]
            is_whole = vehicle != track.vehicle and len(km) == count and np.hypot(*np.diff(km, axis=0).T).max() < 1.2
            if is_whole and math.dist(km[count // 2], heading_for) >= math.dist(here, heading_for) + AWAY_KM:
                return np.asarray(km)
        return None


def half(days: Sequence[TrialDay], *, tuning: bool) -> list[TrialDay]:
    """The settings were tuned on the vehicles with even numbers."""
    return [day for day in days if int(day.route.truck_id.rpartition("-")[2]) % 2 != tuning]


def with_roads(days: Sequence[TrialDay], osrm: Osrm) -> list[TrialDay]:
    ways = cache(osrm.alternatives)
    return [day._replace(roads=roads_between(places_of(day.plan.depot, day.route), ways)) for day in days]


def rerouted(days: Sequence[TrialDay], *, shuffle: bool = False, service_s: int = 0) -> list[TrialDay]:
    """Lists the stops in a random order, or gives them all one service time."""
    rng, changed = np.random.default_rng(0), []
    for day in days:
        depot, route = day.plan.depot, day.route
        stops = [route.stops[n] for n in rng.permutation(len(route.stops))] if shuffle else route.stops
        km = Projection(depot.lat, depot.lon).to_km([(stop.lon, stop.lat) for stop in stops])
        services_s = [service_s or stop.departure - stop.start for stop in stops]
        changed.append(day._replace(route=route_of(depot, route.truck_id, km, services_s, route.leaves or 0)))
    return changed


def _stays(seconds: np.ndarray, places: list[list[float]], least_s: float) -> list[slice]:
    stays, first = [], 0
    while first < len(places):
        end = first + 1
        while end < len(places) and math.dist(places[end], places[first]) < STAY_KM:
            end += 1
        if seconds[end - 1] - seconds[first] >= least_s:
            stays.append(slice(first, end))
            first = end
        else:
            first += 1
    return stays
