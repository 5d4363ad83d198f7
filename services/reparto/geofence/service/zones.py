"""Builds zones, and caches each until its plan, configuration, route, roads or familiar map change."""

from collections.abc import Collection, Mapping

from sqlmodel import Session

from reparto.geofence.familiar.repository import map_versions, read_map
from reparto.geofence.repository import zones as repository
from reparto.geofence.repository.config import read_config
from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.engine import GeofenceEngine
from reparto.geofence.rules.familiar import NOTHING_FAMILIAR, FamiliarMap
from reparto.geofence.rules.roads import RoutePlace, hash_places, places_of
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.rules.zone import Zone
from reparto.model.published import PublishedPlan
from reparto.plans.repository.cache import PlanCache
from reparto_schemas.routes import TruckRoute

MAX_ZONES_PER_TRUCK = 3  # beyond this average the cache is emptied, since the engine cannot free a single zone


class ZoneCache:
    """Several threads may use it at once. `bare` is as in `Zone`."""

    def __init__(self, plans: PlanCache, *, bare: bool = False) -> None:
        self.plans, self.engine, self._bare = plans, GeofenceEngine(), bare
        self.missing_roads: dict[TruckDayKey, tuple[str, list[RoutePlace]]] = {}
        """For each zone that still lacks its roads, the OSRM server to ask and the places to connect."""
        self._zones: dict[TruckDayKey, tuple[object, Zone]] = {}
        self._configs: dict[tuple[str, int], GeofenceConfig] = {}
        self._familiar: dict[str, tuple[int, FamiliarMap]] = {}
        self._trucks: set[str] = set()
        self._built = 0

    def current(
        self, session: Session, versions: Mapping[TruckDayKey, int], live: Mapping[str, PublishedPlan]
    ) -> dict[TruckDayKey, Zone]:
        if self._built > MAX_ZONES_PER_TRUCK * len(self._trucks):
            self.engine, self._zones, self._configs, self._built = GeofenceEngine(), {}, {}, 0
        cached = self._zones  # another thread may replace the attribute
        plan_versions, hashes = repository.plan_versions(session, versions), repository.route_hashes(session, versions)
        zones, stale, familiar = {}, {}, self._read_familiar(session, {day.depot_id for day in versions})
        for day, version in versions.items():
            plan_version = plan_versions.get((day.depot_id, day.date)) or live[day.truck_id].version
            key, entry = (plan_version, version, hashes.get(day), familiar.get(day.depot_id)), cached.get(day)
            if entry and entry[0] == key:
                zones[day] = entry[1]
            elif day.truck_id in self.plans(day.depot_id, plan_version).truck_ids:
                stale[day] = key
        routes = repository.read_routes(session, stale)
        for day, key in stale.items():
            zones[day] = zone = self.build(session, day, self.plans(day.depot_id, key[0]), routes.get(day), key[1])
            self._trucks.add(day.truck_id)
            self._built += not (self._bare and day in cached)  # no engine holds the zone that this one replaces
            cached[day] = key, zone
            if (url := zone.plan.depot.osrm_url) and zone.stops and not (zone.follows_roads or self._bare):
                self.missing_roads[day] = url, places_of(zone.plan.depot, zone.route)
        return zones

    def build(
        self, session: Session, day: TruckDayKey, plan: PublishedPlan, route: TruckRoute | None, version: int
    ) -> Zone:
        roads, configs = None, self._configs
        if (day.depot_id, version) not in configs:
            configs[day.depot_id, version] = read_config(session, day.depot_id, version)
        if plan.depot.osrm_url and route and not self._bare:
            roads = repository.read_roads(session, day, hash_places(places_of(plan.depot, route)))
        config, (_, familiar) = configs[day.depot_id, version], self._familiar.get(day.depot_id, (0, NOTHING_FAMILIAR))
        return Zone(plan, day.date, day.truck_id, route, config, roads, familiar, bare=self._bare)

    def _read_familiar(self, session: Session, depot_ids: Collection[str]) -> dict[str, int]:
        """Brings the depots' familiar maps up to date, and returns their versions."""
        versions = {} if self._bare or not depot_ids else map_versions(session, depot_ids)
        for depot_id, version in versions.items():
            if depot_id not in self._familiar or self._familiar[depot_id][0] != version:
                self._familiar[depot_id] = version, read_map(session, depot_id)[0]
        return versions


class CachedZoneSource:
    """Implements `ZoneSource` for one transaction."""

    def __init__(self, session: Session, cache: ZoneCache) -> None:
        self._session, self._cache = session, cache

    def lock_trucks(self, truck_ids: Collection[str]) -> dict[str, PublishedPlan]:
        rows = repository.lock_trucks(self._session, truck_ids)
        return {truck_id: self._cache.plans(depot_id, version) for truck_id, depot_id, version in rows}

    def current(
        self, versions: Mapping[TruckDayKey, int], live: Mapping[str, PublishedPlan]
    ) -> dict[TruckDayKey, Zone]:
        return self._cache.current(self._session, versions, live)

    def build(self, day: TruckDayKey, plan: PublishedPlan, route: TruckRoute, version: int) -> Zone:
        return self._cache.build(self._session, day, plan, route, version)
