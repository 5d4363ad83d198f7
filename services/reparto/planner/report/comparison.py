"""An evaluation's outcomes, arranged as its report shows them."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from reparto.model.figures import RouteFigures, route_figures
from reparto.model.month import Month
from reparto.model.routes import Route
from reparto.planner.evaluate.result import AssignmentResult, DriverArea, ViolationCounts, count_violations
from reparto.planner.report.geometry import Atlas
from reparto_schemas.plan import Plan, Territory


@dataclass(frozen=True)
class Driver:
    name: str
    patch: DriverArea
    customers: int
    figures: RouteFigures
    breaches: ViolationCounts


@dataclass(frozen=True)
class Side:
    title: str
    outcome: AssignmentResult
    atlas: Atlas
    drivers: list[Driver]


def side_of(title: str, month: Month, outcome: AssignmentResult) -> Side:
    depot, customers = month.depot, Counter(outcome.assignments.values())
    routes: dict[str, list[Route]] = defaultdict(list)
    for route in outcome.routes:
        routes[route.truck_id].append(route)
    drivers = [
        Driver(
            name, patch, customers[name], route_figures(depot, routes[name], ()), count_violations(depot, routes[name])
        )
        for name, patch in outcome.patches.items()
    ]
    # The atlas fills rings by the even-odd rule, so it can draw all of a patch's pieces as one territory.
    territories = [
        Territory(
            territory_id=name,
            rings=[ring for piece in patch.pieces for ring in piece],
            compactness=patch.compactness,
            area_km2=patch.area_km2,
        )
        for name, patch in outcome.patches.items()
    ]
    drawn = Plan(
        depot=depot, territories=territories, customers=list(month.customers.values()), assignments=outcome.assignments
    )
    return Side(title, outcome, Atlas(drawn), drivers)
