"""Rebuilds a month's routes from recorded pings, for tracks that were not driven under one of Reparto's plans."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import mode
from typing import NamedTuple

import numpy as np
import shapely

from reparto.geofence.rules.kernels.visits import YARD_KM
from reparto.geofence.rules.tracks import rests
from reparto.importing.tables.pings import RecordedPing
from reparto.model.published import PublishedPlan
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import seconds_per_km
from reparto_schemas.pings import Ping
from reparto_schemas.plan import Plan, Territory
from reparto_schemas.routes import RouteStop, TruckRoute

LEAST_STAND_S = 90  # most red lights are shorter
MATCH_KM = 0.45  # a truck may park this far from a customer's position on file
EARLY_S = 3600  # a stand that ends longer before a window is for another customer
HULL_BUFFER_KM = 0.01  # the hull of two places has no area


class Stand(NamedTuple):
    truck_id: str
    x: float
    y: float
    start_s: float
    end_s: float


class DrivenRoutes(NamedTuple):
    plan: Plan
    """It has a territory for each truck of the pings: the convex hull of the depot and the truck's stops."""
    routes: list[TruckRoute]
    unvisited: int
    """The stops of the dates with pings that no truck stood at."""


def routes_as_driven(plan: Plan, dispatched: Sequence[TruckRoute], pings: Sequence[RecordedPing]) -> DrivenRoutes:
    """Each stop goes to the truck that stood nearest to it on its date, and each truck's stops are in that order."""
    published, projection = PublishedPlan(plan, 1), Projection(plan.depot.lat, plan.depot.lon)
    tracks: dict[dt.date, dict[str, list[Ping]]] = defaultdict(lambda: defaultdict(list))
    places = {own.ping.truck_id: [(0.0, 0.0)] for own in pings}
    for ping in (own.ping for own in pings if own.ping.valid and (own.ping.lat or own.ping.lon)):
        tracks[published.date_at(ping.time)][ping.truck_id].append(ping)
    routes, unvisited = [], 0
    for date, by_truck in sorted(tracks.items()):
        stands = [stand for track in by_truck.values() for stand in _stands(track, projection, published)]
        stops = [stop for route in dispatched if route.date == date for stop in route.stops]
        visits = _visits(stops, stands, projection, published.moment(date, 0).timestamp())
        unvisited += len(stops) - sum(map(len, visits.values()))
        for truck_id, own in visits.items():
            routes.append(_route(published, date, own, [stand for stand in stands if stand.truck_id == truck_id]))
            places[truck_id] += [(stand.x, stand.y) for stand, _ in own]
    commonest = mode(own.truck_type for own in plan.territories)  # the pings do not show a truck's type
    territories = [_territory(truck_id, km, projection, commonest) for truck_id, km in sorted(places.items())]
    update = {"territories": territories, "assignments": {}, "pins": {}, "maps": []}
    return DrivenRoutes(plan.model_copy(update=update), routes, unvisited)


def _stands(track: Sequence[Ping], projection: Projection, plan: PublishedPlan) -> Iterator[Stand]:
    track = sorted(track, key=lambda ping: ping.time)
    points, times_s = projection.to_km([(own.lon, own.lat) for own in track]), [own.time.timestamp() for own in track]
    for first, last, stood_s in rests(times_s, points.tolist(), seconds_per_km(plan.depot)):
        if stood_s >= LEAST_STAND_S:
            x, y = np.median(points[first : last + 1], axis=0).tolist()
            yield Stand(track[0].truck_id, x, y, times_s[first], times_s[first] + stood_s)


def _visits(
    stops: Sequence[RouteStop], stands: Sequence[Stand], projection: Projection, midnight_s: float
) -> Mapping[str, list[tuple[Stand, RouteStop]]]:
    """Returns each truck's visits in time order."""
    visits: dict[str, list[tuple[Stand, RouteStop]]] = defaultdict(list)
    points, ends_s = np.array([(own.x, own.y) for own in stands]), np.array([own.end_s for own in stands])
    for stop in stops if stands else ():
        km = np.hypot(*(points - projection.to_km((stop.lon, stop.lat))).T)
        km[ends_s < midnight_s + stop.window_start - EARLY_S] = np.inf
        if km.min() <= MATCH_KM:
            stand = stands[int(km.argmin())]
            visits[stand.truck_id].append((stand, stop))
    return {truck_id: sorted(own, key=lambda visit: visit[0].start_s) for truck_id, own in visits.items()}


def _route(
    plan: PublishedPlan, date: dt.date, visits: Sequence[tuple[Stand, RouteStop]], stands: Sequence[Stand]
) -> TruckRoute:
    """The truck leaves when it did. The other times are planned from there, as dispatch would plan them."""
    pace_s_km, first, stops = seconds_per_km(plan.depot), visits[0][0], []
    in_yard_s = (own.end_s for own in stands if np.hypot(own.x, own.y) <= YARD_KM and own.end_s <= first.start_s)
    left_s = max(in_yard_s, default=first.start_s - np.hypot(first.x, first.y) * pace_s_km)
    clock_s = leaves = max(0, round(left_s - plan.moment(date, 0).timestamp()))
    x, y, driving_s = 0.0, 0.0, 0
    for stand, stop in visits:
        leg_s = round(np.hypot(stand.x - x, stand.y - y) * pace_s_km)
        arrival = clock_s + leg_s
        start = max(arrival, (arrival > stop.window_end and stop.window2_start) or stop.window_start)
        x, y, clock_s, driving_s = stand.x, stand.y, start + stop.departure - stop.start, driving_s + leg_s
        stops.append(stop.model_copy(update={"arrival": arrival, "start": start, "departure": clock_s, "trip": 1}))
    home_s = round(np.hypot(x, y) * pace_s_km)
    route = TruckRoute(depot_id=plan.depot.id, date=date, truck_id=first.truck_id, plan_version=1)
    times = {"leaves": leaves, "returns": clock_s + home_s, "driving_s": driving_s + home_s}
    return route.model_copy(update={"stops": stops, **times})


def _territory(truck_id: str, km: Sequence[tuple[float, float]], projection: Projection, truck_type: str) -> Territory:
    hull = shapely.MultiPoint(km).convex_hull.buffer(HULL_BUFFER_KM, 1)
    ring = projection.to_degrees(hull.exterior.coords).tolist()
    return Territory(territory_id=truck_id, rings=[ring], compactness=0, area_km2=hull.area, truck_type=truck_type)
