"""Routes and plans as rows, for CSV files and workbooks alike."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from reparto.dispatch.exports.day import ExportDay
from reparto.dispatch.exports.outcomes import failure_reasons, outcomes_of
from reparto.dispatch.rules.unserved import CONTACT_FIELDS
from reparto.model.loads import LOAD_DIMENSIONS, LOAD_FIELDS, load_fields, load_of
from reparto.model.maps import maps_of
from reparto.model.messages import code_of, with_code
from reparto_schemas.plan import Plan
from reparto_schemas.routes import RouteStop

ExportValue = str | float | dt.date | dt.timedelta | None
"""A time on the depot's clock is the time since the start of the route's date."""
ExportRow = Mapping[str, ExportValue]

_STOP_COLUMNS = (
    *("date", "depot_id", "truck_id", "stop", "customer_id", "name", "order_ids", "arrival", "start", "departure"),
    *("window_start", "window_end", "weight_kg", "volume_m3", "lat", "lon", "cancelled_order_ids", "usual_truck_id"),
)
# These come last in each table, so that the columns of release 0.1.0 keep their places.
_FLEET_COLUMNS = ("truck_type", "trip", "window2_start", "window2_end", "units", "priority")
_CONTACT_COLUMNS = ("address", "phone", "notes")
_IDENTITY_COLUMNS = ("plate", "driver_name", "driver_phone")
_OUTCOME_COLUMNS = ("delivered_order_ids", "failed_order_ids", "failure_reason", "outcome_time", "retry_dates")
_DRIVEN_COLUMNS = (*_IDENTITY_COLUMNS, *_OUTCOME_COLUMNS)
_UNSERVED_COLUMNS = ("date", "depot_id", "order_id", "customer_id", "reason", "reason_code", *CONTACT_FIELDS)
_TRUCK_COLUMNS = (
    *("date", "depot_id", "truck_id", "stops", "leaves", "returns", "driving"),
    *("weight_kg", "capacity_kg", "volume_m3", "plan_version"),
    *("truck_type", "trips", "break_start", "break_end", "capacity_m3", "units", "capacity_units"),
    *(*_IDENTITY_COLUMNS, "delivered", "failed"),
)
_TRIP_COLUMNS = ("date", "depot_id", "truck_id", "trip", "stops", "leaves", "returns", *LOAD_FIELDS, *_IDENTITY_COLUMNS)
_CLOCKS = ("arrival", "start", "departure", "window_start", "window_end", "window2_start", "window2_end")


class ExportTable(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Sequence[ExportRow]
    """A row may lack some columns, and have others."""


def day_tables(day: ExportDay) -> list[ExportTable]:
    """There is a table of trips only if a truck makes several, and stops have drivers and outcomes only if any does."""
    stops, trips = list(_stop_rows(day)), list(_trip_rows(day))
    driven = _DRIVEN_COLUMNS if any(row[name] for row in stops for name in _DRIVEN_COLUMNS) else ()
    return [
        ExportTable("stops", (*_STOP_COLUMNS, *_FLEET_COLUMNS, *_CONTACT_COLUMNS, *driven), stops),
        ExportTable("trucks", _TRUCK_COLUMNS, list(_truck_rows(day))),
        ExportTable("unserved", _UNSERVED_COLUMNS, _unserved_rows(day)),
        *([ExportTable("trips", _TRIP_COLUMNS, trips)] if len(trips) > len(day.routes) else []),
    ]


def day_table(day: ExportDay) -> ExportTable:
    """The stops, and then each unserved order, with no truck."""
    stops: list[ExportRow] = [{**row, "status": "routed"} for row in _stop_rows(day)]
    # Programs that read this table expect no name on an unserved order's row.
    unserved = [{**row, "status": "unserved", "order_ids": row["order_id"], "name": ""} for row in _unserved_rows(day)]
    columns = (*_STOP_COLUMNS, "status", "reason", "reason_code", *_FLEET_COLUMNS, *_CONTACT_COLUMNS)
    return ExportTable("stops", (*columns, *_DRIVEN_COLUMNS), [*stops, *unserved])


def assignment_table(plan: Plan) -> ExportTable:
    """The customers that have a territory, as in a plan's `assignments.csv`: once for each map."""
    types = {territory.territory_id: territory.truck_type for territory in plan.territories}
    rows: list[ExportRow] = [
        {
            **customer.model_dump(include={"customer_id", "name", "lat", "lon", "place_of", *_CONTACT_COLUMNS}),
            "territory_id": own.assignments[customer.customer_id],
            "weekdays": " ".join(own.weekdays),
            "pinned": customer.customer_id in plan.pins,
            "truck_type": types[own.assignments[customer.customer_id]],
        }
        for customer in sorted(plan.customers, key=lambda customer: customer.customer_id)
        if customer.customer_id in plan.assignments
        for own in maps_of(plan)
    ]
    columns = ("customer_id", "territory_id", "name", "lat", "lon", "pinned", "truck_type")
    weekdays = ("weekdays",) if plan.maps else ()
    return ExportTable("assignments", (*columns, *_CONTACT_COLUMNS, "place_of", *weekdays), rows)


def _stop_rows(day: ExportDay) -> Iterator[ExportRow]:
    for route, plan, _ in day.routes:
        for number, stop in enumerate(route.stops, 1):
            yield {
                **route.model_dump(include={"date", "depot_id", "truck_id", "truck_type", *_IDENTITY_COLUMNS}),
                **stop.model_dump(include={"customer_id", "name", "lat", "lon", "usual_truck_id", "trip", "priority"}),
                **{name: getattr(stop, name) for name in _CONTACT_COLUMNS},
                **{name: _clock(getattr(stop, name)) for name in _CLOCKS},
                "stop": number,
                "order_ids": ", ".join(stop.order_ids),
                "cancelled_order_ids": ", ".join(stop.cancelled_order_ids),
                **load_fields(load_of(stop), 6),
                **_outcome_cells(stop, plan.moment(route.date, 0)),
            }


def _outcome_cells(stop: RouteStop, midnight: dt.datetime) -> ExportRow:
    outcomes = outcomes_of(stop)
    last = max((own.time for own in outcomes if own.time), default=None)
    return {
        "delivered_order_ids": ", ".join(own.order_id for own in outcomes if own.status == "delivered"),
        "failed_order_ids": ", ".join(own.order_id for own in outcomes if own.status == "failed"),
        "failure_reason": failure_reasons(stop),
        "outcome_time": max(last.astimezone(midnight.tzinfo) - midnight, dt.timedelta()) if last else None,
        "retry_dates": ", ".join(sorted({str(own.retry_date) for own in outcomes if own.retry_date})),
    }


def _truck_rows(day: ExportDay) -> Iterator[ExportRow]:
    for exported in day.routes:
        route = exported.route
        statuses = [own.status for stop in route.stops for own in outcomes_of(stop)]
        yield {
            **{status: statuses.count(status) for status in ("delivered", "failed")},
            **route.model_dump(
                include={"date", "depot_id", "truck_id", "truck_type", "plan_version", *_IDENTITY_COLUMNS}
            ),
            **{name: _clock(getattr(route, name)) for name in ("leaves", "returns", "break_start", "break_end")},
            "stops": len(route.stops),
            "trips": len(exported.trips()),
            "driving": _clock(route.driving_s),
            **load_fields(load_of(route), 6),
            **{own.capacity_key: most for own, most in zip(LOAD_DIMENSIONS, exported.truck.capacities, strict=True)},
        }


def _trip_rows(day: ExportDay) -> Iterator[ExportRow]:
    for exported in day.routes:
        for trip in exported.trips():
            yield {
                **exported.route.model_dump(include={"date", "depot_id", "truck_id", *_IDENTITY_COLUMNS}),
                "trip": trip.number,
                "stops": len(trip.stops),
                "leaves": _clock(trip.leaves),
                "returns": _clock(trip.returns),
                **load_fields(trip.load, 6),
            }


def _unserved_rows(day: ExportDay) -> list[ExportRow]:
    return [
        order.model_dump(include={"depot_id", "order_id", "customer_id", *CONTACT_FIELDS})
        | {
            "date": day.date,
            "reason": (reason := with_code(order.reason, order.coded_reason)),
            "reason_code": code_of(reason),
        }
        for order in day.unserved
    ]


def _clock(seconds: int | None) -> dt.timedelta | None:
    return None if seconds is None else dt.timedelta(seconds=seconds)
