"""A flat map around a depot."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reparto.model.travel.straight import EARTH_RADIUS_KM


class Projection:
    """Converts between (lon, lat), the order of GeoJSON and shapely, and kilometres east and north of an origin.

    It is linear, so a straight border stays straight in both.
    """

    def __init__(self, lat: float, lon: float) -> None:
        self._origin = np.array([lon, lat])
        self._km_per_degree = math.radians(EARTH_RADIUS_KM) * np.array([math.cos(math.radians(lat)), 1])

    def to_km(self, lon_lat: ArrayLike) -> NDArray[np.float64]:
        offset = np.asarray(lon_lat, dtype=float) - self._origin
        offset[..., 0] -= 360 * np.round(offset[..., 0] / 360)  # the short way round, across longitude 180
        return np.asarray(offset * self._km_per_degree)

    def to_degrees(self, east_north_km: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.asarray(east_north_km, dtype=float) / self._km_per_degree + self._origin)
