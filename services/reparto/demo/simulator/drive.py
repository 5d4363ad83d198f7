"""Simulates the pings of a truck that drives its route, or that is hijacked."""

import datetime as dt
import math
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from reparto.model.travel.projection import Projection
from reparto_schemas.depot import Depot
from reparto_schemas.pings import Ping
from reparto_schemas.routes import TruckRoute

INTERVAL_S = 30
NOISE_KM = 0.012
LOST_SHARE = 0.02
HIJACK_SPEED_KMH = 80

Waypoints = NDArray[np.float64]
"""Rows of seconds on the depot's clock, km east and km north."""


def drive(depot: Depot, route: TruckRoute, rng: np.random.Generator, *, hijacked: bool = False) -> list[Ping]:
    """A hijacked truck makes half its stops, then heads away from the depot and does not return."""
    projection = Projection(depot.lat, depot.lon)
    places = projection.to_km([(stop.lon, stop.lat) for stop in route.stops])
    visited = math.ceil(len(route.stops) / 2) if hijacked else len(route.stops)
    path = np.array([[route.leaves, 0, 0]], dtype=float)
    roads = [projection.to_km(line) if line else None for line in route.geometry or [[]] * (len(places) + 1)]
    for stop, place, road in zip(route.stops[:visited], places, roads, strict=False):
        leg = _leg(depot, path[-1], np.r_[stop.arrival, place], road, rng)
        path = np.vstack([path, leg, np.r_[stop.departure, place]])
    end = _hijack_destination(path[-1], places) if hijacked else np.array([route.returns, 0, 0], dtype=float)
    path = np.vstack([path, _leg(depot, path[-1], end, None if hijacked else roads[-1], rng)])

    seconds = np.arange(path[0, 0], path[-1, 0] + INTERVAL_S, INTERVAL_S)
    track = np.column_stack([np.interp(seconds, path[:, 0], path[:, axis]) for axis in (1, 2)])
    speeds_kmh = np.r_[0, np.linalg.norm(np.diff(track, axis=0), axis=1)] * 3600 / INTERVAL_S
    positions = projection.to_degrees(track + rng.normal(0, NOISE_KM, track.shape)).round(6).tolist()
    midnight = dt.datetime.combine(route.date, dt.time(), ZoneInfo(depot.timezone))
    return [
        Ping(
            truck_id=route.truck_id,
            time=midnight + dt.timedelta(seconds=second),
            lat=lat,
            lon=lon,
            speed_kmh=round(speed_kmh, 1),
            accuracy_m=2000 * NOISE_KM,
        )
        for second, (lon, lat), speed_kmh in zip(seconds.tolist(), positions, speeds_kmh.tolist(), strict=True)
        if rng.random() > LOST_SHARE
    ]


def along(road: NDArray[np.float64], start_s: float, end_s: float) -> Waypoints:
    """Returns the waypoints of driving the road at a constant speed."""
    driven_km = np.r_[0, np.linalg.norm(np.diff(road, axis=0), axis=1).cumsum()]
    return np.column_stack([start_s + (end_s - start_s) * driven_km / max(driven_km[-1], 1e-9), road])


def _leg(
    depot: Depot, start: Waypoints, end: Waypoints, road: NDArray[np.float64] | None, rng: np.random.Generator
) -> Waypoints:
    """Without road geometry, the leg bends to one side, on average a little less than the detour factor implies."""
    if road is not None:
        return along(np.vstack([start[1:], road, end[1:]]), start[0], end[0])
    _, east_km, north_km = end - start
    offset = rng.choice([-1, 1]) * rng.uniform(0.5, 1) * math.sqrt(depot.detour_factor**2 - 1) / 2
    return np.array([(start + end) / 2 + offset * np.array([0, -north_km, east_km]), end])


def _hijack_destination(start: Waypoints, places: NDArray[np.float64]) -> Waypoints:
    distance_km = 40 + 2 * float(np.linalg.norm(places, axis=1).max())
    heading = math.atan2(start[2], start[1])
    return np.asarray(start + distance_km * np.array([3600 / HIJACK_SPEED_KMH, math.cos(heading), math.sin(heading)]))
