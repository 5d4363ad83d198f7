"""Where and when a truck may drive on one day, as arrays for the kernels."""

import datetime as dt
import hashlib
import math
from bisect import bisect_right
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.familiar import NOTHING_FAMILIAR, FamiliarMap
from reparto.geofence.rules.kernels.layout import DEPOT, KM_PER_DEGREE, TARGET, ZONE
from reparto.geofence.rules.kernels.shapes import BLOCK, blocks_of
from reparto.model.legs import legs_of
from reparto.model.published import PublishedPlan
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import seconds_per_km
from reparto_schemas.routes import Line, RouteStop, TruckRoute

ELLIPSE = 1.5  # a drive whose path is unknown may be this many times the straight-line distance
USUAL_DETOUR = 1.4  # a depot with a larger detour factor may lose more ground
# The weights of the evidence. `make bench NAME=detection` shows what they give.
LEAST_TOLERANCE, MOST_TOLERANCE, LEG_TOLERANCE = 0.75, 2.5, 0.33  # the last is added for each km of the median leg
UNFAMILIAR_WEIGHT = 1.1  # when the familiar roads cover the fleet's driving
OFF_ROAD_WEIGHT = 0.35  # the least, off the roads that OSRM gives
YARD_STAY_S = 120, 300  # the least and the most time in the yard that tells a reload from a drive past the depot
DAY_S = 86_400
SHAPES = ("territory", "allowed", "forbidden", "roads")


class Zone:
    """If the `roads` between the day's places are given, the zone follows them. It always includes the route's.

    A `bare` zone has only the stops and their times. That is enough for progress, and is much quicker to build.
    """

    def __init__(
        self,
        plan: PublishedPlan,
        date: dt.date,
        truck_id: str,
        route: TruckRoute | None,
        config: GeofenceConfig,
        roads: Sequence[Line] | None = None,
        familiar: FamiliarMap = NOTHING_FAMILIAR,
        *,
        bare: bool = False,
    ) -> None:
        plan = plan.on(date)
        self.plan, self.date, self.truck_id, self.config = plan, date, truck_id, config
        self.route = route or TruckRoute(depot_id=plan.depot.id, date=date, truck_id=truck_id, plan_version=0)
        self.stops, self.follows_roads = self.route.stops, bool(roads)
        self.limits, self._legs = plan.trucks[truck_id].limits, legs_of(self.route) if self.stops else []
        self.ends_s = self.time_s(plan.depot.day_starts + DAY_S)
        """When the next date's work begins."""
        self.projection = Projection(plan.depot.lat, plan.depot.lon)
        self.territory = plan.territories[truck_id].rings if truck_id in plan.territories and not bare else []
        self.familiar = familiar if config.settings.use_familiar else NOTHING_FAMILIAR
        self.targets = self._targets(bare)
        self.record = self._record()
        self.blocks = np.zeros(0, BLOCK) if bare else self._blocks(roads)
        self.hash = hash_targets(self.stops, len(self.targets))
        """A tracking state's visits fit only zones with the same hash. It is stored with the state."""

    def _blocks(self, roads: Sequence[Line] | None) -> NDArray[Any]:
        """Also writes the range of each shape to the record."""
        config = self.config
        lines: dict[str, Sequence[Any]] = {
            "territory": self.territory,
            "allowed": _rings(config.merged["allowed"]),
            "forbidden": _rings(config.merged["forbidden"]),
            "roads": [line for line in (*(roads or ()), *(self.route.geometry or ())) if len(line) > 1],
        }
        shapes = [blocks_of(map(self.projection.to_km, lines[name])) for name in SHAPES]
        ends = np.cumsum([len(shape) for shape in shapes])
        for name, shape, end in zip(SHAPES, shapes, ends, strict=True):
            self.record[name] = end - len(shape), end
        return np.concatenate(shapes)

    def moment(self, time_s: float) -> dt.datetime:
        return dt.datetime.fromtimestamp(round(time_s, 3), self.plan.timezone)

    def time_s(self, clock_s: int) -> float:
        return self.plan.moment(self.date, clock_s).timestamp()

    def _targets(self, bare: bool) -> NDArray[np.void]:
        """They are the depot, the stops, allowed and familiar places, and the territory's outermost customers."""
        depot, stops = self.plan.depot, self.stops
        places = [(depot.lon, depot.lat), *((stop.lon, stop.lat) for stop in stops)]
        places += [shape.point_on_surface().coords[0] for shape in ([] if bare else self.config.shapes("allowed"))]
        places += self.familiar.destinations(self.truck_id, places[: 1 + len(stops)])
        due = len(places)
        if self.territory:
            customers = shapely.MultiPoint([(lon, lat) for lat, lon in self.plan.places_in(self.truck_id)])
            places += shapely.get_coordinates(customers.convex_hull).tolist()
        targets, points = np.zeros(len(places), TARGET), self.projection.to_km(places)
        targets["x"], targets["y"] = points.T
        targets["due"][: due if stops else None] = True
        if stops:
            self._add_stops(targets[1 : 1 + len(stops)])
            self._add_legs(targets, points)
        return targets

    def _add_stops(self, own: NDArray[np.void]) -> None:
        stops = self.stops
        own["earliest_s"] = [self.time_s(stop.window_start) for stop in stops]
        own["latest_s"] = [self.time_s(stop.window2_end or stop.window_end) for stop in stops]
        own["gap_start_s"] = [self.time_s(stop.window_end) if stop.window2_start else 0 for stop in stops]
        own["gap_end_s"] = [self.time_s(stop.window2_start) if stop.window2_start else 0 for stop in stops]
        own["service_s"] = [stop.departure - stop.start for stop in stops]
        own["trip"] = [stop.trip - 1 for stop in stops]
        own["due"] = [bool(stop.order_ids) for stop in stops]
        if any(stop.outcomes for stop in stops):
            own["done_s"], own["void_s"] = zip(*map(self._outcome_times_s, stops), strict=True)

    def _outcome_times_s(self, stop: RouteStop) -> tuple[float, float]:
        """Returns `done_s` and `void_s`. An outcome whose time is unknown takes effect at the end of the day."""
        done_s: list[float] = []
        void_s: list[float] = []
        for outcome in stop.outcomes:
            time_s = outcome.time.timestamp() if outcome.time else self.ends_s
            (void_s if outcome.status == "pending" else done_s).append(max(time_s, 1))
        earlier_s = stop.visits_from.timestamp() if stop.visits_from else 0
        return (min(done_s), earlier_s) if done_s else (0, max(void_s, default=0))

    def _add_legs(self, targets: NDArray[np.void], points: NDArray[np.float64]) -> None:
        """A reload is timed as a service at the depot."""
        targets["service_s"][DEPOT], places = self.limits.reload_s, points.tolist()
        for origin, end, leaves_s, _, driving_s in self._legs:
            target = targets[end or (origin + 1) % (len(self.stops) + 1)]
            names = ("leaves_s", "leg_s", "leg_km") if end else ("home_leaves_s", "home_s", "home_km")
            values = self.time_s(leaves_s), driving_s, math.dist(places[origin], places[end])
            for name, value in zip(names, values, strict=True):
                target[name] = value
            target["origin"] = origin

    def _break(self) -> dict[str, float]:
        limits, start_s = self.limits, self.route.break_start
        if not (limits.break_s and self.stops):
            return {}
        # A break during a wait belongs to the leg before it, or at the depot to the leg after it.
        ends_s = [self.stops[leg.destination - 1].start if leg.destination else leg.arrives_s for leg in self._legs]
        leg = self._legs[-1 if start_s is None else min(bisect_right(ends_s, start_s), len(ends_s) - 1)]
        return {
            "break_s": limits.break_s,
            "break_earliest_s": self.time_s(limits.break_earliest_s),
            "break_latest_s": self.time_s(limits.break_latest_s),
            "break_start_s": 0 if start_s is None else self.time_s(start_s),
            "break_leg": 2 * leg.destination or 2 * leg.origin + 1,
        }

    def _thresholds(self) -> dict[str, float]:
        """A truck with no route has no reason to lose ground, so it gets no warning first."""
        settings, depot, trust = self.config.settings, self.plan.depot, self.familiar.trust
        legs_km = self.targets["leg_km"][1 : 1 + len(self.stops)]
        leg_km = median(legs_km.tolist()) if self.stops else 0
        warning_m = settings.off_route_m if self.stops else settings.detour_m
        off_road_weight = self.follows_roads * OFF_ROAD_WEIGHT
        return {
            "warning_km": warning_m / 1000,
            "breach_km": (warning_m + settings.detour_m * bool(self.stops)) / 1000,
            "reorder_km": settings.reorder_m / 1000,
            "empty_km": settings.empty_m / 1000,
            "detour_share": settings.detour_share + max(0, depot.detour_factor - USUAL_DETOUR) / 2,
            "headway": settings.off_road_headway
            if self.follows_roads and "off_road_headway" in self.config.changed
            else settings.headway,
            "tolerance": min(LEAST_TOLERANCE + LEG_TOLERANCE * leg_km, MOST_TOLERANCE),
            "plain_weight": 1 - trust * (1 - settings.familiar_share) * bool(self.stops),
            "unfamiliar_weight": max(trust * UNFAMILIAR_WEIGHT, off_road_weight),
            "most_unfamiliar_km": warning_m / 1000 if off_road_weight > trust * UNFAMILIAR_WEIGHT else math.inf,
        }

    def _record(self) -> NDArray[np.void]:
        depot, settings, route = self.plan.depot, self.config.settings, self.route
        straight_km = self.targets["leg_km"].sum() + self.targets["home_km"].sum()
        limits, driving_s = self.limits, sum(leg.driving_s for leg in self._legs)
        changed = self.config.changed
        values = settings.model_dump(include=set(ZONE.names or ())) | {
            **self._break(),
            "lat": depot.lat,
            "lon": depot.lon,
            "km_per_lon": KM_PER_DEGREE * math.cos(math.radians(depot.lat)),
            **self._thresholds(),
            "margin_km": settings.margin_m / 1000,
            "band_km": (settings.road_margin_m + settings.off_road_m) / 1000,
            "halt_s": settings.long_stop_s
            if changed & {"halt_s", "long_stop_s"} == {"long_stop_s"}
            else settings.halt_s,
            "roams": settings.roam_territory or "margin_m" in changed or not self.stops,
            "trackers_sleep": self.familiar.habits.sleep,
            "usual_gap_s": self.familiar.habits.usual_gap_s,
            "cell_lon": self.familiar.cell_lon,
            "cells": (0, len(self.familiar.cells)),
            "places": (0, len(self.familiar.places)),
            "ellipse": max(ELLIPSE, depot.detour_factor),
            "stop_km": settings.stop_radius_m / 1000,
            "first_s": self.time_s(limits.starts_s) - settings.grace_s,
            "last_s": self.time_s(max(limits.ends_s, route.returns or 0)) + settings.grace_s,
            "opens_s": self.time_s(depot.opens),
            "leaves_s": self.time_s(route.leaves or limits.starts_s),
            "pace_s_km": driving_s / straight_km if straight_km > 1 else seconds_per_km(depot),
            "reload_s": limits.reload_s,
            "yard_stay_s": min(max(limits.reload_s, YARD_STAY_S[0]), YARD_STAY_S[1]),
            "trips": limits.trips,
            "has_load": route.departed,
            "has_outcomes": any(stop.outcomes for stop in self.stops),
            "stops": len(self.stops),
            "targets": (0, len(self.targets)),
            "in_service": not route.out_of_service,
        }
        return np.array([tuple(values.get(name, 0) for name in ZONE.names or ())], ZONE)


def hash_targets(stops: Sequence[RouteStop], targets: int) -> str:
    listed = repr([(stop.customer_id, stop.lat, stop.lon) for stop in stops])
    return hashlib.sha256(f"{listed}{targets}".encode()).hexdigest()[:12]


def _rings(shape: Any) -> list[NDArray[np.float64]]:
    if shape.is_empty:
        return []
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]
