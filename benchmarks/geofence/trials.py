"""Scores the geofence engine, and a baseline rule, on normal drives and on diversions."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.engine import GeofenceEngine, PingArray, TrackingState
from reparto.geofence.rules.kernels.layout import PING
from reparto.geofence.rules.validation import UNKNOWN_ACCURACY_M, concatenate_tracks
from reparto.geofence.rules.zone import Zone
from reparto.model.published import PublishedPlan
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import travel_s
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Plan, Territory
from reparto_schemas.routes import RouteStop, TruckRoute
from reparto_schemas.watch import WatchSettings

DATE = dt.date(2026, 4, 1)
MIDNIGHT_S = dt.datetime.combine(DATE, dt.time(), dt.UTC).timestamp()
TRUCK, SPARE = "truck", "depot-spare-1"
INTERVAL_S = 30
DIVERSION_KMH = 50
DIVERSION_S = 1800
"""A diversion that is not detected by then counts as missed."""


class TrialDay(NamedTuple):
    """One truck's day. Places are km east and north of the depot."""

    depot: Depot
    stops: np.ndarray
    territory: shapely.Polygon | None
    roads: list[Any] | None
    drives: list[tuple[PingArray, np.ndarray]]
    """Each normal track, and when each of its legs starts."""
    diversions: list[tuple[PingArray, float]]
    """Each track, and when it is diverted."""


class DetectionScore(NamedTuple):
    legs: int
    false: int
    minutes: np.ndarray
    """The time to detect each diversion, or infinity if it is not detected."""

    @property
    def share(self) -> float:
        return self.false / self.legs

    @property
    def median(self) -> float:
        return float(np.median(self.minutes))

    def __str__(self) -> str:
        detected = f"{np.mean(self.minutes <= 10):.0%} of {len(self.minutes):,}"
        return f"{self.false} in {self.legs:,} ({self.share:.2%}) | {self.median:.2f} min | {detected}"


def depot_at(lat: float, lon: float) -> Depot:
    hours: dict[str, Any] = {"timezone": "UTC", "opens": "00:00", "closes": "24:00"}
    return Depot(id="depot", lat=lat, lon=lon, capacity_kg=1, speed_kmh=40, detour_factor=1.3, **hours)


def pings_at(depot: Depot, seconds: np.ndarray, places_km: np.ndarray) -> PingArray:
    pings = np.zeros(len(seconds), PING)
    pings["time_s"], pings["accuracy_km"] = MIDNIGHT_S + seconds, UNKNOWN_ACCURACY_M / 1000
    pings["lon"], pings["lat"] = Projection(depot.lat, depot.lon).to_degrees(places_km).T
    return pings


def diversion_km_s(rng: np.random.Generator) -> np.ndarray:
    """The velocity of a diversion, which is straight and in a random direction."""
    heading = rng.uniform(0, 2 * np.pi)
    speed_km_s = DIVERSION_KMH / 3600
    return np.array([speed_km_s * np.cos(heading), speed_km_s * np.sin(heading)])


def route_of(depot: Depot, stops_km: np.ndarray) -> TruckRoute:
    """Its times come from distances alone, and its windows are the whole day."""
    places = [(depot.lat, depot.lon), *Projection(depot.lat, depot.lon).to_degrees(stops_km)[:, ::-1].tolist()]
    times_s = np.cumsum(travel_s(depot, places, np.roll(places, -1, axis=0)) + 600).tolist()
    plain: dict[str, Any] = {"name": "", "order_ids": ["order"], "window_start": 0, "window_end": depot.closes}
    stops = [
        RouteStop.model_construct(
            customer_id=str(n), lat=lat, lon=lon, arrival=s - 600, start=s - 600, departure=s, **plain
        )
        for n, ((lat, lon), s) in enumerate(zip(places[1:], times_s, strict=False))
    ]
    route = TruckRoute(depot_id=depot.id, date=DATE, truck_id=TRUCK, plan_version=1)
    return route.model_copy(update={"stops": stops, "leaves": 0, "returns": times_s[-1] - 600})


def zone_of(day: TrialDay, settings: WatchSettings) -> Zone:
    territories = []
    if day.territory:
        ring = Projection(day.depot.lat, day.depot.lon).to_degrees(day.territory.exterior.coords).tolist()
        territories.append(Territory(territory_id=TRUCK, rings=[ring], compactness=0, area_km2=0))
    plan = PublishedPlan(Plan(depot=day.depot, territories=territories, customers=[], assignments={}), 1)
    return Zone(
        plan, DATE, TRUCK if territories else SPARE, route_of(day.depot, day.stops), GeofenceConfig(settings), day.roads
    )


def score_engine(days: Sequence[TrialDay], settings: WatchSettings) -> DetectionScore:
    zones = [zone_of(day, settings) for day in days]
    states = [
        TrackingState.begin(zone) for day, zone in zip(days, zones, strict=True) for _ in (*day.drives, *day.diversions)
    ]
    breaches_s: list[list[float]] = [[] for _ in states]
    engine, tracks = GeofenceEngine(), [track for day in days for track, _ in (*day.drives, *day.diversions)]
    for event in engine.run(engine.pack(states), concatenate_tracks(tracks)):
        if event.kind == "breach" and event.begins:
            breaches_s[event.truck_index].append(event.state["times_s"][-1])
    return _score(days, breaches_s)


def score_baseline(days: Sequence[TrialDay], margin_km: float) -> DetectionScore:
    """The baseline rule: three pings in a row outside the territory, its margin and the depot's."""
    breaches_s = []
    for day in days:
        allowed = shapely.union(day.territory, shapely.Point(0, 0)).buffer(margin_km)
        allowed = shapely.transform(allowed, Projection(day.depot.lat, day.depot.lon).to_degrees)
        shapely.prepare(allowed)
        for track, _ in (*day.drives, *day.diversions):
            outside = ~shapely.contains_xy(allowed, track["lon"], track["lat"])
            breaches_s.append(track["time_s"][np.convolve(outside, np.ones(3))[: len(track)] == 3])
    return _score(days, breaches_s)


def _score(days: Sequence[TrialDay], breaches_s: Sequence[Sequence[float]]) -> DetectionScore:
    legs, false, minutes, found = 0, 0, [], iter(breaches_s)
    for day in days:
        for _, starts_s in day.drives:
            legs += len(starts_s)
            false += len(set(np.searchsorted(MIDNIGHT_S + starts_s[1:], next(found)).tolist()))
        for _, start_s in day.diversions:
            after_s = np.array(next(found)) - MIDNIGHT_S - start_s
            minutes.append(after_s[(after_s > 0) & (after_s <= DIVERSION_S)].min(initial=np.inf) / 60)
    return DetectionScore(legs, false, np.array(minutes))
