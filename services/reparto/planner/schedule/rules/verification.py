"""Verifies a plan against the orders that it was made from.

It shares only travel times with the search, on purpose, so that a bug in the route evaluator cannot hide itself.
"""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import shapely

from reparto.model.messages import Template
from reparto.model.month import Month, Order
from reparto.model.travel import times
from reparto.model.travel.projection import Projection
from reparto.plans.result import PlanResult
from reparto_schemas.plan import Plan

OUTSIDE_TOLERANCE_KM = 0.05  # customers at one address share a cell, so one may lie just outside its own
TOLERANCE = 1e-6

OrdersByStop = Mapping[tuple[dt.date, str], Sequence[Order]]

_PIN_BROKEN = Template("violation.pin", "{customer_id} is not in {territory_id}, to which it is pinned")
_OTHER_INPUT = Template("violation.other_input", "the plan does not have the history's depot and customers")
_INVALID_POLYGON = Template("violation.invalid_polygon", "{territory_id} is not one valid polygon")
_NOT_COMPACT = Template("violation.not_compact", "{territory_id} has compactness {compactness:.2f}")
_OTHER_TERRITORIES = Template(
    "violation.other_territories", "the territories are not those that the customers are assigned to"
)
_OVERLAP = Template("violation.overlap", "territories overlap")
_GAPS = Template("violation.gaps", "the territories leave gaps")
_OUTSIDE = Template("violation.outside", "{customer_id} lies outside {territory_id}")
_ON_ROUTE = Template("violation.route", "{truck_id} on {date:date} {violation}")
_FOREIGN_STOP = Template("violation.foreign_stop", "has a stop that is not its own")
_SEVERAL_ROUTES = Template("violation.several_routes", "{truck_id} has {routes} routes on {date:date}")
_NOT_SERVED_ONCE = Template("violation.not_served_once", "{customer_id} is served {times} times on {date:date}")
_NO_COORDINATES = Template("violation.no_coordinates", "has a stop with no coordinates")
_OVER_WEIGHT = Template("violation.weight", "is over its weight")
_OVER_VOLUME = Template("violation.volume", "is over its volume")
_OFF_THE_MAP = Template("violation.off_the_map", "has a stop that is off the map")
_LATE = Template("violation.late", "is late at {customer_id}")
_BACK_LATE = Template("violation.back_late", "is back after the depot closes")


def find_violations(month: Month, pins: Mapping[str, str], result: PlanResult) -> list[str]:
    """Returns a message for every constraint that the plan violates."""
    plan = result.plan
    violations = [
        _PIN_BROKEN(customer_id=id_, territory_id=pin)
        for id_, pin in pins.items()
        if plan.assignments.get(id_, pin) != pin
    ]
    if plan.depot != month.depot or {customer.customer_id: customer for customer in plan.customers} != month.customers:
        return [_OTHER_INPUT()]
    return [*violations, *_territory_violations(plan), *_route_violations(month, result)]


def _territory_violations(plan: Plan) -> Iterator[str]:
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
    places = {customer.customer_id: (customer.lon, customer.lat) for customer in plan.customers}
    for customer_id, name in plan.assignments.items():
        lon, lat = places.get(customer_id, (None, None))
        if (
            lon is None
            or lat is None
            or areas[name].distance(shapely.Point(projection.to_km((lon, lat)))) > OUTSIDE_TOLERANCE_KM
        ):
            yield _OUTSIDE(customer_id=customer_id, territory_id=name)


def _route_violations(month: Month, result: PlanResult) -> Iterator[str]:
    stops: dict[tuple[dt.date, str], list[Order]] = defaultdict(list)
    for order in month.orders:
        stops[order.date, order.customer_id].append(order)
    served: Counter[tuple[dt.date, str]] = Counter()
    for route in result.routes:
        customer_ids = [timed.stop.customer.customer_id for timed in route.stops]
        served.update((route.date, id_) for id_ in customer_ids)
        if any(
            (route.date, id_) not in stops or result.plan.assignments.get(id_) != route.truck_id for id_ in customer_ids
        ):
            yield _ON_ROUTE(truck_id=route.truck_id, date=route.date, violation=_FOREIGN_STOP())
        elif violation := _first_violation(month, stops, route.date, customer_ids):
            yield _ON_ROUTE(truck_id=route.truck_id, date=route.date, violation=violation)
    route_counts = Counter((route.date, route.truck_id) for route in result.routes)
    for (date, truck_id), count in route_counts.items():
        if count > 1:
            yield _SEVERAL_ROUTES(truck_id=truck_id, routes=count, date=date)
    for date, id_ in stops:
        if served[date, id_] > 1 or not (served[date, id_] or _first_violation(month, stops, date, [id_])):
            yield _NOT_SERVED_ONCE(customer_id=id_, times=served[date, id_], date=date)


def _first_violation(month: Month, stops: OrdersByStop, date: dt.date, customer_ids: Sequence[str]) -> str | None:
    """Returns the first constraint that a truck would violate by visiting the customers in that order."""
    depot, customers = month.depot, [month.customers[id_] for id_ in customer_ids]
    if any(customer.lat is None for customer in customers):
        return _NO_COORDINATES()
    orders = [order for id_ in customer_ids for order in stops[date, id_]]
    if sum(order.weight_kg for order in orders) > depot.capacity_kg + TOLERANCE:
        return _OVER_WEIGHT()
    if sum(order.volume_m3 for order in orders) > (depot.capacity_m3 or math.inf) + TOLERANCE:
        return _OVER_VOLUME()
    if month.roads and max(map(month.roads.snap_km, customers)) > depot.max_snap_km:
        return _OFF_THE_MAP()
    *legs_s, return_s = times.legs_s(depot, month.roads, customers)
    now_s = depot.opens
    for customer, leg_s in zip(customers, legs_s, strict=True):
        now_s = max(now_s + leg_s, customer.window_start or 0)
        if customer.window_end is not None and now_s > customer.window_end:
            return _LATE(customer_id=customer.customer_id)
        given = [o.service_minutes for o in stops[date, customer.customer_id] if o.service_minutes is not None]
        usual = depot.service_minutes if customer.service_minutes is None else customer.service_minutes
        now_s += round(60 * (sum(given) if given else usual))
    return _BACK_LATE() if now_s + return_s > depot.closes else None
