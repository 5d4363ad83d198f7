"""Answers queries about the trucks' positions, progress, tracks and zones."""

import datetime as dt
from typing import Any

from sqlmodel import Session

from reparto.geofence.repository.tracking import SqlTrackingRepository
from reparto.geofence.repository.zones import find_trucks
from reparto.geofence.rules.engine import TrackingState
from reparto.geofence.rules.progress import progress_of, stops_of, truck_of, without_jumps
from reparto.geofence.rules.reprocessing import state_in_current_zone
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.rules.zone_map import map_of
from reparto.geofence.service.zones import CachedZoneSource, ZoneCache
from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.plans.repository.cache import PlanCache
from reparto.plans.repository.versions import live_versions
from reparto.platform.database.engine import Database
from reparto.platform.service import WallClock
from reparto_schemas.alerts import Fix
from reparto_schemas.progress import DayProgress, Fleet, RouteProgress, Track
from reparto_schemas.routes import DayRoutes
from reparto_schemas.watch import ZoneMap

TRUCK_NOT_IN_PLAN = Template("geofence.truck_not_in_plan", "the plan of {date:date} has no truck {truck_id}")


class FleetQueries:
    def __init__(self, database: Database, plans: PlanCache, clock: WallClock) -> None:
        self._database, self._zones, self._clock = database, ZoneCache(plans), clock

    def trucks(self, date: dt.date, depot_id: str | None) -> Fleet:
        with self._database.reading() as session:
            states = self._states(session, date, depot_id=depot_id)
        return Fleet(date=date, trucks=[truck_of(*states[truck_id]) for truck_id in sorted(states)])

    def progress(self, day: DayRoutes, depot_id: str | None) -> DayProgress:
        with self._database.reading() as session:
            states = self._states(session, day.date, depot_id=depot_id) if day.routes else {}
        routes = []
        for route in day.routes:
            state, silent = states.get(route.truck_id, (None, False))
            if state and state.zone.stops == route.stops:  # the route may have changed since `day` was read
                fields: dict[str, Any] = {"stops": stops_of(state), "progress": progress_of(state, silent)}
                routes.append(RouteProgress.model_construct(**dict(route) | fields))
            else:
                routes.append(RouteProgress.model_validate(route.model_dump()))
        return DayProgress(date=day.date, routes=routes, unserved=day.unserved)

    def track(self, truck_id: str, date: dt.date) -> Track:
        with self._database.reading() as session:
            zone = self._state(session, truck_id, date).zone
            track = SqlTrackingRepository(session).track(TruckDayKey(zone.plan.depot.id, date, truck_id))
        pings = [Fix(time=zone.moment(s), lat=lat, lon=lon) for s, lat, lon, *_ in without_jumps(track).tolist()]
        return Track(truck_id=truck_id, date=date, fixes=pings)

    def zone(self, truck_id: str, date: dt.date) -> ZoneMap:
        with self._database.reading() as session:
            state = self._state(session, truck_id, date)
        return map_of(state)

    def _state(self, session: Session, truck_id: str, date: dt.date) -> TrackingState:
        if not (states := self._states(session, date, truck_id=truck_id)):
            raise NotFoundError(TRUCK_NOT_IN_PLAN(date=date, truck_id=truck_id))
        return states[truck_id][0]

    def _states(
        self, session: Session, date: dt.date, depot_id: str | None = None, truck_id: str | None = None
    ) -> dict[str, tuple[TrackingState, bool]]:
        """Returns each truck's tracking state in its current zone, and whether its signal is lost."""
        if date == dt.date.max:  # the end of that day cannot be represented
            return {}
        repository, source = SqlTrackingRepository(session), CachedZoneSource(session, self._zones)
        days = find_trucks(session, date, depot_id, truck_id)
        plans, stored = live_versions(session), repository.states(days)
        times_s = repository.config_times_s({day.depot_id for day in days})
        live = {day.truck_id: self._zones.plans(day.depot_id, plans[day.depot_id]) for day in days}
        zones = source.current({day: len(times_s[day.depot_id]) for day in days}, live)
        self._zones.missing_roads.clear()  # the process that handles the pings fetches them
        return {
            day.truck_id: (state_in_current_zone(repository, source, day, stored[day], zone), stored[day].silent)
            if day in stored
            else (TrackingState.begin(zone), False)
            for day, zone in zones.items()
        }
