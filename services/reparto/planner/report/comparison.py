"""Summarises each assignment of an evaluation, for the report's maps and tables."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from reparto.model.figures import RouteFigures, route_figures
from reparto.model.month import Month
from reparto.model.routes import Route
from reparto.planner.evaluate.result import AssignmentResult, DriverArea, ViolationCounts, count_violations
from reparto.planner.report.geometry import MapGeometry
from reparto_schemas.plan import Plan


@dataclass(frozen=True)
class DriverSummary:
    name: str
    area: DriverArea
    customers: int
    figures: RouteFigures
    violations: ViolationCounts


@dataclass(frozen=True)
class AssignmentSummary:
    title: str
    result: AssignmentResult
    geometry: MapGeometry
    drivers: list[DriverSummary]


def summarise_assignment(title: str, month: Month, result: AssignmentResult) -> AssignmentSummary:
    depot, customers = month.depot, Counter(result.assignments.values())
    routes: dict[str, list[Route]] = defaultdict(list)
    for route in result.routes:
        routes[route.truck_id].append(route)
    drivers = [
        DriverSummary(
            name, area, customers[name], route_figures(depot, routes[name], ()), count_violations(routes[name])
        )
        for name, area in result.patches.items()
    ]
    as_plan = Plan(
        depot=depot,
        territories=result.territories,
        customers=list(month.customers.values()),
        assignments=result.assignments,
    )
    return AssignmentSummary(title, result, MapGeometry(as_plan), drivers)
