"""Simulates the pings of a truck that drives its route with its reloads and its break, or that is hijacked."""

import datetime as dt
import math
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from reparto.model.legs import DEPOT, has_break, legs_of
from reparto.model.travel.projection import Projection
from reparto_schemas.depot import Depot
from reparto_schemas.pings import Ping
from reparto_schemas.routes import TruckRoute

INTERVAL_S = 30
NOISE_KM = 0.012
LOST_SHARE = 0.02
HIJACK_SPEED_KMH = 80
YARD_S = 120  # the tracker reports from the yard before the truck leaves, and after it is back

Waypoints = NDArray[np.float64]
"""Rows of seconds since the start of the route's date, km east and km north."""


class DrivenRoute(NamedTuple):
    pings: list[Ping]
    served_at: list[dt.datetime]
    """When the service of each stop that the truck made ended, in the route's order."""


def drive(depot: Depot, route: TruckRoute, rng: np.random.Generator, *, hijacked: bool = False) -> list[Ping]:
    return drive_route(depot, route, rng, hijacked=hijacked).pings


def drive_route(depot: Depot, route: TruckRoute, rng: np.random.Generator, *, hijacked: bool = False) -> DrivenRoute:
    """A hijacked truck makes half its stops, then heads away from the depot and does not return."""
    projection = Projection(depot.lat, depot.lon)
    places = projection.to_km([(depot.lon, depot.lat), *((stop.lon, stop.lat) for stop in route.stops)])
    legs, last_stop = legs_of(route), math.ceil(len(route.stops) / 2) if hijacked else None
    midnight = dt.datetime.combine(route.date, dt.time(), ZoneInfo(depot.timezone))

    def elapsed_s(clock_s: int) -> float:
        return (midnight + dt.timedelta(seconds=clock_s)).timestamp() - midnight.timestamp()

    path, arrived_s = np.array([[elapsed_s(legs[0].leaves_s), 0, 0]]), legs[0].leaves_s
    served_s = []
    for leg, line in zip(legs, route.geometry or [[]] * len(legs), strict=True):
        # On a night when the clocks change, nothing takes less time than planned, and no arrival is early.
        after_work_s = path[-1, 0] + leg.leaves_s - arrived_s
        leaves_s = max(after_work_s, elapsed_s(leg.arrives_s) - (leg.arrives_s - leg.leaves_s))
        start, arrived_s = np.r_[leaves_s, places[leg.origin]], leg.arrives_s
        if leg.origin != DEPOT:
            served_s.append(leaves_s)
        if leg.origin == last_stop:
            path = np.vstack([path, start, _leg(depot, start, _hijack_destination(start, places), None, rng)])
            break
        end, road = np.r_[leaves_s + leg.driving_s, places[leg.destination]], projection.to_km(line) if line else None
        driven = np.vstack([start, _leg(depot, start, end, road, rng)])
        if route.break_start is not None and has_break(route, leg):
            stand_s = leg.arrives_s - leg.leaves_s - leg.driving_s
            driven = _with_stand(driven, min(end[0], leaves_s + route.break_start - leg.leaves_s), stand_s)
        path = np.vstack([path, driven])

    seconds = np.arange(path[0, 0] - YARD_S, path[-1, 0] + INTERVAL_S + (0 if hijacked else YARD_S), INTERVAL_S)
    track = np.column_stack([np.interp(seconds, path[:, 0], path[:, axis]) for axis in (1, 2)])
    speeds_kmh = np.r_[0, np.linalg.norm(np.diff(track, axis=0), axis=1)] * 3600 / INTERVAL_S
    positions = projection.to_degrees(track + rng.normal(0, NOISE_KM, track.shape)).round(6).tolist()
    origin = midnight.astimezone(dt.UTC)
    pings = [
        Ping(
            truck_id=route.truck_id,
            time=origin + dt.timedelta(seconds=second),
            lat=lat,
            lon=lon,
            speed_kmh=round(speed_kmh, 1),
            accuracy_m=2000 * NOISE_KM,
        )
        for second, (lon, lat), speed_kmh in zip(seconds.tolist(), positions, speeds_kmh.tolist(), strict=True)
        if rng.random() > LOST_SHARE
    ]
    return DrivenRoute(pings, [origin + dt.timedelta(seconds=round(second)) for second in served_s])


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


def _with_stand(path: Waypoints, start_s: float, stand_s: float) -> Waypoints:
    """The truck stands wherever it is at `start_s`, and drives the rest that much later."""
    here = np.array([start_s, *(np.interp(start_s, path[:, 0], path[:, axis]) for axis in (1, 2))])
    rest = np.vstack([here, path[path[:, 0] > start_s]]) + np.array([stand_s, 0, 0])
    return np.vstack([path[path[:, 0] < start_s], here, rest])


def _hijack_destination(start: Waypoints, places: NDArray[np.float64]) -> Waypoints:
    distance_km = 40 + 2 * float(np.linalg.norm(places, axis=1).max())
    heading = math.atan2(start[2], start[1])
    return np.asarray(start + distance_km * np.array([3600 / HIJACK_SPEED_KMH, math.cos(heading), math.sin(heading)]))
