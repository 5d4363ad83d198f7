"""Routes and unserved orders, grouped as the report's tables show them."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from reparto.model.figures import RouteFigures, load_share, route_figures
from reparto.model.fleet import TruckType
from reparto.model.reasons import cause_of, details_of
from reparto.model.routes import Route
from reparto.model.stops import Stop, Unserved
from reparto_schemas.plan import Plan, Territory

_MAX_COLUMNS = 31


@dataclass(frozen=True, slots=True)
class RouteSummary:
    route: Route
    load: float
    """The load as a share of the truck's capacity."""
    hours: float
    time: float
    """The route's duration as a share of the longest shift that its type may work."""


@dataclass(frozen=True)
class DaySummary:
    date: dt.date
    trucks: dict[str, RouteSummary]
    stops: int
    weight_kg: float


@dataclass(frozen=True)
class TerritorySummary:
    territory: Territory
    customers: int
    figures: RouteFigures
    peak_load: float
    longest_hours: float
    peak_time: float
    """The longest day, as a share of the longest shift that its type may work."""


@dataclass(frozen=True)
class HandoverRow:
    stop: Stop
    usual_truck_id: str
    truck_id: str
    reason: str = ""


@dataclass(frozen=True)
class UnservedGroup:
    """One customer's unserved orders that share a reason."""

    customer_id: str
    name: str
    details: str
    dates: list[dt.date]
    order_ids: list[str]
    weight_kg: float


@dataclass(frozen=True)
class UnservedCause:
    name: str
    orders: int
    customers: int
    rows: list[UnservedGroup]


def summarise_days(routes: Sequence[Route]) -> list[DaySummary]:
    by_date: dict[dt.date, list[Route]] = defaultdict(list)
    for route in routes:
        by_date[route.date].append(route)
    return [
        DaySummary(
            date,
            {route.truck_id: _summarise_route(route) for route in of_day},
            stops=sum(len(route.stops) for route in of_day),
            weight_kg=sum(route.weight_kg for route in of_day),
        )
        for date, of_day in sorted(by_date.items())
    ]


def split_into_periods(days: list[DaySummary]) -> list[list[DaySummary]]:
    """Returns groups of days that fit across a page: all of them together, or else one group for each month."""
    if 0 < len(days) <= _MAX_COLUMNS:
        return [days]
    return [list(run) for _, run in groupby(days, key=lambda day: day.date.replace(day=1))]


def summarise_territories(plan: Plan, routes: Sequence[Route]) -> list[TerritorySummary]:
    customers = Counter(plan.assignments.values())
    by_truck: dict[str, list[RouteSummary]] = defaultdict(list)
    for route in routes:
        by_truck[route.truck_id].append(_summarise_route(route))
    trucks = []
    for territory in plan.territories:
        days = by_truck[territory.territory_id]
        trucks.append(
            TerritorySummary(
                territory,
                customers[territory.territory_id],
                route_figures(plan.depot, [day.route for day in days], ()),
                peak_load=max((day.load for day in days), default=0),
                longest_hours=max((day.hours for day in days), default=0),
                peak_time=max((day.time for day in days), default=0),
            )
        )
    return trucks


def group_by_cause(unserved: Sequence[Unserved], names: Mapping[str, str]) -> list[UnservedCause]:
    """Returns the commonest cause first. Within a cause, the heaviest group comes first."""
    groups: dict[tuple[str, str], list[Unserved]] = defaultdict(list)
    for each in unserved:
        groups[each.order.customer_id, each.reason].append(each)
    by_cause: dict[str, list[UnservedGroup]] = defaultdict(list)
    for (customer_id, reason), group in groups.items():
        cause, details = cause_of(reason), details_of(reason)
        orders = [each.order for each in group]
        by_cause[cause].append(
            UnservedGroup(
                customer_id,
                names.get(customer_id, ""),
                details,
                dates=sorted({order.date for order in orders}),
                order_ids=[order.order_id for order in orders],
                weight_kg=sum(order.weight_kg for order in orders),
            )
        )
    causes = [
        UnservedCause(
            cause,
            orders=sum(len(row.order_ids) for row in rows),
            customers=len({row.customer_id for row in rows}),
            rows=sorted(rows, key=lambda row: -row.weight_kg),
        )
        for cause, rows in by_cause.items()
    ]
    return sorted(causes, key=lambda cause: -cause.orders)


def longest_shift_s(truck: TruckType) -> int:
    return min(truck.limits.max_shift_s, truck.limits.ends_s - truck.limits.starts_s)


def _summarise_route(route: Route) -> RouteSummary:
    duration_s = route.returns_s - route.leaves_s
    return RouteSummary(route, load_share(route), duration_s / 3600, duration_s / longest_shift_s(route.truck))
