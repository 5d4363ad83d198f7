"""Keeps a replay's tracks, states, alerts and zones in memory."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reparto.geofence.rules.alerts import AlertBatch
from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.engine import PingArray
from reparto.geofence.rules.familiar import NOTHING_FAMILIAR
from reparto.geofence.rules.kernels.layout import PING
from reparto.geofence.rules.state import MOST_DAYS_ASLEEP, AlertSummary, StoredState, TrackerClock, TruckDayKey
from reparto.geofence.rules.zone import Zone
from reparto.model.published import PublishedPlan
from reparto_schemas.alert_kinds import Kind
from reparto_schemas.routes import Line, TruckRoute

RoadSource = Callable[[TruckRoute], Sequence[Line] | None]


class MemoryTrackingRepository:
    """Implements `TrackingRepository`, for one configuration and for routes that do not change."""

    def __init__(self) -> None:
        self._tracks: dict[TruckDayKey, list[PingArray]] = defaultdict(list)
        self._routes: dict[TruckDayKey, tuple[int, TruckRoute]] = {}
        self._states: dict[TruckDayKey, StoredState] = {}
        self._alerts: dict[str, dict[str, AlertSummary]] = defaultdict(dict)
        self._clocks: dict[str, TrackerClock] = {}

    def save_alerts(self, truck_id: str, batch: AlertBatch, plan: PublishedPlan) -> None:
        known = self._alerts[truck_id]
        for alert in batch.alerts:
            date, since_ms = plan.date_at(alert.time), round(alert.since.timestamp() * 1000)
            known[alert.alert_id] = AlertSummary(
                alert.alert_id, alert.incident_id, alert.kind, alert.severity, date, since_ms, None
            )
        for alert_id, ended_ms in batch.ended_ms.items():
            known[alert_id].ended_ms = ended_ms

    def config_times_s(self, depot_ids: Collection[str]) -> dict[str, list[float]]:
        return {depot_id: [] for depot_id in depot_ids}

    def past_routes(self, day: TruckDayKey) -> list[tuple[int, TruckRoute]]:
        return [self._routes[day]] if day in self._routes else []

    def save_routes(self, routes: Mapping[TruckDayKey, tuple[int, TruckRoute]]) -> None:
        self._routes |= routes

    def add_pings(self, days: Sequence[TruckDayKey], pings: PingArray) -> None:
        for index, day in enumerate(days):
            self._tracks[day].append(pings[pings["truck_index"] == index])

    def track(self, day: TruckDayKey) -> PingArray:
        track = np.concatenate([np.zeros(0, PING), *self._tracks.get(day, ())])
        track["truck_index"] = 0
        return track[np.argsort(track["time_s"])]

    def states(self, days: Collection[TruckDayKey]) -> dict[TruckDayKey, StoredState]:
        return {day: self._states[day] for day in days if day in self._states}

    def states_before(self, days: Collection[TruckDayKey]) -> dict[TruckDayKey, StoredState]:
        return {
            day: state
            for back in range(MOST_DAYS_ASLEEP, 0, -1)
            for day in days
            if (state := self._states.get(day._replace(date=day.date - dt.timedelta(days=back)))) and state.newest_ms
        }

    def save_states(self, states: Mapping[TruckDayKey, StoredState]) -> None:
        self._states |= states

    def alerts(self, truck_ids: Collection[str], first: dt.date, last: dt.date) -> dict[str, list[AlertSummary]]:
        return self._find(truck_ids, lambda own: first <= own.date <= last)

    def ongoing_alerts(self, truck_ids: Collection[str], kinds: Collection[Kind]) -> dict[str, list[AlertSummary]]:
        return self._find(truck_ids, lambda own: own.kind in kinds and own.ended_ms is None)

    def clocks(self, truck_ids: Collection[str]) -> dict[str, TrackerClock]:
        return {truck_id: self._clocks[truck_id] for truck_id in truck_ids if truck_id in self._clocks}

    def save_clocks(self, clocks: Mapping[str, TrackerClock]) -> None:
        self._clocks |= clocks

    def _find(
        self, truck_ids: Collection[str], is_wanted: Callable[[AlertSummary], bool]
    ) -> dict[str, list[AlertSummary]]:
        return {id_: [replace(own) for own in self._alerts[id_].values() if is_wanted(own)] for id_ in truck_ids}


class MemoryZoneSource:
    """Implements `ZoneSource` for one plan. A zone keeps the familiar map with which it was first built."""

    def __init__(
        self, plan: PublishedPlan, routes: Collection[TruckRoute], config: GeofenceConfig, roads: RoadSource | None
    ) -> None:
        self.plan, self.familiar = plan, NOTHING_FAMILIAR
        self._config, self._roads = config, roads
        self.routes = {TruckDayKey(plan.depot.id, route.date, route.truck_id): route for route in routes}
        self._zones: dict[TruckDayKey, Zone] = {}

    def zone(self, day: TruckDayKey) -> Zone:
        if day not in self._zones:
            route = self.routes.get(day)
            roads = self._roads(route) if self._roads and route and route.stops else None
            self._zones[day] = Zone(self.plan, day.date, day.truck_id, route, self._config, roads, self.familiar)
        return self._zones[day]

    def lock_trucks(self, truck_ids: Collection[str]) -> dict[str, PublishedPlan]:
        return {truck_id: self.plan for truck_id in truck_ids if truck_id in self.plan.truck_ids}

    def current(
        self, versions: Mapping[TruckDayKey, int], live: Mapping[str, PublishedPlan]
    ) -> dict[TruckDayKey, Zone]:
        return {day: self.zone(day) for day in versions}

    def build(self, day: TruckDayKey, plan: PublishedPlan, route: TruckRoute, version: int) -> Zone:
        return self.zone(day)
