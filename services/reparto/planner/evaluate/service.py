"""Evaluates an assignment of customers to drivers on a month."""

from collections.abc import Sequence
from pathlib import Path

from reparto.importing.problems import FileProblems, quoted
from reparto.importing.roads import with_roads
from reparto.importing.tables.assignments import read_drivers
from reparto.model.colours import territory_colours
from reparto.model.errors import InputError
from reparto.model.figures import fleet_figures, route_figures, territory_types
from reparto.model.fleet import TruckType, fleet_of
from reparto.model.maps import WEEKDAYS, main_map, maps_of, weekday_of
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.model.order_groups import stops_of
from reparto.model.published import PublishedPlan
from reparto.model.reasons import NO_DRIVER
from reparto.model.stops import Stop, Unserved
from reparto.model.unservable import why_unplaced, why_unservable
from reparto.planner.evaluate.areas import driver_areas, without_access_exceptions
from reparto.planner.evaluate.folder import write_evaluation
from reparto.planner.evaluate.result import AssignmentResult, Evaluation, count_violations
from reparto.planner.evaluate.routing import KnownRoutes, route_all
from reparto.planner.evaluate.truck_types import choose_types
from reparto.planner.report import render_evaluation
from reparto.plans.folder.plan import holds_plan, read_plan, read_territories
from reparto.plans.folder.routes import StopOrders, read_stop_orders
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer, Plan, WeekdayMap

_UNASSIGNED = Template("no_driver.unassigned", "the assignment gives this customer none")

_NO_DRIVERS = Template(
    "evaluate.no_drivers",
    "{file}: no customer within reach of the depot has a driver; check that the ids are the month's",
)
_SOME_WITHOUT_DRIVER = Template(
    "evaluate.some_without_driver",
    "{file}: there is no driver for {customers:,} of the month's customers, such as {example}; their orders are in "
    "unserved.csv, and count in no figure of driving, lateness or load",
)
_ROUTES_UNUSABLE = Template("evaluate.routes_unusable", "{problem} (the plan's routes are computed again)")
_EMPTY_PLAN = Template(
    "evaluate.empty_plan", "The plan's assignments.csv has no rows; restore it, or run `reparto plan` again"
)
_OTHER_SETTINGS = Template(
    "evaluate.other_settings", "The plan was made with other settings ({settings}); both sides use the month's."
)


def evaluate(month: Month, assignments: str | Path, *, plan: str | Path | None = None) -> Evaluation:
    """Route every day under a table of customers and drivers and, given a plan's folder, under that plan too.

    Lateness and overload are measured, not refused. The same input gives the same result every time.
    """
    return evaluate_against(month, Path(assignments), None if plan is None else Path(plan))


def evaluate_against(month: Month, table: Path, plan: Path | Plan | None, *, uploaded: bool = False) -> Evaluation:
    """The plan may be a folder or a stored one. Messages name an `uploaded` table without its folder."""
    depot, file = month.depot, table.name if uploaded else table
    drivers, warnings, named = read_drivers(table, month, uploaded=uploaded)
    # A company's table names customers, so a further address that it does not name has its customer's driver.
    drivers = {id_: drivers[c.place_of] for id_, c in month.customers.items() if c.place_of in drivers} | drivers
    month = with_roads(month)
    placed = [c for _, c in sorted(month.customers.items()) if why_unplaced(depot, c, month.roads) is None]
    omitted = [customer.customer_id for customer in placed if customer.customer_id not in drivers]
    if len(omitted) == len(placed):
        raise InputError(_NO_DRIVERS(file=file), *warnings)
    proposal = read_plan(plan) if isinstance(plan, Path) else plan

    problems = FileProblems()
    folders = dict.fromkeys([table.parent, plan] if isinstance(plan, Path) else [table.parent])
    stored = [StopOrders(plan.routes, plan.reloads)] if isinstance(plan, Plan) else []
    known = KnownRoutes([*stored, *(read_stop_orders(place, problems) for place in folders if holds_plan(place))])
    warnings += [_ROUTES_UNUSABLE(problem=message) for message in problems.errors.messages()[:1]]
    if omitted:
        warnings.append(_SOME_WITHOUT_DRIVER(file=file, customers=len(omitted), example=quoted(omitted[0])))
    stops, unserved = _split_stops(month, drivers)

    def measure(maps: Sequence[WeekdayMap], types: dict[str, TruckType]) -> AssignmentResult:
        """The areas are those of the main map."""
        routes = []
        for own in maps:
            its_stops = [stop for stop in stops if weekday_of(stop.date) in own.weekdays]
            routes += route_all(depot, its_stops, own.assignments, types, known)
        routes.sort(key=lambda route: (route.date, route.truck_id))
        owners, shapes = main_map(maps).assignments, main_map(maps).territories
        areas = driver_areas(depot, placed, stops, without_access_exceptions(placed, owners, types, shapes))
        types = {driver: types[driver] for driver in (*areas, *(route.truck_id for route in routes))}
        colours = territory_colours(shapes)
        figures, fleet = route_figures(depot, routes, unserved), fleet_figures(depot, types, routes)
        return AssignmentResult(owners, areas, routes, figures, count_violations(routes), types, fleet, colours)

    planned, new = None, 0
    if proposal:
        under_month = proposal.model_copy(update={"depot": depot})
        planned = measure(_maps_for(under_month, placed), territory_types(under_month))
        new = sum(customer.customer_id not in proposal.assignments for customer in placed)
        warnings += _compare_settings(proposal.depot, depot)
    owners = {c.customer_id: drivers[c.customer_id] for c in placed if c.customer_id in drivers}
    shapes = read_territories(table.parent) if holds_plan(table.parent) else []
    named = {territory.territory_id: territory.truck_type for territory in shapes} | named
    fleet = {truck.name: truck for truck in fleet_of(depot)}
    given = {driver: fleet[name] for driver, name in named.items() if name in fleet}
    types, type_warnings = choose_types(depot, stops, owners, given, known)
    today = measure([WeekdayMap(weekdays=list(WEEKDAYS), territories=shapes, assignments=owners)], types)
    return Evaluation(month, today, planned, unserved, omitted, new, month.warnings + warnings + type_warnings)


def save_evaluation(evaluation: Evaluation, folder: str | Path) -> None:
    """Write every file of the evaluation. The folder appears whole or not at all."""
    write_evaluation(evaluation, Path(folder), render_evaluation(evaluation))


def _split_stops(month: Month, drivers: dict[str, str]) -> tuple[list[Stop], list[Unserved]]:
    stops, unserved = [], []
    for stop in stops_of(month):
        reason = why_unservable(month.depot, stop)
        if not reason and stop.customer.customer_id not in drivers:
            reason = NO_DRIVER(details=_UNASSIGNED())
        if reason:
            unserved += [Unserved(order, reason) for order in stop.orders]
        else:
            stops.append(stop)
    return stops, unserved


def _maps_for(plan: Plan, customers: Sequence[Customer]) -> list[WeekdayMap]:
    """As in dispatch, a new customer joins the territory of the nearest old one whose truck may enter."""
    if not plan.assignments:
        raise InputError(_EMPTY_PLAN())
    published, maps = PublishedPlan(plan, version=0), []
    for own in maps_of(plan):
        territory_of = published.on_weekday(own.weekdays[0]).territory_of
        maps.append(own.model_copy(update={"assignments": {c.customer_id: territory_of(c) for c in customers}}))
    return maps


def _compare_settings(planned: Depot, given: Depot) -> list[str]:
    changed = [name for name, value in planned if value != getattr(given, name)]
    return [_OTHER_SETTINGS(settings=changed)] if changed else []
