"""Where a truck may be on one day: its territory, the yard, and corridors between the places it may visit."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from weakref import WeakKeyDictionary, proxy

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from reparto.domain.published import PublishedPlan
from reparto.travel.projection import Projection

MARGIN_KM = 1.0  # around the territory; also the radius of the yard, and of the room around each stop
DETOUR = 1.5  # a corridor holds every drive up to this many times its straight length, plus two margins
ZONES_A_TRUCK = 3  # kept ready: today's, and those that late pings may need

Place = tuple[float, float]
"""(lat, lon)"""


class Zone:
    """A corridor is an ellipse with a place at each focus. Any two places have one, since drivers reorder stops."""

    def __init__(self, plan: PublishedPlan, truck_id: str, stops: Sequence[Place]) -> None:
        depot = plan.depot
        self._projection = Projection(depot.lat, depot.lon)
        if truck_id in plan.territories:
            outline, *holes = (self._projection.to_km(ring) for ring in plan.territories[truck_id].rings)
            self._territory = shapely.Polygon(outline, holes)
        else:
            self._territory = shapely.Point(0, 0)  # a spare truck has only the depot
        shapely.prepare(self._territory)
        self._places = self._to_km([(depot.lat, depot.lon), *(stops or _outermost(plan.places_in(truck_id)))])
        self._longest_km = max(DETOUR, depot.detour_factor) * cdist(self._places, self._places)

    def outside_km(self, places: ArrayLike) -> NDArray[np.float64]:
        """How far each place is outside the zone, at least. Inside it is negative, down to minus the margin."""
        points = self._to_km(places)
        beyond_km = np.zeros(len(points))
        unsure = np.flatnonzero(~shapely.contains_xy(self._territory, points[:, 0], points[:, 1]))
        if not unsure.size:
            return beyond_km - MARGIN_KM
        beyond_km[unsure] = np.inf
        to_places_km = cdist(points, self._places)
        for start, longest_km in enumerate(self._longest_km):
            if not unsure.size:
                break
            via_km = to_places_km[unsure, start, None] + to_places_km[unsure]
            # A step of 1 km changes the distance via the truck by 2 km at most.
            beyond_km[unsure] = np.minimum(beyond_km[unsure], (via_km - longest_km).min(axis=1) / 2)
            unsure = unsure[beyond_km[unsure] > 0]
        if unsure.size:
            to_territory_km = shapely.distance(self._territory, shapely.points(points[unsure]))
            beyond_km[unsure] = np.minimum(beyond_km[unsure], to_territory_km)
        return np.maximum(beyond_km, 0) - MARGIN_KM

    def _to_km(self, places: ArrayLike) -> NDArray[np.float64]:
        return self._projection.to_km(np.asarray(places)[:, ::-1])


# Weak, so that a plan that is no longer in use goes, and its zones with it.
_ZONES: WeakKeyDictionary[PublishedPlan, Callable[[str, tuple[Place, ...]], Zone]] = WeakKeyDictionary()


def zone_of(plan: PublishedPlan, truck_id: str, stops: tuple[Place, ...]) -> Zone:
    """With no stops, the corridors lead to the territory's outermost customers."""
    if plan not in _ZONES:
        _ZONES[plan] = lru_cache(maxsize=ZONES_A_TRUCK * len(plan.truck_ids))(partial(Zone, proxy(plan)))
    return _ZONES[plan](truck_id, stops)


def _outermost(places: Sequence[Place]) -> list[Place]:
    return [(lat, lon) for lat, lon in shapely.get_coordinates(shapely.MultiPoint(places).convex_hull)]
