"""Answers queries about the trucks' positions, progress, tracks and zones."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from sqlmodel import Session

from reparto.dispatch.repository.days import departures_on
from reparto.dispatch.roster.repository import identities_on
from reparto.geofence.repository.config import config_times_s
from reparto.geofence.repository.tracking import SqlTrackingRepository
from reparto.geofence.repository.zones import find_trucks
from reparto.geofence.rules.engine import TrackingState
from reparto.geofence.rules.estimate import TruckEvidence
from reparto.geofence.rules.progress import TruckProgress
from reparto.geofence.rules.reprocessing import state_in_current_zone
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.rules.tracks import without_jumps
from reparto.geofence.rules.zone import Zone
from reparto.geofence.rules.zone_map import map_of
from reparto.geofence.service.zones import ZoneCache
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
        self._database, self._clock = database, clock
        self._zones, self._bare_zones = ZoneCache(plans), ZoneCache(plans, bare=True)

    def trucks(self, date: dt.date, depot_id: str | None) -> Fleet:
        with self._database.reading() as session:
            known = _evidence(session, date, _current_zones(session, self._bare_zones, date, depot_id))
            identities, now = identities_on(session, date, depot_id), self._clock()
        return Fleet(
            date=date, trucks=[TruckProgress(known[id_], now).truck(identities.get(id_)) for id_ in sorted(known)]
        )

    def progress(self, day: DayRoutes, depot_id: str | None) -> DayProgress:
        with self._database.reading() as session:
            zones = _current_zones(session, self._bare_zones, day.date, depot_id) if day.routes else {}
            for route in day.routes:
                key = TruckDayKey(route.depot_id, day.date, route.truck_id)
                if (zone := zones.get(key)) and zone.stops != route.stops:  # it has changed since `day` was read
                    zones[key] = Zone(zone.plan, day.date, route.truck_id, route, zone.config, bare=True)
            known, now = _evidence(session, day.date, zones), self._clock()
        routes = []
        for route in day.routes:
            if route.truck_id in known:
                own = TruckProgress(known[route.truck_id], now)
                fields: dict[str, Any] = {"stops": own.stops(), "progress": own.progress()}
                routes.append(RouteProgress.model_construct(**dict(route) | fields))
            else:
                routes.append(RouteProgress.model_validate(route.model_dump()))
        return DayProgress(date=day.date, routes=routes, unserved=day.unserved)

    def track(self, truck_id: str, date: dt.date) -> Track:
        with self._database.reading() as session:
            zone = _state(session, self._bare_zones, truck_id, date).zone
            track = SqlTrackingRepository(session).track(TruckDayKey(zone.plan.depot.id, date, truck_id))
        pings = [Fix(time=zone.moment(s), lat=lat, lon=lon) for s, lat, lon, *_ in without_jumps(track).tolist()]
        return Track(truck_id=truck_id, date=date, fixes=pings)

    def zone(self, truck_id: str, date: dt.date) -> ZoneMap:
        with self._database.reading() as session:
            state = _state(session, self._zones, truck_id, date)
        return map_of(state)


def _state(session: Session, cache: ZoneCache, truck_id: str, date: dt.date) -> TrackingState:
    if not (zones := _current_zones(session, cache, date, truck_id=truck_id)):
        raise NotFoundError(TRUCK_NOT_IN_PLAN(date=date, truck_id=truck_id))
    return _evidence(session, date, zones)[truck_id].tracking


def _current_zones(
    session: Session, cache: ZoneCache, date: dt.date, depot_id: str | None = None, truck_id: str | None = None
) -> dict[TruckDayKey, Zone]:
    if date >= dt.date.max - dt.timedelta(days=1):  # the end of that day cannot be represented
        return {}
    days, plans = find_trucks(session, date, depot_id, truck_id), live_versions(session)
    times_s = config_times_s(session, {day.depot_id for day in days})
    live = {day.truck_id: cache.plans(day.depot_id, plans[day.depot_id]) for day in days}
    zones = cache.current(session, {day: len(times_s[day.depot_id]) for day in days}, live)
    cache.missing_roads.clear()  # the process that handles the pings fetches them
    return zones


def _evidence(session: Session, date: dt.date, zones: Mapping[TruckDayKey, Zone]) -> dict[str, TruckEvidence]:
    """Returns what is known of each truck, with its tracking state in the zone that is given."""
    repository, known = SqlTrackingRepository(session), {}
    stored = repository.states(zones)
    departures = {id_: own for *_, recorded in departures_on(session, date) for id_, own in recorded.items()}
    for day, zone in zones.items():
        own = stored.get(day)
        tracking = state_in_current_zone(repository, day, own, zone) if own else TrackingState.begin(zone)
        heard_s, silent = (own.heard_ms / 1000, own.silent) if own else (0, False)
        no_fix = bool(own and own.last_report_ms > own.newest_ms)
        known[day.truck_id] = TruckEvidence(tracking, heard_s, silent, departures.get(day.truck_id), no_fix)
    return known
