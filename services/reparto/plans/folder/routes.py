"""Writes `routes.csv`, `shifts.csv`, `late.csv` and `unserved.csv`, which together say what became of every order."""

import datetime as dt
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from reparto.importing.cells.dates import parse_iso_date
from reparto.importing.cells.formulas import escape_formula, unescape_formula
from reparto.importing.cells.ids import parse_id
from reparto.importing.cells.numbers import format_number, parse_number
from reparto.importing.problems import FileProblems
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.table import read_plan_table
from reparto.model.fleet import driven_km, has_costs
from reparto.model.loads import LOAD_DIMENSIONS, LOAD_FIELDS
from reparto.model.messages import code_of
from reparto.model.month import Order
from reparto.model.routes import Route, cost_of
from reparto.model.stops import Stop, Unserved
from reparto_schemas.depot import Depot
from reparto_schemas.fields import ShiftClock, format_clock
from reparto_schemas.routes import RouteStop

_STOP_COLUMNS = ("date", "truck_id", "stop", "customer_id", "arrival", "start", "departure")
_REASON_COLUMNS = ("why", "usual_truck_id", "limit", "reason")
_SHIFT_COLUMNS = ("date", "truck_id", "truck_type", "leaves", "returns", "break_start", "trips", "km", "cost")
_parse_clock = TypeAdapter[int](ShiftClock).validate_python
_FORMAT_1_DIMENSIONS = 2  # the columns of format 1 keep their places, and later ones follow them


class StopOrders(NamedTuple):
    """The fields of `Plan` that have these names."""

    routes: list[tuple[dt.date, list[str]]]
    reloads: list[tuple[dt.date, str]]


def write_routes(
    folder: Path, depot: Depot, routes: Sequence[Route], reason_of: Callable[[Stop], RouteStop] | None = None
) -> None:
    """Write `routes.csv` and `shifts.csv`. `reason_of` adds the columns that say why each stop is on its truck."""
    early, late = _by_format(*([f"{name}_{own.unit}" for own in LOAD_DIMENSIONS] for name in ("load", "delivered")))
    columns = (*_STOP_COLUMNS, *early, "name", *(_REASON_COLUMNS if reason_of else ()), "trip", *late, "order_ids")
    write_table(folder / "routes.csv", columns, _stop_rows(routes, reason_of))
    write_table(folder / "shifts.csv", _SHIFT_COLUMNS, _shift_rows(depot, routes))


def read_stop_orders(folder: Path, problems: FileProblems) -> StopOrders:
    """Return each route's date and its customers in order, and the reloads. Rows that cannot be read are left out."""
    table = read_plan_table(folder / "routes.csv", _STOP_COLUMNS[:4], ("trip",), problems)
    rows = zip(
        table.required("date", parse_iso_date),
        table.required("truck_id", parse_id),
        table.required("stop", parse_number),
        table.required("customer_id", parse_id),
        table.optional("trip", parse_number),
        strict=True,
    )
    routes: dict[tuple[dt.date, str], list[tuple[str, float]]] = defaultdict(list)
    for date, truck_id, _, customer_id, trip in sorted(rows, key=lambda row: row[2] or 0):
        if date and truck_id and customer_id:
            routes[date, truck_id].append((customer_id, trip or 1))
    return StopOrders(
        [(date, [customer_id for customer_id, _ in stops]) for (date, _), stops in routes.items()],
        [
            (date, customer_id)
            for (date, _), stops in routes.items()
            for (customer_id, trip), (_, next_trip) in pairwise(stops)
            if next_trip > trip
        ],
    )


def read_history(folder: Path) -> list[Order]:
    """Return the orders of `routes.csv`. A stop's load and service time go to the first of its orders.

    They only inform people, so rows that cannot be read are left out.
    """
    amounts = [f"delivered_{own.unit}" for own in LOAD_DIMENSIONS]
    optional = ("start", "departure", "order_ids", *amounts)
    table = read_plan_table(folder / "routes.csv", ("date", "customer_id"), optional, FileProblems())
    rows = zip(
        table.required("date", parse_iso_date),
        table.required("customer_id", parse_id),
        table.optional("start", _parse_clock),
        table.optional("departure", _parse_clock),
        table.optional("order_ids", unescape_formula),
        zip(*(table.optional(name, parse_number) for name in amounts), strict=True),
        strict=True,
    )
    orders = []
    for row, (date, customer_id, start_s, departure_s, order_ids, load) in enumerate(rows):
        if date and customer_id:
            first, *others = (order_ids or f"stop {row + 1}").split(", ")
            minutes = None if start_s is None or departure_s is None else max(0, departure_s - start_s) / 60
            named: dict[str, Any] = {name: amount or 0 for name, amount in zip(LOAD_FIELDS, load, strict=True)}
            orders.append(Order(first, customer_id, date, service_minutes=minutes, **named))
            orders += [Order(order_id, customer_id, date, 0) for order_id in others]
    return orders


def write_late(folder: Path, routes: Iterable[Route]) -> None:
    rows = (
        (
            route.date,
            escape_formula(route.truck_id),
            escape_formula(timed.stop.customer.customer_id),
            format_clock(timed.stop.latest_s),
            format_clock(timed.start_s),
            round(timed.late_s / 60, 2),
        )
        for route in routes
        for timed in route.stops
        if timed.late_s
    )
    write_table(folder / "late.csv", ("date", "truck_id", "customer_id", "window_end", "start", "late_minutes"), rows)


def write_unserved(folder: Path, unserved: Iterable[Unserved]) -> None:
    rows = (
        (
            escape_formula(left.order.order_id),
            left.reason,
            escape_formula(left.order.customer_id),
            left.order.date,
            format_number(left.order.weight_kg),
            code_of(left.reason),
        )
        for left in unserved
    )
    write_table(
        folder / "unserved.csv", ("order_id", "reason", "customer_id", "date", "weight_kg", "reason_code"), rows
    )


def _stop_rows(routes: Iterable[Route], reason_of: Callable[[Stop], RouteStop] | None) -> Iterator[tuple[object, ...]]:
    """The load is what the truck has on board as it arrives."""
    clock, text = cache(format_clock), cache(escape_formula)
    for route in routes:
        date, on_board = route.date.isoformat(), [trip.load for trip in route.trips]
        for number, timed in enumerate(route.stops, 1):
            stop, load = timed.stop, on_board[timed.trip - 1]
            reason = reason_of(stop) if reason_of else None
            early, late = _by_format(list(map(_amount, load)), list(map(_amount, stop.load)))
            yield (
                date,
                text(route.truck_id),
                number,
                text(stop.customer.customer_id),
                clock(timed.arrival_s),
                clock(timed.start_s),
                clock(timed.departure_s),
                *early,
                text(stop.customer.name),
                *((reason.why, text(reason.usual_truck_id), reason.limit, text(reason.reason)) if reason else ()),
                timed.trip,
                *late,
                escape_formula(", ".join([order.order_id for order in stop.orders])),
            )
            on_board[timed.trip - 1] = tuple(map(operator.sub, load, stop.load))


def _shift_rows(depot: Depot, routes: Iterable[Route]) -> Iterator[tuple[object, ...]]:
    for route in routes:
        yield (
            route.date,
            escape_formula(route.truck_id),
            escape_formula(route.truck.name),
            format_clock(route.leaves_s),
            format_clock(route.returns_s),
            "" if route.break_start_s is None else format_clock(route.break_start_s),
            len(route.trips),
            f"{driven_km(depot, route.driving_s):.1f}",
            f"{cost_of(depot, route):.2f}" if has_costs(depot) else "",
        )


def _by_format(load: list[str], delivered: list[str]) -> tuple[list[str], list[str]]:
    """Divides the cells of the load into those of format 1 and the rest."""
    split = _FORMAT_1_DIMENSIONS
    return load[:split] + delivered[:split], load[split:] + delivered[split:]


def _amount(amount: float) -> str:
    """Six decimals hide the rounding errors of sums."""
    return f"{amount:.6f}".rstrip("0").rstrip(".") if amount > 0 else "0"
