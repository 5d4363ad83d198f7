"""What the API reads of the trucks."""

import datetime as dt
from typing import Any

from sqlmodel import Session, select

from reparto.geofence.repository.tracks import StoredTrackLog
from reparto.geofence.repository.zones import ZoneCache
from reparto.geofence.rules.engine import Watch
from reparto.geofence.rules.history import carried_over
from reparto.geofence.rules.outline import map_of
from reparto.geofence.rules.progress import progress_of, stops_of, truck_of, without_jumps
from reparto.geofence.rules.state import TruckDay
from reparto.model.errors import NotFoundError
from reparto.plans.repository.cache import PlanCache
from reparto.plans.repository.versions import live_versions
from reparto.plans.tables import TruckRow
from reparto.platform.database.engine import Database
from reparto_schemas.alerts import Fix
from reparto_schemas.progress import DayProgress, Fleet, RouteProgress, Track
from reparto_schemas.routes import DayRoutes
from reparto_schemas.watch import ZoneMap


class FleetViews:
    def __init__(self, database: Database, plans: PlanCache) -> None:
        self._database, self._shelf = database, ZoneCache(plans)

    def trucks(self, date: dt.date, depot_id: str | None) -> Fleet:
        with self._database.reading() as session:
            watches = self._watches(session, date, depot_id=depot_id)
        return Fleet(date=date, trucks=[truck_of(*watches[truck_id]) for truck_id in sorted(watches)])

    def progress(self, day: DayRoutes, depot_id: str | None) -> DayProgress:
        with self._database.reading() as session:
            watches = self._watches(session, day.date, depot_id=depot_id) if day.routes else {}
        routes = []
        for route in day.routes:
            watch, silent = watches.get(route.truck_id, (None, False))
            if watch and watch.zone.stops == route.stops:  # or it has changed since it was read
                told: dict[str, Any] = {"stops": stops_of(watch), "progress": progress_of(watch, silent)}
                routes.append(RouteProgress.model_construct(**dict(route) | told))
            else:
                routes.append(RouteProgress.model_validate(route.model_dump()))
        return DayProgress(date=day.date, routes=routes, unserved=day.unserved)

    def track(self, truck_id: str, date: dt.date) -> Track:
        with self._database.reading() as session:
            zone = self._watch(session, truck_id, date).zone
            track = StoredTrackLog(session, self._shelf).track(TruckDay(zone.plan.depot.id, date, truck_id))
        fixes = [Fix(time=zone.moment(s), lat=lat, lon=lon) for s, lat, lon, *_ in without_jumps(track).tolist()]
        return Track(truck_id=truck_id, date=date, fixes=fixes)

    def zone(self, truck_id: str, date: dt.date) -> ZoneMap:
        with self._database.reading() as session:
            watch = self._watch(session, truck_id, date)
        return map_of(watch)

    def _watch(self, session: Session, truck_id: str, date: dt.date) -> Watch:
        if not (watches := self._watches(session, date, truck_id=truck_id)):
            raise NotFoundError(f"the plan of {date} has no truck {truck_id}")
        return watches[truck_id][0]

    def _watches(self, session: Session, date: dt.date, **wanted: str | None) -> dict[str, tuple[Watch, bool]]:
        """By truck: its watch under its present zone, and whether it is silent."""
        if date == dt.date.max:  # its midnight cannot be written
            return {}
        log = StoredTrackLog(session, self._shelf)
        query = select(TruckRow.depot_id, TruckRow.truck_id).filter_by(**{k: v for k, v in wanted.items() if v})
        days = [TruckDay(depot_id, date, truck_id) for depot_id, truck_id in session.exec(query)]
        plans, kept, times_s = live_versions(session), log.watches(days), log.rule_times_s({d.depot_id for d in days})
        live = {day.truck_id: self._shelf.plans(day.depot_id, plans[day.depot_id]) for day in days}
        zones = log.zones({day: len(times_s[day.depot_id]) for day in days}, live)
        self._shelf.roadless.clear()  # whoever handles the pings fetches them
        return {
            day.truck_id: (carried_over(log, day, kept[day], zone), kept[day].silent)
            if day in kept
            else (Watch.begin(zone), False)
            for day, zone in zones.items()
        }
