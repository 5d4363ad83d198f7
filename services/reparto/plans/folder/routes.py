"""Writes `routes.csv`, `late.csv` and `unserved.csv`, which together say what became of every order."""

import datetime as dt
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

from reparto.importing.cells.dates import parse_iso_date
from reparto.importing.cells.formulas import escape_formula
from reparto.importing.cells.ids import parse_id
from reparto.importing.cells.numbers import format_number, parse_number
from reparto.importing.problems import FileProblems
from reparto.importing.sheets.writing import write_table
from reparto.importing.tables.table import read_plan_table
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import code_of
from reparto.model.routes import Route
from reparto.model.stops import Unserved
from reparto_schemas.fields import format_clock
from reparto_schemas.routes import RouteStop

_STOP_COLUMNS = ("date", "truck_id", "stop", "customer_id", "arrival", "start", "departure")
_LOAD_COLUMNS = tuple(f"{prefix}_{each.unit}" for prefix in ("load", "delivered") for each in LOAD_DIMENSIONS)
_REASON_COLUMNS = ("why", "usual_truck_id", "limit", "reason")

StopReasons = Mapping[tuple[dt.date, str], RouteStop]


def write_routes(folder: Path, routes: Iterable[Route], reasons: StopReasons | None = None) -> None:
    """`reasons`, by date and customer id, add the columns that say why each stop is on its truck."""
    columns = (*_STOP_COLUMNS, *_LOAD_COLUMNS, "name", *(() if reasons is None else _REASON_COLUMNS))
    write_table(folder / "routes.csv", columns, _stop_rows(routes, reasons))


def read_stop_orders(folder: Path, problems: FileProblems) -> list[tuple[dt.date, list[str]]]:
    """Return each route's date and its customers in order. Rows that cannot be read are left out."""
    table = read_plan_table(folder / "routes.csv", _STOP_COLUMNS[:4], (), problems)
    rows = zip(
        table.required("date", parse_iso_date),
        table.required("truck_id", parse_id),
        table.required("stop", parse_number),
        table.required("customer_id", parse_id),
        strict=True,
    )
    routes: dict[tuple[dt.date, str], list[str]] = defaultdict(list)
    for date, truck_id, _, customer_id in sorted(rows, key=lambda row: row[2] or 0):
        if date and truck_id and customer_id:
            routes[date, truck_id].append(customer_id)
    return [(date, customer_ids) for (date, _), customer_ids in routes.items()]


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


def _stop_rows(routes: Iterable[Route], reasons: StopReasons | None) -> Iterator[tuple[object, ...]]:
    """The load is what the truck has on board as it arrives."""
    clock, text = cache(format_clock), cache(escape_formula)
    for route in routes:
        date, on_board = route.date.isoformat(), route.load
        for number, timed in enumerate(route.stops, 1):
            stop = timed.stop
            reason = reasons[route.date, stop.customer.customer_id] if reasons else None
            yield (
                date,
                text(route.truck_id),
                number,
                text(stop.customer.customer_id),
                clock(timed.arrival_s),
                clock(timed.start_s),
                clock(timed.departure_s),
                *map(_amount, (*on_board, *stop.load)),
                text(stop.customer.name),
                *((reason.why, text(reason.usual_truck_id), reason.limit, text(reason.reason)) if reason else ()),
            )
            on_board = tuple(map(operator.sub, on_board, stop.load))


def _amount(amount: float) -> str:
    """Six decimals hide the rounding errors of sums."""
    return f"{amount:.6f}".rstrip("0").rstrip(".") if amount > 0 else "0"
