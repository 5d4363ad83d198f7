"""Routes and unserved orders, grouped as the report's tables show them."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from reparto.model.figures import RouteFigures, load_share, route_figures
from reparto.model.reasons import cause_of, details_of
from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Plan, Territory

_MOST_COLUMNS = 31


@dataclass(frozen=True, slots=True)
class TruckDay:
    route: Route
    load: float
    """As a share of a full truck."""
    hours: float
    time: float
    """As a share of the depot's hours."""


@dataclass(frozen=True)
class Day:
    date: dt.date
    trucks: dict[str, TruckDay]
    stops: int
    weight_kg: float


@dataclass(frozen=True)
class Truck:
    territory: Territory
    customers: int
    figures: RouteFigures
    fullest: float
    longest_hours: float


@dataclass(frozen=True)
class LeftOut:
    """One customer's unserved orders that share a reason."""

    customer_id: str
    name: str
    details: str
    dates: list[dt.date]
    order_ids: list[str]
    weight_kg: float


@dataclass(frozen=True)
class Cause:
    name: str
    orders: int
    customers: int
    rows: list[LeftOut]


def days_of(depot: Depot, routes: Sequence[Route]) -> list[Day]:
    by_date: dict[dt.date, list[Route]] = defaultdict(list)
    for route in routes:
        by_date[route.date].append(route)
    return [
        Day(
            date,
            {route.truck_id: _truck_day(depot, route) for route in of_day},
            stops=sum(len(route.stops) for route in of_day),
            weight_kg=sum(route.weight_kg for route in of_day),
        )
        for date, of_day in sorted(by_date.items())
    ]


def periods_of(days: list[Day]) -> list[list[Day]]:
    """The days in runs that fit across a page: all together, or else by calendar month."""
    if 0 < len(days) <= _MOST_COLUMNS:
        return [days]
    return [list(run) for _, run in groupby(days, key=lambda day: day.date.replace(day=1))]


def trucks_of(plan: Plan, routes: Sequence[Route]) -> list[Truck]:
    customers = Counter(plan.assignments.values())
    by_truck: dict[str, list[TruckDay]] = defaultdict(list)
    for route in routes:
        by_truck[route.truck_id].append(_truck_day(plan.depot, route))
    trucks = []
    for territory in plan.territories:
        days = by_truck[territory.territory_id]
        trucks.append(
            Truck(
                territory,
                customers[territory.territory_id],
                route_figures(plan.depot, [day.route for day in days], ()),
                fullest=max((day.load for day in days), default=0),
                longest_hours=max((day.hours for day in days), default=0),
            )
        )
    return trucks


def causes_of(unserved: Sequence[Unserved], names: Mapping[str, str]) -> list[Cause]:
    """The commonest cause first, and within it the heaviest loss first."""
    alike: dict[tuple[str, str], list[Unserved]] = defaultdict(list)
    for left in unserved:
        alike[left.order.customer_id, left.reason].append(left)
    by_cause: dict[str, list[LeftOut]] = defaultdict(list)
    for (customer_id, reason), group in alike.items():
        cause, details = cause_of(reason), details_of(reason)
        orders = [left.order for left in group]
        by_cause[cause].append(
            LeftOut(
                customer_id,
                names.get(customer_id, ""),
                details,
                dates=sorted({order.date for order in orders}),
                order_ids=[order.order_id for order in orders],
                weight_kg=sum(order.weight_kg for order in orders),
            )
        )
    causes = [
        Cause(
            cause,
            orders=sum(len(row.order_ids) for row in rows),
            customers=len({row.customer_id for row in rows}),
            rows=sorted(rows, key=lambda row: -row.weight_kg),
        )
        for cause, rows in by_cause.items()
    ]
    return sorted(causes, key=lambda cause: -cause.orders)


def _truck_day(depot: Depot, route: Route) -> TruckDay:
    out_s = route.returns_s - route.leaves_s
    return TruckDay(route, load_share(depot, route), out_s / 3600, out_s / (depot.closes - depot.opens))
