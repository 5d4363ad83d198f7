"""Where and when a truck may drive on one day, as arrays for the kernels."""

import datetime as dt
import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.kernels.layout import KM_PER_DEGREE, TARGET, ZONE
from reparto.geofence.rules.kernels.shapes import blocks_of
from reparto.model.published import PublishedPlan
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import seconds_per_km
from reparto_schemas.routes import Line, TruckRoute

ELLIPSE = 1.5  # a drive whose path is unknown may be this many times the straight-line distance
USUAL_DETOUR = 1.4  # a depot with a larger detour factor gets wider corridors
SHAPES = ("territory", "allowed", "forbidden", "roads")


class Zone:
    """If the `roads` between the day's places are given, the zone follows them. It always includes the route's."""

    def __init__(
        self,
        plan: PublishedPlan,
        date: dt.date,
        truck_id: str,
        route: TruckRoute | None,
        config: GeofenceConfig,
        roads: Sequence[Line] | None = None,
    ) -> None:
        self.plan, self.date, self.truck_id, self.config = plan, date, truck_id, config
        self.route = route or TruckRoute(depot_id=plan.depot.id, date=date, truck_id=truck_id, plan_version=0)
        self.stops, self.follows_roads = self.route.stops, bool(roads)
        self.projection = Projection(plan.depot.lat, plan.depot.lon)
        roams = truck_id in plan.territories and (config.settings.roam_territory or not roads)
        self.territory = plan.territories[truck_id].rings if roams else []
        self.targets = self._targets()
        self.record = self._record()
        lines: dict[str, Sequence[Any]] = {
            "territory": self.territory,
            "allowed": _rings(config.merged["allowed"]),
            "forbidden": _rings(config.merged["forbidden"]),
            "roads": [line for line in (*(roads or ()), *(self.route.geometry or ())) if len(line) > 1],
        }
        shapes = [blocks_of(map(self.projection.to_km, lines[name])) for name in SHAPES]
        self.blocks, ends = np.concatenate(shapes), np.cumsum([len(shape) for shape in shapes])
        for name, shape, end in zip(SHAPES, shapes, ends, strict=True):
            self.record[name] = end - len(shape), end
        listed = repr([(stop.customer_id, stop.lat, stop.lon) for stop in self.stops])
        self.hash = hashlib.sha256(f"{listed}{len(self.targets)}".encode()).hexdigest()[:12]
        """A tracking state's visits fit only zones with the same hash. It is stored with the state."""

    def moment(self, time_s: float) -> dt.datetime:
        return dt.datetime.fromtimestamp(round(time_s, 3), self.plan.timezone)

    def time_s(self, clock_s: int) -> float:
        return self.plan.moment(self.date, clock_s).timestamp()

    def _targets(self) -> NDArray[np.void]:
        """The targets are the depot, the stops, the allowed areas and the outermost customers of the territory."""
        depot, stops = self.plan.depot, self.stops
        places = [(depot.lon, depot.lat), *((stop.lon, stop.lat) for stop in stops)]
        places += [shape.point_on_surface().coords[0] for shape in self.config.shapes("allowed")]
        due = len(places)
        if self.territory:
            customers = shapely.MultiPoint([(lon, lat) for lat, lon in self.plan.places_in(self.truck_id)])
            places += shapely.get_coordinates(customers.convex_hull).tolist()
        targets, points = np.zeros(len(places), TARGET), self.projection.to_km(places)
        targets["x"], targets["y"] = points.T
        targets["due"][: due if stops else None] = True
        if stops:
            own, visited = targets[1 : 1 + len(stops)], points[: 1 + len(stops)]
            own["earliest_s"] = [self.time_s(stop.window_start) for stop in stops]
            own["latest_s"] = [self.time_s(stop.window_end) for stop in stops]
            own["service_s"] = [stop.departure - stop.start for stop in stops]
            own["due"] = [bool(stop.order_ids) for stop in stops]
            arrivals = [self.route.returns or 0, *(stop.arrival for stop in stops)]
            departures = [self.route.leaves or 0, *(stop.departure for stop in stops)]
            targets["leg_s"][: len(visited)] = np.maximum(arrivals - np.roll(departures, 1), 0)
            targets["leg_km"][: len(visited)] = np.linalg.norm(visited - np.roll(visited, 1, axis=0), axis=1)
        return targets

    def _record(self) -> NDArray[np.void]:
        depot, settings, route, roads = self.plan.depot, self.config.settings, self.route, self.follows_roads
        straight_km = self.targets["leg_km"].sum()
        values = settings.model_dump(include=set(ZONE.names or ())) | {
            "lat": depot.lat,
            "lon": depot.lon,
            "km_per_lon": KM_PER_DEGREE * math.cos(math.radians(depot.lat)),
            "margin_km": (settings.off_road_m if roads else settings.margin_m) / 1000,
            "band_km": settings.road_margin_m / 1000,
            "detour_km": (settings.off_road_m if roads else settings.detour_m) / 1000,
            "reorder_km": -math.inf if roads else settings.reorder_m / 1000,
            "reordered_km": -math.inf if roads else settings.detour_m / 1000,
            "detour_share": 0 if roads else settings.detour_share + max(0, depot.detour_factor - USUAL_DETOUR) / 2,
            "headway": settings.off_road_headway if roads else settings.headway,
            "ellipse": max(ELLIPSE, depot.detour_factor),
            "stop_km": settings.stop_radius_m / 1000,
            "first_s": self.time_s(depot.opens) - settings.grace_s,
            "last_s": self.time_s(max(depot.closes, route.returns or 0)) + settings.grace_s,
            "leaves_s": self.time_s(route.leaves or depot.opens),
            "pace_s_km": self.targets["leg_s"].sum() / straight_km if straight_km > 1 else seconds_per_km(depot),
            "stops": len(self.stops),
            "targets": (0, len(self.targets)),
            "in_service": not route.out_of_service,
        }
        return np.array([tuple(values.get(name, 0) for name in ZONE.names or ())], ZONE)


def _rings(shape: Any) -> list[NDArray[np.float64]]:
    if shape.is_empty:
        return []
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]
