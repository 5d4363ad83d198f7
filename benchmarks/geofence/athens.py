"""Real tracks from Athens. A trip's zone is built only from its stops and their order."""

import math
from pathlib import Path

import numpy as np
import shapely

from benchmarks.geofence.trials import DIVERSION_S, INTERVAL_S, TrialDay, depot_at, diversion_km_s, pings_at
from reparto.geofence.rules.kinds.signal_lost import DRIVING_KMH
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import distance_km

STOP_KM, STOP_S = 0.15, 300
SHORTEST_LEG_KM = 0.5  # shorter ones are not counted as legs; a breach on one is counted all the same


def halves(path: Path) -> tuple[list[TrialDay], list[TrialDay]]:
    """The trips of the trucks with even numbers, and those of the rest."""
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    rng = np.random.default_rng(0)
    days: tuple[list[TrialDay], list[TrialDay]] = [], []
    for trip in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
        if day := _day(trip[:, 1], trip[:, [3, 2]], rng):
            days[int(trip[0, 0]) // 100 % 2].append(day)
    return days


def with_territory(days: list[TrialDay]) -> list[TrialDay]:
    """The data has no territories, so each is the convex hull of the stops and the depot."""
    return [day._replace(territory=shapely.MultiPoint([(0, 0), *day.stops]).convex_hull.buffer(0.01)) for day in days]


def shuffled(days: list[TrialDay]) -> list[TrialDay]:
    """Shuffles the stops, as if the driver had ignored the route's order."""
    rng = np.random.default_rng(0)
    return [day._replace(stops=rng.permutation(day.stops)) for day in days]


def silences(days: list[TrialDay], longest_s: float) -> str:
    """How often a tracker whose last step was at driving speed then sent nothing for that long."""
    count = 0
    for day in days:
        track = day.drives[0][0]
        places, gaps_s = np.column_stack([track["lat"], track["lon"]]), np.diff(track["time_s"])
        driving = distance_km(places[1:], places[:-1]) * 3600 / gaps_s >= DRIVING_KMH
        count += int(np.count_nonzero(driving[:-1] & (gaps_s[1:] > longest_s)))
    return f"{count} times in {len(days)} trips"


def _day(seconds: np.ndarray, lon_lat: np.ndarray, rng: np.random.Generator) -> TrialDay | None:
    """The first stop is the depot. Each leg has one diversion: from a random ping of it, in a random direction."""
    stays = _stays(seconds, Projection(*lon_lat[0, ::-1]).to_km(lon_lat).tolist())
    if len(stays) < 2:
        return None
    depot = depot_at(*lon_lat[stays[0]].mean(axis=0)[::-1])
    km = Projection(depot.lat, depot.lon).to_km(lon_lat)
    places, first = np.array([km[stay].mean(axis=0) for stay in stays]), stays[0].start
    legs = [n for n in range(len(stays) - 1) if math.dist(places[n], places[n + 1]) >= SHORTEST_LEG_KM]
    if not legs:
        return None
    track, diversions = pings_at(depot, seconds, km), []
    after_s = np.arange(INTERVAL_S, DIVERSION_S + 1, INTERVAL_S)
    for leg in legs:
        turn = rng.integers(stays[leg].stop - 1, stays[leg + 1].start + 1)
        away_km = km[turn] + np.outer(after_s, diversion_km_s(rng))
        diversion = pings_at(depot, seconds[turn] + after_s, away_km)
        diversions.append((np.concatenate([track[first : turn + 1], diversion]), seconds[turn]))
    starts_s = seconds[[stays[leg].stop - 1 for leg in legs]]
    return TrialDay(depot, places[1:], None, None, [(track[first : stays[-1].stop], starts_s)], diversions)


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
