"""Checks a plan against the orders that it was made from. Of the planner's code it shares only travel times."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import shapely

from reparto.model.month import Month, Order
from reparto.model.travel import times
from reparto.model.travel.projection import Projection
from reparto.plans.result import PlanResult
from reparto_schemas.plan import Plan

STRAY_KM = 0.05  # customers at one address share a cell, so one may lie just outside its own
SLACK = 1e-6

Visits = Mapping[tuple[dt.date, str], Sequence[Order]]


def find_faults(month: Month, pins: Mapping[str, str], result: PlanResult) -> list[str]:
    """Every broken rule, in words."""
    plan = result.plan
    faults = [
        f"{id_} is not in {pin}, to which it is pinned"
        for id_, pin in pins.items()
        if plan.assignments.get(id_, pin) != pin
    ]
    if plan.depot != month.depot or {customer.customer_id: customer for customer in plan.customers} != month.customers:
        return ["the plan does not have the history's depot and customers"]
    return [*faults, *_territory_faults(plan), *_route_faults(month, result)]


def _territory_faults(plan: Plan) -> Iterator[str]:
    flat, areas = Projection(plan.depot.lat, plan.depot.lon), {}
    for territory in plan.territories:
        name, (outline, *holes) = territory.territory_id, map(flat.to_km, territory.rings)
        areas[name] = area = shapely.Polygon(outline, holes)
        if not area.is_valid or not area.area:
            yield f"{name} is not one valid polygon"
            return
        if (ratio := area.length / math.sqrt(area.area)) > plan.depot.max_compactness * (1 + SLACK):
            yield f"{name} has compactness {ratio:.2f}"
    if areas.keys() != set(plan.assignments.values()) or len(areas) != len(plan.territories):
        yield "the territories are not those that the customers are assigned to"
        return
    whole = shapely.union_all(list(areas.values()))
    if sum(area.area for area in areas.values()) > whole.area * 1.0001:
        yield "territories overlap"
    if whole.area < whole.convex_hull.area * 0.995:
        yield "the territories leave gaps"
    places = {customer.customer_id: (customer.lon, customer.lat) for customer in plan.customers}
    for customer_id, name in plan.assignments.items():
        lon, lat = places.get(customer_id, (None, None))
        if lon is None or lat is None or areas[name].distance(shapely.Point(flat.to_km((lon, lat)))) > STRAY_KM:
            yield f"{customer_id} lies outside {name}"


def _route_faults(month: Month, result: PlanResult) -> Iterator[str]:
    visits: dict[tuple[dt.date, str], list[Order]] = defaultdict(list)
    for order in month.orders:
        visits[order.date, order.customer_id].append(order)
    served: Counter[tuple[dt.date, str]] = Counter()
    for route in result.routes:
        customer_ids = [timed.stop.customer.customer_id for timed in route.stops]
        served.update((route.date, id_) for id_ in customer_ids)
        if any(
            (route.date, id_) not in visits or result.plan.assignments.get(id_) != route.truck_id
            for id_ in customer_ids
        ):
            yield f"{route.truck_id} on {route.date} has a stop that is not its own"
        elif broken := _drive(month, visits, route.date, customer_ids):
            yield f"{route.truck_id} on {route.date} {broken}"
    trips = Counter((route.date, route.truck_id) for route in result.routes)
    yield from (f"{truck_id} has {count} routes on {date}" for (date, truck_id), count in trips.items() if count > 1)
    for date, id_ in visits:
        if served[date, id_] > 1 or not (served[date, id_] or _drive(month, visits, date, [id_])):
            yield f"{id_} is served {served[date, id_]} times on {date}"


def _drive(month: Month, visits: Visits, date: dt.date, customer_ids: Sequence[str]) -> str | None:
    """The first rule that a truck would break by visiting them in that order."""
    depot, customers = month.depot, [month.customers[id_] for id_ in customer_ids]
    if any(customer.lat is None for customer in customers):
        return "has a stop with no coordinates"
    orders = [order for id_ in customer_ids for order in visits[date, id_]]
    if sum(order.weight_kg for order in orders) > depot.capacity_kg + SLACK:
        return "is over its weight"
    if sum(order.volume_m3 for order in orders) > (depot.capacity_m3 or math.inf) + SLACK:
        return "is over its volume"
    if month.roads and max(map(month.roads.snap_km, customers)) > depot.max_snap_km:
        return "has a stop that is off the map"
    *legs_s, home_s = times.legs_s(depot, month.roads, customers)
    now_s = depot.opens
    for customer, leg_s in zip(customers, legs_s, strict=True):
        now_s = max(now_s + leg_s, customer.window_start or 0)
        if customer.window_end is not None and now_s > customer.window_end:
            return f"is late at {customer.customer_id}"
        given = [o.service_minutes for o in visits[date, customer.customer_id] if o.service_minutes is not None]
        usual = depot.service_minutes if customer.service_minutes is None else customer.service_minutes
        now_s += round(60 * (sum(given) if given else usual))
    return "is back after the depot closes" if now_s + home_s > depot.closes else None
