"""Selects the routes to export."""

import datetime as dt
from collections import Counter

from reparto.dispatch.exports.day import ExportDay, ExportRoute
from reparto.dispatch.service.queries import DayQueries
from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.plans.service.publishing import PlanService
from reparto.platform.caller import Caller
from reparto_schemas.routes import RouteStop

NO_TRUCK = Template("export.no_truck", "no plan has truck {truck_id}")
NO_TRUCK_AT_DEPOT = Template("export.no_truck_at_depot", "no plan of that depot has truck {truck_id}")


def select_day(
    plans: PlanService, days: DayQueries, caller: Caller, date: dt.date, depot_id: str | None, truck_id: str | None
) -> ExportDay:
    """The routes of one truck, of one depot or of all. Unserved orders are included unless a truck is named."""
    if depot_id:
        caller.check(depot_id)
    if truck_id:
        own_depot_id = plans.depots_by_truck().get(truck_id)
        if own_depot_id is None or depot_id not in (None, own_depot_id) or not caller.may_use(own_depot_id):
            raise NotFoundError((NO_TRUCK_AT_DEPOT if depot_id else NO_TRUCK)(truck_id=truck_id))
        depot_id = own_depot_id
    found = days.day(date, depot_id)
    if depot_id and not found.unserved:
        plans.only_depot(depot_id)  # refuses a depot with no plan
    visits = Counter(
        (route.depot_id, _place_id(stop)) for route in found.routes for stop in route.stops if stop.order_ids
    )
    routes = [
        ExportRoute(
            route,
            plans.cache(route.depot_id, route.plan_version),
            {id_ for id_ in map(_place_id, route.stops) if visits[route.depot_id, id_] > 1},
        )
        for route in found.routes
        if route.stops and truck_id in (None, route.truck_id) and caller.may_use(route.depot_id)
    ]
    unserved = [] if truck_id else [order for order in found.unserved if caller.may_use(order.depot_id)]
    return ExportDay(date, routes, unserved)


def _place_id(stop: RouteStop) -> str:
    return stop.place_id or stop.customer_id
