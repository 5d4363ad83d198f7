"""The totals by which routes and territories are compared."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from reparto.model.fleet import TruckType, driven_km, fleet_of, has_costs, type_named
from reparto.model.maps import WEEKDAYS, map_on, maps_of
from reparto.model.routes import Route, cost_of
from reparto.model.stops import Stop, Unserved
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Plan


@dataclass(frozen=True)
class RouteFigures:
    days: int
    truck_days: int
    stops: int
    orders: int
    """All orders, whether served or not."""
    unserved_orders: int
    weight_kg: float
    driving_hours: float
    working_hours: float
    """The time from leaving the depot to returning."""
    mean_load: float
    """Over truck-days, as a share of the capacity that its fullest trip is nearest to."""


@dataclass(frozen=True)
class FleetFigures:
    fleet: dict[str, int]
    """The number of trucks with a territory, by type."""
    km: float
    cost: float | None
    """None if the fleet has no costs."""


@dataclass(frozen=True)
class ShapeFigures:
    mean_compactness: float | None
    worst_compactness: float | None


def load_share(route: Route) -> float:
    """The share of the truck that its fullest trip fills, in the fullest dimension."""
    pairs = (pair for trip in route.trips for pair in zip(trip.load, route.truck.capacities, strict=True))
    return max(amount / capacity for amount, capacity in pairs if capacity)


def route_figures(depot: Depot, routes: Sequence[Route], unserved: Sequence[Unserved]) -> RouteFigures:
    return RouteFigures(
        days=len({route.date for route in routes} | {left.order.date for left in unserved}),
        truck_days=len(routes),
        stops=sum(len(route.stops) for route in routes),
        orders=sum(len(timed.stop.orders) for route in routes for timed in route.stops) + len(unserved),
        unserved_orders=len(unserved),
        weight_kg=round(sum(route.weight_kg for route in routes), 3),
        driving_hours=round(sum(route.driving_s for route in routes) / 3600, 2),
        working_hours=round(sum(route.returns_s - route.leaves_s for route in routes) / 3600, 2),
        mean_load=round(fmean(load_share(route) for route in routes), 4) if routes else 0,
    )


def territory_types(plan: Plan) -> dict[str, TruckType]:
    return {own.territory_id: type_named(plan.depot, own.truck_type) for own in plan.territories}


def total_cost(depot: Depot, types: Mapping[str, TruckType], routes: Sequence[Route], months: float = 1) -> float:
    """The cost of each truck-day, and of `months` for each truck that goes out and has a territory in `types`."""
    monthly = {route.truck_id: route.truck.cost_per_month for route in routes if route.truck_id in types}
    return months * sum(monthly.values()) + sum(cost_of(depot, route) for route in routes)


def fleet_figures(depot: Depot, types: Mapping[str, TruckType], routes: Sequence[Route]) -> FleetFigures:
    """`types` has the type of each territory's truck."""
    counts = Counter(own.name for own in types.values())
    return FleetFigures(
        fleet={own.name: counts[own.name] for own in fleet_of(depot) if counts[own.name]},
        km=round(driven_km(depot, sum(route.driving_s for route in routes)), 1),
        cost=round(total_cost(depot, types, routes), 2) if has_costs(depot) else None,
    )


def handed_over(plan: Plan, routes: Sequence[Route]) -> list[tuple[Route, Stop]]:
    """The stops of the plan's customers that are not on their usual truck."""
    usual = [map_on(plan, weekday).assignments for weekday in WEEKDAYS]
    return [
        (route, timed.stop)
        for route in routes
        for timed in route.stops
        if usual[route.date.weekday()].get(timed.stop.customer.customer_id, route.truck_id) != route.truck_id
    ]


def spare_truck_days(plan: Plan, routes: Sequence[Route]) -> int:
    regular = {territory.territory_id for territory in plan.territories}
    return sum(route.truck_id not in regular for route in routes)


def drivers_per_customer(routes: Sequence[Route]) -> float | None:
    """The mean number of trucks that visit a customer, over those that have a stop."""
    visits = {(timed.stop.customer.customer_id, route.truck_id) for route in routes for timed in route.stops}
    return round(len(visits) / len({customer_id for customer_id, _ in visits}), 2) if visits else None


def shape_figures(plan: Plan) -> ShapeFigures:
    """Over the territories of all maps."""
    ratios = [territory.compactness for own in maps_of(plan) for territory in own.territories]
    return ShapeFigures(round(fmean(ratios), 2), round(max(ratios), 2)) if ratios else ShapeFigures(None, None)
