"""Scores the geofence on honest days and on getaways."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from reparto.geofence.replay.service import PingReplay
from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.engine import GeofenceEngine, PingArray, TrackingState
from reparto.geofence.rules.familiar import NOTHING_FAMILIAR, FamiliarMap
from reparto.geofence.rules.kernels.layout import PING
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.rules.validation import UNKNOWN_ACCURACY_M, concatenate_tracks
from reparto.geofence.rules.zone import Zone
from reparto.importing.tables.pings import RecordedPing
from reparto.model.published import PublishedPlan
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import travel_s
from reparto_schemas.alerts import Alert
from reparto_schemas.depot import Depot
from reparto_schemas.pings import Ping
from reparto_schemas.plan import Plan, Territory
from reparto_schemas.routes import Line, RouteStop, TruckRoute
from reparto_schemas.watch import WatchSettings

DATE = dt.date(2026, 4, 1)
MIDNIGHT_S = dt.datetime.combine(DATE, dt.time(), dt.UTC).timestamp()
INTERVAL_S = 30
GETAWAY_KMH = 50
GETAWAY_S = 3600
"""A getaway that is not noticed by then counts as missed."""


class Getaway(NamedTuple):
    honest_pings: int
    """How many pings of the honest day come before it."""
    track: PingArray


class TrialDay(NamedTuple):
    plan: PublishedPlan
    route: TruckRoute
    track: PingArray
    getaways: dict[str, list[Getaway]]
    """By the way in which they are driven."""
    familiar: FamiliarMap = NOTHING_FAMILIAR
    roads: list[Line] | None = None

    def zone(self, settings: WatchSettings) -> Zone:
        route = self.route
        return Zone(self.plan, route.date, route.truck_id, route, GeofenceConfig(settings), self.roads, self.familiar)


class FalseAlerts(NamedTuple):
    days: int
    counts: Counter[tuple[str, str]]
    """By severity and kind."""

    def per_100_days(self, severity: str) -> float:
        return 100 * sum(count for (own, _), count in self.counts.items() if own == severity) / self.days

    def cell(self, severity: str) -> str:
        kinds = [f"{kind} {100 * n / self.days:.1f}" for (own, kind), n in self.counts.most_common() if own == severity]
        return f"{self.per_100_days(severity):.1f}" + (f" ({', '.join(kinds)})" if kinds else "")


class Delays(NamedTuple):
    """The minutes from the start of each getaway to an alert, or infinity if there is none."""

    first: np.ndarray
    critical: np.ndarray

    def cell(self) -> str:
        return " and ".join(
            f"{np.median(own):.1f}" if np.median(own) < np.inf else f"over 60 ({np.mean(own < np.inf):.0%} by then)"
            for own in self
        )


def depot_at(lat: float, lon: float) -> Depot:
    hours: dict[str, Any] = {"timezone": "UTC", "opens": "00:00", "closes": "24:00"}
    return Depot(id="depot", lat=lat, lon=lon, capacity_kg=1, speed_kmh=40, detour_factor=1.3, **hours)


def pings_at(depot: Depot, times_s: np.ndarray, places_km: np.ndarray) -> PingArray:
    pings = np.zeros(len(times_s), PING)
    pings["time_s"], pings["accuracy_km"] = times_s, UNKNOWN_ACCURACY_M / 1000
    pings["lon"], pings["lat"] = Projection(depot.lat, depot.lon).to_degrees(places_km).T
    return pings


def straight_getaway(depot: Depot, track: PingArray, turn: int, rng: np.random.Generator) -> Getaway:
    """From a ping of the track, in a random direction."""
    heading, after_s = rng.uniform(0, 2 * np.pi), np.arange(INTERVAL_S, GETAWAY_S + 1, INTERVAL_S)
    start_km = Projection(depot.lat, depot.lon).to_km((track["lon"][turn], track["lat"][turn]))
    away_km = np.outer(after_s * GETAWAY_KMH / 3600, (np.cos(heading), np.sin(heading)))
    return Getaway(turn + 1, pings_at(depot, track["time_s"][turn] + after_s, start_km + away_km))


def plan_of(depot: Depot, truck_id: str, territory_km: shapely.Polygon) -> PublishedPlan:
    ring = Projection(depot.lat, depot.lon).to_degrees(territory_km.exterior.coords).tolist()
    territory = Territory(territory_id=truck_id, rings=[ring], compactness=0, area_km2=0)
    return PublishedPlan(Plan(depot=depot, territories=[territory], customers=[], assignments={}), 1)


def route_of(depot: Depot, truck_id: str, stops_km: np.ndarray, services_s: ArrayLike, leaves: int = 0) -> TruckRoute:
    """Its driving times come from distances alone, and its windows are the whole day."""
    places = [(depot.lat, depot.lon), *Projection(depot.lat, depot.lon).to_degrees(stops_km)[:, ::-1].tolist()]
    services = np.r_[np.broadcast_to(services_s, len(stops_km)), 0].astype(int)
    ends = leaves + np.cumsum(travel_s(depot, places, np.roll(places, -1, axis=0)) + services)
    plain: dict[str, Any] = {"name": "", "order_ids": ["order"], "window_start": 0, "window_end": depot.closes}
    stops = [
        RouteStop.model_construct(
            customer_id=str(n), lat=lat, lon=lon, arrival=start, start=start, departure=end, **plain
        )
        for n, ((lat, lon), start, end) in enumerate(
            zip(places[1:], (ends - services).tolist(), ends.tolist(), strict=False)
        )
    ]
    route = TruckRoute(depot_id=depot.id, date=DATE, truck_id=truck_id, plan_version=1)
    return route.model_copy(update={"stops": stops, "leaves": leaves, "returns": int(ends[-1])})


def honest_alerts(day: TrialDay, settings: WatchSettings) -> list[Alert]:
    """Plays the day as `reparto replay --pings` does. The silence after the end of the recording does not count."""
    replay = PingReplay(day.plan, [day.route], GeofenceConfig(settings), lambda _route: day.roads)
    replay.zones.familiar, truck_id = day.familiar, day.route.truck_id
    replay.play(
        [
            RecordedPing(
                Ping(truck_id=truck_id, time=dt.datetime.fromtimestamp(time_s, dt.UTC), lat=lat, lon=lon), time_s
            )
            for time_s, lat, lon, *_ in day.track.tolist()
        ]
    )
    return [
        own for own in replay.alerts if KINDS[own.kind].is_security and own.time.timestamp() <= day.track["time_s"][-1]
    ]


def false_alerts(days: Sequence[TrialDay], settings: WatchSettings) -> FalseAlerts:
    return FalseAlerts(
        len(days), Counter((own.severity, own.kind) for day in days for own in honest_alerts(day, settings))
    )


def delays(days: Sequence[TrialDay], settings: WatchSettings, driven: str) -> Delays:
    """A getaway sends pings throughout, so the engine alone decides."""
    states, tracks, starts_s = [], [], []
    for day in days:
        zone = day.zone(settings)
        for getaway in day.getaways[driven]:
            states.append(TrackingState.begin(zone))
            tracks.append(np.concatenate([day.track[: getaway.honest_pings], getaway.track]))
            starts_s.append(day.track["time_s"][getaway.honest_pings - 1])
    engine, found = GeofenceEngine(), Delays(np.full(len(states), np.inf), np.full(len(states), np.inf))
    for event in engine.run(engine.pack(states), concatenate_tracks(tracks)):
        minutes = (event.time_s - starts_s[event.truck_index]) / 60
        if event.begins and minutes > 0 and KINDS[event.kind].is_security:
            for own in found[: 1 + (KINDS[event.kind].severity == "critical")]:
                own[event.truck_index] = min(own[event.truck_index], minutes)
    return found
