"""Routes and plans as rows, for CSV files and workbooks alike."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from reparto.dispatch.exports.day import ExportDay
from reparto.model.loads import LOAD_FIELDS, load_fields, load_of
from reparto.model.messages import code_of, with_code
from reparto_schemas.plan import Plan

ExportValue = str | float | dt.date | dt.timedelta | None
"""A time on the depot's clock is the time since midnight."""
ExportRow = Mapping[str, ExportValue]

_STOP_COLUMNS = (
    *("date", "depot_id", "truck_id", "stop", "customer_id", "name", "order_ids", "arrival", "start", "departure"),
    *("window_start", "window_end", *LOAD_FIELDS, "lat", "lon", "cancelled_order_ids", "usual_truck_id"),
)
_TRUCK_COLUMNS = (
    *("date", "depot_id", "truck_id", "stops", "leaves", "returns", "driving"),
    *(LOAD_FIELDS[0], "capacity_kg", *LOAD_FIELDS[1:], "plan_version"),
)
_CLOCKS = ("arrival", "start", "departure", "window_start", "window_end")


class ExportTable(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Sequence[ExportRow]
    """A row may lack some columns, and have others."""


def day_tables(day: ExportDay) -> list[ExportTable]:
    return [
        ExportTable("stops", _STOP_COLUMNS, list(_stop_rows(day))),
        ExportTable("trucks", _TRUCK_COLUMNS, list(_truck_rows(day))),
        ExportTable(
            "unserved", ("date", "depot_id", "order_id", "customer_id", "reason", "reason_code"), _unserved_rows(day)
        ),
    ]


def day_table(day: ExportDay) -> ExportTable:
    """The stops, and then each unserved order, with no truck."""
    stops: list[ExportRow] = [{**row, "status": "routed"} for row in _stop_rows(day)]
    unserved = [{**row, "status": "unserved", "order_ids": row["order_id"]} for row in _unserved_rows(day)]
    return ExportTable("stops", (*_STOP_COLUMNS, "status", "reason", "reason_code"), [*stops, *unserved])


def assignment_table(plan: Plan) -> ExportTable:
    """The customers that have a territory, as in a plan's `assignments.csv`."""
    rows: list[ExportRow] = [
        customer.model_dump(include={"customer_id", "name", "lat", "lon"})
        | {"territory_id": plan.assignments[customer.customer_id], "pinned": customer.customer_id in plan.pins}
        for customer in sorted(plan.customers, key=lambda customer: customer.customer_id)
        if customer.customer_id in plan.assignments
    ]
    return ExportTable("assignments", ("customer_id", "territory_id", "name", "lat", "lon", "pinned"), rows)


def _stop_rows(day: ExportDay) -> Iterator[ExportRow]:
    for route, _ in day.routes:
        for number, stop in enumerate(route.stops, 1):
            yield {
                **route.model_dump(include={"date", "depot_id", "truck_id"}),
                **stop.model_dump(include={"customer_id", "name", "lat", "lon", "usual_truck_id"}),
                **{name: _clock(getattr(stop, name)) for name in _CLOCKS},
                "stop": number,
                "order_ids": ", ".join(stop.order_ids),
                "cancelled_order_ids": ", ".join(stop.cancelled_order_ids),
                **load_fields(load_of(stop), 6),
            }


def _truck_rows(day: ExportDay) -> Iterator[ExportRow]:
    for route, plan in day.routes:
        yield {
            **route.model_dump(include={"date", "depot_id", "truck_id", "plan_version"}),
            "stops": len(route.stops),
            "leaves": _clock(route.leaves),
            "returns": _clock(route.returns),
            "driving": _clock(route.driving_s),
            **load_fields(load_of(route), 6),
            "capacity_kg": plan.depot.capacity_kg,
        }


def _unserved_rows(day: ExportDay) -> list[ExportRow]:
    return [
        order.model_dump(include={"depot_id", "order_id", "customer_id"})
        | {
            "date": day.date,
            "reason": (reason := with_code(order.reason, order.coded_reason)),
            "reason_code": code_of(reason),
        }
        for order in day.unserved
    ]


def _clock(seconds: int | None) -> dt.timedelta | None:
    return None if seconds is None else dt.timedelta(seconds=seconds)
