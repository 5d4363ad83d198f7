"""Reads and changes a depot's geofence settings and areas."""

import datetime as dt

from reparto.geofence.repository.config import add_config, config_times_s, lock_config, read_config
from reparto.geofence.rules.config import GeofenceConfig, check_areas, next_version
from reparto.plans.service.publishing import PlanService
from reparto.platform.database.engine import Database
from reparto_schemas.watch import Areas, WatchSettings


class GeofenceConfigs:
    """In each method, `depot_id` may be None while there is one depot."""

    def __init__(self, database: Database, plans: PlanService) -> None:
        self._database, self._plans = database, plans

    def only_depot(self, depot_id: str | None) -> str:
        """Returns the depot's id, after checking that it has a plan."""
        return self._plans.only_depot(depot_id)

    def read(self, depot_id: str | None) -> GeofenceConfig:
        depot_id = self.only_depot(depot_id)
        with self._database.reading() as session:
            return read_config(session, depot_id, len(config_times_s(session, [depot_id])[depot_id]))

    def write(
        self, depot_id: str | None, now: dt.datetime, settings: WatchSettings | None = None, areas: Areas | None = None
    ) -> GeofenceConfig:
        """Replaces the settings or the areas, whichever is given."""
        depot_id = self.only_depot(depot_id)
        if areas and (plan := self._plans.live_plan(depot_id)):
            check_areas(areas, plan.depot)
        with self._database.writing() as session:
            lock_config(session, depot_id)
            times_s = config_times_s(session, [depot_id])[depot_id]
            before = read_config(session, depot_id, len(times_s))
            after = GeofenceConfig(settings or before.settings, areas or before.areas)
            if after.differs_from(before):
                add_config(session, depot_id, *next_version(times_s, now.timestamp()), after)
            return after
