"""Renders the four kinds of report from their templates."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from reparto.dispatch.rules.customers import usual_truck
from reparto.model.colours import PALETTE
from reparto.model.figures import fleet_figures, handed_over, route_figures, shape_figures, territory_types
from reparto.model.fleet import TruckType, fleet_of, has_costs, spare_types
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.maps import WEEKDAYS, map_on, maps_of, weekday_of, with_maps
from reparto.model.messages import CodedText
from reparto.model.month import Month
from reparto.model.published import PublishedPlan
from reparto.model.reasons import NO_TIME_LEFT, NO_TRUCK_LEFT, TRUCK_FULL, details_of
from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto.planner.evaluate.result import Evaluation
from reparto.planner.replay.result import Replay
from reparto.planner.report import formatting as formatting
from reparto.planner.report.comparison import summarise_assignment
from reparto.planner.report.fleet import summarise_fleet
from reparto.planner.report.geometry import MapGeometry
from reparto.planner.report.maps import WEEKDAY_NAMES, summarise_maps
from reparto.planner.report.stop_lists import stop_rows
from reparto.planner.report.tables import (
    HandoverRow,
    group_by_cause,
    longest_shift_s,
    split_into_periods,
    summarise_days,
    summarise_territories,
)
from reparto.plans.result import BOUND_ON_DATE, PlanOption, PlanResult
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer, Plan
from reparto_schemas.territories import WorkloadBasis

if TYPE_CHECKING:  # a report without alerts does not load the geofence
    from reparto.planner.replay.alerts import ReplayedAlerts

_NO_ROOM = (NO_TRUCK_LEFT, TRUCK_FULL, NO_TIME_LEFT)


def render_report(result: PlanResult) -> str:
    plan, bound = result.plan, result.lower_bound
    handovers = [
        HandoverRow(stop, map_on(plan, weekday_of(stop.date)).assignments[stop.customer.customer_id], route.truck_id)
        for route, stop in handed_over(plan, result.routes)
    ]
    template = _environment().get_template("plan.html")
    return template.render(
        _plan_variables(plan, result.routes, result.unserved, handovers, result.access_exceptions),
        result=result,
        source=result.source,
        drawn=result.drawn,
        shapes=shape_figures(plan),
        options=[PlanOption.of(own.plan, own.routes) for own in (result, result.compact) if own],
        compact_geometry=result.compact and MapGeometry(result.compact.plan),
        weekday_names=WEEKDAY_NAMES,
        binding_date=bound.date and dt.date.fromisoformat(bound.date),
        bound_proof=_proof_without_date(bound.explanation),
        without_room=sum(any(cause.matches(left.reason) for cause in _NO_ROOM) for left in result.unserved),
    )


def render_published(
    published: PublishedPlan, month: Month, basis: WorkloadBasis, routes: list[Route], unserved: list[Unserved]
) -> str:
    """The report of a stored version, on which `month` has been routed."""
    served = {timed.stop.customer.customer_id: timed.stop.customer for route in routes for timed in route.stops}
    customers = month.customers | published.customers | served
    plan = published.content.model_copy(update={"customers": list(customers.values())})
    pinned = [own.model_copy(update={"assignments": own.assignments | published.pins}) for own in maps_of(plan)]
    plan = with_maps(plan, pinned, by_weekday=bool(plan.maps))
    handovers = [
        HandoverRow(timed.stop, usual, route.truck_id)
        for route in routes
        for timed in route.stops
        if (usual := usual_truck(published.on(route.date), timed.stop.customer)) != route.truck_id
    ]
    template = _environment().get_template("published.html")
    return template.render(
        _plan_variables(plan, routes, unserved, handovers, None),
        result={"plan": plan, "warnings": []},
        version=published.version,
        basis=basis,
    )


def render_evaluation(result: Evaluation) -> str:
    month, today, depot = result.month, result.today, result.month.depot
    sides = {title: side for title, side in (("Today", today), ("With the plan", result.plan)) if side}
    summaries = [summarise_assignment(title, month, side) for title, side in sides.items()]
    template = _environment().get_template("evaluation.html")
    return template.render(
        _shared_variables(depot, today.types, today.routes, result.unserved, month.customers.values()),
        result=result,
        source=month.source,
        summaries=summaries,
        geometry=summaries[0].geometry,
        fleets={
            title if result.plan else "": summarise_fleet(depot, side.types, side.routes)
            for title, side in sides.items()
        },
    )


def render_replay(result: Replay, alerts: "ReplayedAlerts | None" = None) -> str:
    plan = result.plan
    handovers = [
        HandoverRow(timed.stop, routed.usual_truck_id, route.truck_id, details_of(routed.reason))
        for route in result.routes
        for timed in route.stops
        if (routed := result.reason_of(timed.stop)).limit
    ]
    template = _environment().get_template("replay.html")
    return template.render(
        _plan_variables(plan, result.routes, result.unserved, handovers, None),
        result=result,
        source=result.source,
        geofence=alerts,
    )


def _plan_variables(
    plan: Plan,
    routes: list[Route],
    unserved: list[Unserved],
    handovers: list[HandoverRow],
    exceptions: dict[str, str] | None,
) -> dict[str, object]:
    """Returns the variables that the reports of a plan and of a replay both need."""
    types, maps = territory_types(plan), summarise_maps(plan, routes, exceptions)
    return _shared_variables(plan.depot, types, routes, unserved, plan.customers) | {
        "maps": maps,
        "geometry": next(own.geometry for own in maps if not own.suffix),
        "map_suffixes": {WEEKDAYS.index(weekday): own.suffix for own in maps for weekday in own.weekdays},
        "trucks": summarise_territories(plan, routes),
        "fleets": {"": summarise_fleet(plan.depot, types, routes)},
        "exceptions": {id_: around for own in maps for id_, around in own.exceptions.items()},
        "handovers": handovers,
        "source_trucks": Counter(row.usual_truck_id for row in handovers).most_common(),
    }


def _shared_variables(
    depot: Depot,
    types: Mapping[str, TruckType],
    routes: list[Route],
    unserved: list[Unserved],
    customers: Iterable[Customer],
) -> dict[str, object]:
    """Returns the variables of the sections on days, routes, unserved orders and settings."""
    days, fleet = summarise_days(routes), fleet_of(depot)
    spares = {route.truck_id: route.truck for route in routes if route.truck_id not in types}
    return {
        "depot": depot,
        "fleet": fleet,
        "is_mixed": len(fleet) > 1,
        "has_costs": has_costs(depot),
        "shows_fleet": bool(types) and (len(fleet) > 1 or fleet[0].count is not None or has_costs(depot)),
        "limited_by": [own.limit for n, own in enumerate(LOAD_DIMENSIONS) if any(t.capacities[n] for t in fleet)],
        "makes_trips": any(truck.limits.trips > 1 for truck in fleet),
        "has_units": any(route.units for route in routes),
        "types": {**types, **spares},
        "shift_hours": {longest_shift_s(truck) / 3600 for truck in (*types.values(), *spares.values())},
        "spare_ids": sorted(spares, key=lambda id_: (len(id_), id_)),
        "spare_trucks": len(spare_types(depot, types.values())),
        "roads": routes[0].stops[0].stop.roads if routes else None,
        "drawn": {},
        "map_suffixes": {},
        "binding_date": None,
        "figures": route_figures(depot, routes, unserved),
        "totals": fleet_figures(depot, types, routes),
        "dates": sorted({day.date for day in days} | {each.order.date for each in unserved}),
        "days": days,
        "busiest": max(days, key=lambda day: (day.stops, day.weight_kg), default=None),
        "periods": split_into_periods(days),
        "causes": group_by_cause(unserved, {customer.customer_id: customer.name for customer in customers}),
    }


def _proof_without_date(explanation: str) -> str | None:
    """The headline names the binding day itself, so it needs only the rest of the explanation."""
    if isinstance(explanation, CodedText) and BOUND_ON_DATE.matches(explanation):
        return str(explanation.params["proof"])
    return None


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reparto.planner.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(formatting.FILTERS, stop_rows=stop_rows)
    environment.globals.update(palette=PALETTE)
    return environment
