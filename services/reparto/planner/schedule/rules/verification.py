"""Verifies a plan against the orders that it was made from.

It shares only travel times with the search, on purpose, so that a bug in the route evaluator cannot hide itself.
"""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import shapely

from reparto.model.maps import WEEKDAYS, maps_of, weekday_of, with_only
from reparto.model.messages import Template
from reparto.model.month import Month, Order
from reparto.model.routes import Route
from reparto.model.travel.projection import Projection
from reparto.planner.schedule.rules.route_rules import (
    TOLERANCE,
    StatedShift,
    StatedStop,
    first_violation,
    is_possible,
    own_windows,
)
from reparto.plans.result import PlanResult
from reparto_schemas.fleet import TruckSettings
from reparto_schemas.plan import Plan

OUTSIDE_TOLERANCE_KM = 0.05  # customers at one address share a cell, so one may lie just outside its own

_PIN_BROKEN = Template("violation.pin", "{customer_id} is not in {territory_id}, to which it is pinned")
_OTHER_INPUT = Template("violation.other_input", "the plan does not have the history's depot and customers")
_INVALID_POLYGON = Template("violation.invalid_polygon", "{territory_id} is not one valid polygon")
_NOT_COMPACT = Template("violation.not_compact", "{territory_id} has compactness {compactness:.2f}")
_OTHER_TERRITORIES = Template(
    "violation.other_territories", "the territories are not those that the customers are assigned to"
)
_MAPS_DISAGREE = Template("violation.maps", "the maps do not cover the week with the same customers and trucks")
_OVERLAP = Template("violation.overlap", "territories overlap")
_GAPS = Template("violation.gaps", "the territories leave gaps")
_OUTSIDE = Template("violation.outside", "{customer_id} lies outside {territory_id}")
_ON_ROUTE = Template("violation.route", "{truck_id} on {date:date} {violation}")
_FOREIGN_STOP = Template("violation.foreign_stop", "has a stop that is not its own")
_SEVERAL_ROUTES = Template("violation.several_routes", "{truck_id} has {routes} routes on {date:date}")
_NOT_SERVED_ONCE = Template("violation.not_served_once", "{customer_id} is served {times} times on {date:date}")
_OTHER_TYPE = Template("violation.other_type", "is not of its territory's type")
_UNKNOWN_TYPE = Template("violation.unknown_type", "{truck_id} is of type {name}, which the depot does not have")
_OVER_COUNT = Template("violation.count", "the plan uses {trucks} trucks of type {name}, and the depot has {owned}")
_TOO_MANY_SPARES = Template("violation.spares", "the plan uses too many spare trucks on {date:date}")


class _Demand:
    """A month's orders by stop, and what the depot's types of truck could do with them."""

    def __init__(self, month: Month) -> None:
        self.month = month
        self.types = {str(own.name): own for own in month.depot.resolved_types() if own.count != 0}
        self.orders = {(order.date, order.customer_id, order.order_id): order for order in month.orders}
        self.stops: dict[str, dict[dt.date, list[Order]]] = defaultdict(lambda: defaultdict(list))
        for order in month.orders:
            self.stops[order.customer_id][order.date].append(order)

    def type_named(self, name: str) -> TruckSettings | None:
        """A depot with one type gives it for any name."""
        return next(iter(self.types.values())) if len(self.types) == 1 else self.types.get(name)

    def is_possible(self, orders: Sequence[Order]) -> bool:
        return any(is_possible(self.month, truck, orders) for truck in self.types.values())

    def windows_differ(self, orders: Sequence[Order]) -> bool:
        """Such orders may be delivered in several stops."""
        return len(orders) > 1 and len(own_windows(self.month.customers[orders[0].customer_id], orders)) > 1

    @cached_property
    def handover_dates(self) -> set[dt.date]:
        """The dates of each customer that one truck cannot serve, or every date if the counts may fall short.

        They may if some customer needs a type that has a count, as all do in a fleet as owned.
        """
        types = list(self.types.values())
        uncounted = [truck for truck in types if truck.count is None]
        may_fall_short = uncounted != types and not all(self._suits(uncounted, days) for days in self.stops.values())
        return {date for days in self.stops.values() if may_fall_short or not self._suits(types, days) for date in days}

    def _suits(self, types: Sequence[TruckSettings], days: Mapping[dt.date, Sequence[Order]]) -> bool:
        """Whether one of the types could make each of a customer's possible stops without a split."""
        stops = [orders for orders in days.values() if any(self.is_possible([order]) for order in orders)]
        if any(map(self.windows_differ, stops)):
            return False
        return any(all(is_possible(self.month, truck, orders) for orders in stops) for truck in types)


def find_violations(month: Month, pins: Mapping[str, str], result: PlanResult) -> list[str]:
    """Returns a message for every constraint that the plan violates."""
    plan = result.plan
    violations = [
        _PIN_BROKEN(customer_id=id_, territory_id=pin)
        for id_, pin in pins.items()
        if any(own.assignments.get(id_, pin) != pin for own in maps_of(plan))
    ]
    if plan.depot != month.depot or {customer.customer_id: customer for customer in plan.customers} != month.customers:
        return [_OTHER_INPUT()]
    demand = _Demand(month)
    names = [(own.territory_id, own.truck_type) for own in plan.territories]
    names += dict.fromkeys((route.truck_id, route.truck.name) for route in result.routes)
    if unknown := [_UNKNOWN_TYPE(truck_id=id_, name=name) for id_, name in names if not demand.type_named(name)]:
        return [*violations, *unknown]
    types = {own.territory_id: found for own in plan.territories if (found := demand.type_named(own.truck_type))}
    return [
        *violations,
        *_week_violations(plan),
        *(violation for own in maps_of(plan) for violation in _territory_violations(with_only(plan, own), types)),
        *_route_violations(demand, result, types),
        *_count_violations(demand, result.routes, types),
        *_coverage_violations(demand, result),
    ]


def _week_violations(plan: Plan) -> Iterator[str]:
    trucks = {(own.territory_id, own.truck_type) for own in plan.territories}
    on_maps = {(own.territory_id, own.truck_type) for each in maps_of(plan) for own in each.territories}
    weekdays = sorted(weekday for own in maps_of(plan) for weekday in own.weekdays)
    same_customers = all(own.assignments.keys() == plan.assignments.keys() for own in plan.maps)
    if weekdays != sorted(WEEKDAYS) or trucks != on_maps or not same_customers:
        yield _MAPS_DISAGREE()


def _territory_violations(plan: Plan, types: Mapping[str, TruckSettings]) -> Iterator[str]:
    projection, areas = Projection(plan.depot.lat, plan.depot.lon), {}
    for territory in plan.territories:
        name, (outline, *holes) = territory.territory_id, map(projection.to_km, territory.rings)
        areas[name] = area = shapely.Polygon(outline, holes)
        if not area.is_valid or not area.area:
            yield _INVALID_POLYGON(territory_id=name)
            return
        if (ratio := area.length / math.sqrt(area.area)) > plan.depot.max_compactness * (1 + TOLERANCE):
            yield _NOT_COMPACT(territory_id=name, compactness=ratio)
    if areas.keys() != set(plan.assignments.values()) or len(areas) != len(plan.territories):
        yield _OTHER_TERRITORIES()
        return
    union = shapely.union_all(list(areas.values()))
    if sum(area.area for area in areas.values()) > union.area * 1.0001:
        yield _OVERLAP()
    if union.area < union.convex_hull.area * 0.995:
        yield _GAPS()
    customers = {customer.customer_id: customer for customer in plan.customers}
    for customer_id, name in plan.assignments.items():
        customer = customers.get(customer_id)
        if customer and customer.lon is not None and customer.lat is not None:
            point = shapely.Point(projection.to_km((customer.lon, customer.lat)))
            barred = [id_ for id_ in areas if types[id_].name in customer.barred_types]  # for an access exception
            if any(areas[id_].distance(point) <= OUTSIDE_TOLERANCE_KM for id_ in (name, *barred)):
                continue
        yield _OUTSIDE(customer_id=customer_id, territory_id=name)


def _route_violations(demand: _Demand, result: PlanResult, types: Mapping[str, TruckSettings]) -> Iterator[str]:
    for route in result.routes:
        truck, shift = demand.type_named(route.truck.name), _stated_shift(demand, result.plan, route)
        if truck is None or truck != types.get(route.truck_id, truck):
            violation: str | None = _OTHER_TYPE()
        else:
            violation = first_violation(demand.month, truck, shift) if shift else _FOREIGN_STOP()
        if violation:
            yield _ON_ROUTE(truck_id=route.truck_id, date=route.date, violation=violation)
    route_counts = Counter((route.date, route.truck_id) for route in result.routes)
    for (date, truck_id), count in route_counts.items():
        if count > 1:
            yield _SEVERAL_ROUTES(truck_id=truck_id, routes=count, date=date)


def _stated_shift(demand: _Demand, plan: Plan, route: Route) -> StatedShift | None:
    """Takes the orders and customers from the month. Returns None if the truck has no right to one of its stops."""
    trips: list[list[StatedStop]] = []
    usual = next((own.assignments for own in maps_of(plan) if weekday_of(route.date) in own.weekdays), {})
    for index, timed in enumerate(route.stops):
        id_ = timed.stop.customer.customer_id
        keys = [(route.date, id_, order.order_id) for order in timed.stop.orders]
        if id_ not in usual or not all(key in demand.orders for key in keys):
            return None
        if usual[id_] != route.truck_id and route.date not in demand.handover_dates:
            return None
        if not index or timed.trip != route.stops[index - 1].trip:
            trips.append([])
        trips[-1].append(StatedStop(demand.month.customers[id_], [demand.orders[key] for key in keys], timed.start_s))
    return StatedShift(trips, route.leaves_s, route.returns_s, route.break_start_s)


def _count_violations(demand: _Demand, routes: Sequence[Route], types: Mapping[str, TruckSettings]) -> Iterator[str]:
    """A truck that has a territory is never a spare, even on a day when it has no stops."""
    spares: dict[dt.date, list[TruckSettings | None]] = defaultdict(list)
    for route in routes:
        if route.truck_id not in types:
            spares[route.date].append(demand.type_named(route.truck.name))
    for name, truck in demand.types.items():
        used = list(types.values()).count(truck) + max((own.count(truck) for own in spares.values()), default=0)
        if truck.count is not None and used > truck.count:
            yield _OVER_COUNT(trucks=used, name=name, owned=truck.count)
    for date, own in spares.items():
        if sum(truck is not None and truck.count is None for truck in own) > demand.month.depot.spare_trucks:
            yield _TOO_MANY_SPARES(date=date)


def _coverage_violations(demand: _Demand, result: PlanResult) -> Iterator[str]:
    """Each order is delivered once, in one stop with the customer's others, unless that cannot be done."""
    visits: dict[tuple[dt.date, str], list[list[str]]] = defaultdict(list)
    for route in result.routes:
        for timed in route.stops:
            visits[route.date, timed.stop.customer.customer_id].append([order.order_id for order in timed.stop.orders])
    listed = {left.order.order_id for left in result.unserved}
    for id_, days in demand.stops.items():
        for date, orders in days.items():
            parts = visits[date, id_]
            served = Counter(order_id for part in parts for order_id in part)
            missed = [order for order in orders if not served[order.order_id]]
            is_split_needlessly = len(parts) > 1 and not demand.windows_differ(orders) and demand.is_possible(orders)
            if max(served.values(), default=0) > 1 or is_split_needlessly:
                yield _NOT_SERVED_ONCE(customer_id=id_, times=len(parts), date=date)
            elif (possible := [order for order in missed if demand.is_possible([order])]) and not (
                all(order.order_id in listed for order in possible) and date in demand.handover_dates
            ):
                yield _NOT_SERVED_ONCE(customer_id=id_, times=0, date=date)
