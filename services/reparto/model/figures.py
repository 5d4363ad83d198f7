"""The totals by which routes and territories are compared."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Territory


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


def shape_figures(territories: Sequence[Territory]) -> ShapeFigures:
    ratios = [territory.compactness for territory in territories]
    return ShapeFigures(round(fmean(ratios), 2), round(max(ratios), 2)) if ratios else ShapeFigures(None, None)
