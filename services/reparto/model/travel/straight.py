"""Travel times from great-circle distance, a detour factor and one speed."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reparto_schemas.depot import Depot

EARTH_RADIUS_KM = 6371.0088


def distance_km(start: ArrayLike, end: ArrayLike) -> NDArray[np.float64]:
    """Haversine distance between (lat, lon) pairs; arrays of pairs broadcast."""
    a, b = np.radians(start), np.radians(end)
    half = np.sin((b - a) / 2) ** 2
    haversine = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def seconds_per_km(depot: Depot) -> float:
    return 3600 * depot.detour_factor / depot.speed_kmh


def travel_s(depot: Depot, start: ArrayLike, end: ArrayLike) -> NDArray[np.int64]:
    """Whole seconds of driving between (lat, lon) pairs; arrays of pairs broadcast."""
    return np.asarray(np.floor(distance_km(start, end) * seconds_per_km(depot) + 0.5), dtype=np.int64)


def sphere_points_s(depot: Depot, places: ArrayLike) -> NDArray[np.float64]:
    """(lat, lon) pairs as points on a globe measured in seconds of driving."""
    lat, lon = np.radians(places).T
    directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(directions * EARTH_RADIUS_KM * seconds_per_km(depot))
