"""Real tracks. All that the zone is told of a trip is where it stopped, and in which order."""

import math
from pathlib import Path

import numpy as np
import shapely

from benchmarks.watch.trials import GETAWAY_S, INTERVAL_S, Day, depot_at, fixes_at, getaway_km_s
from reparto.geofence.rules.kernels.episodes import DRIVING_KMH
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import distance_km

STOP_KM, STOP_S = 0.15, 300
SHORTEST_LEG_KM = 0.5  # shorter ones are not counted as legs; a breach on one is counted all the same


def halves(path: Path) -> tuple[list[Day], list[Day]]:
    """The trips of the trucks with even numbers, and those of the rest."""
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    rng, days = np.random.default_rng(0), ([], [])
    for trip in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
        if day := _day(trip[:, 1], trip[:, [3, 2]], rng):
            days[int(trip[0, 0]) // 100 % 2].append(day)
    return days


def with_territory(days: list[Day]) -> list[Day]:
    """The data has none, so it is the convex hull of the stops and the depot."""
    return [day._replace(territory=shapely.MultiPoint([(0, 0), *day.stops]).convex_hull.buffer(0.01)) for day in days]


def shuffled(days: list[Day]) -> list[Day]:
    """As if the route had listed the stops in an order that the driver took no notice of."""
    rng = np.random.default_rng(0)
    return [day._replace(stops=rng.permutation(day.stops)) for day in days]


def silences(days: list[Day], longest_s: float) -> str:
    """How often a tracker whose last step was at driving speed then sent nothing for that long."""
    count = 0
    for day in days:
        track = day.drives[0][0]
        places, gaps_s = np.column_stack([track["lat"], track["lon"]]), np.diff(track["time_s"])
        driving = distance_km(places[1:], places[:-1]) * 3600 / gaps_s >= DRIVING_KMH
        count += np.count_nonzero(driving[:-1] & (gaps_s[1:] > longest_s))
    return f"{count} times in {len(days)} trips"


def _day(seconds: np.ndarray, lon_lat: np.ndarray, rng: np.random.Generator) -> Day | None:
    """The first stop is the depot. Each leg has one diversion: from a random fix of it, in a random direction."""
    stays = _stays(seconds, Projection(*lon_lat[0, ::-1]).to_km(lon_lat).tolist())
    if len(stays) < 2:
        return None
    depot = depot_at(*lon_lat[stays[0]].mean(axis=0)[::-1])
    km = Projection(depot.lat, depot.lon).to_km(lon_lat)
    places, first = np.array([km[stay].mean(axis=0) for stay in stays]), stays[0].start
    legs = [n for n in range(len(stays) - 1) if math.dist(places[n], places[n + 1]) >= SHORTEST_LEG_KM]
    if not legs:
        return None
    track, diversions = fixes_at(depot, seconds, km), []
    after_s = np.arange(INTERVAL_S, GETAWAY_S + 1, INTERVAL_S)
    for leg in legs:
        upcoming = rng.integers(stays[leg].stop - 1, stays[leg + 1].start + 1)
        away_km = km[upcoming] + np.outer(after_s, getaway_km_s(rng))
        getaway = fixes_at(depot, seconds[upcoming] + after_s, away_km)
        diversions.append((np.concatenate([track[first : upcoming + 1], getaway]), seconds[upcoming]))
    starts_s = seconds[[stays[leg].stop - 1 for leg in legs]]
    return Day(depot, places[1:], None, None, [(track[first : stays[-1].stop], starts_s)], diversions)


def _stays(seconds: np.ndarray, places: list[list[float]]) -> list[slice]:
    stays, first = [], 0
    while first < len(places):
        end = first + 1
        while end < len(places) and math.dist(places[end], places[first]) < STOP_KM:
            end += 1
        if seconds[end - 1] - seconds[first] >= STOP_S:
            stays.append(slice(first, end))
            first = end
        else:
            first += 1
    return stays
