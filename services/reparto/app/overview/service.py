"""Gathers each depot's current day from dispatch and the geofence."""

import datetime as dt

from reparto.app.overview.rules import depot_rank, summarise
from reparto.dispatch.service.queries import DayQueries
from reparto.geofence.incidents.service import Incidents
from reparto.geofence.service.fleet import FleetQueries
from reparto.model.published import PublishedPlan
from reparto.plans.service.publishing import PlanService
from reparto.platform.caller import Caller
from reparto_schemas.overview import DepotOverview, Overview


class OverviewQueries:
    def __init__(self, plans: PlanService, days: DayQueries, fleet: FleetQueries, incidents: Incidents) -> None:
        self._plans, self._days, self._fleet, self._incidents = plans, days, fleet, incidents

    def at(self, now: dt.datetime, caller: Caller, depot_id: str | None = None) -> Overview:
        plans = {plan.depot.id: plan for plan in self._plans.live_plans()}
        depots = (self._depot(plans[id_], now) for id_ in caller.depots_among(plans, depot_id))
        return Overview(depots=sorted(depots, key=depot_rank))

    def _depot(self, plan: PublishedPlan, now: dt.datetime) -> DepotOverview:
        depot_id, date = plan.depot.id, plan.date_at(now)
        day, trucks = self._days.day(date, depot_id), self._fleet.trucks(date, depot_id).trucks
        out_of_service = {own.truck_id for own in self._days.changes(date, depot_id).out_of_service}
        incidents = self._incidents.page(depot_id, statuses=("open", "acknowledged"))
        return summarise(plan, now, day, trucks, out_of_service, incidents)
