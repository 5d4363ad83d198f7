"""Results as rows, for CSV files and workbooks alike."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from typing import Literal, get_args

from reparto.dispatch.exports.outcomes import failure_reasons, outcomes_of, reason_of
from reparto.dispatch.exports.tables import ExportRow, ExportTable
from reparto.model.errors import InputError
from reparto.model.messages import Template, code_of, with_code
from reparto.model.published import PublishedPlan
from reparto.results.rules.stops import shift_time_s, tally_stop, territory_of, timing_of
from reparto.results.rules.summary import ObservedDay
from reparto_schemas.deliveries import FAILURE_REASONS, OrderOutcome
from reparto_schemas.progress import RouteProgress, StopProgress
from reparto_schemas.results import FailedOrder, ResultFigures, Results

ResultTable = Literal["totals", "days", "trucks", "territories", "depots", "failures", "stops"]
ALL_TABLES: tuple[ResultTable, ...] = get_args(ResultTable)
MAX_STOPS = 200_000  # a month of 220 trucks has about 160,000
TOO_MANY_STOPS = Template(
    "results.too_many_stops",
    "the period has {stops:,} stops, and a file holds {most:,}; choose fewer dates or one depot, or omit the stops",
)

_FIGURES = tuple(ResultFigures.model_fields)
_TRUCK = ("depot_id", "truck_id", "plate", "driver_name")
_ORDER_STATUSES = ("delivered", "failed", "visited", "unreported")
_COLUMNS: dict[ResultTable, tuple[str, ...]] = {
    "totals": _FIGURES,
    "days": ("date", *_FIGURES),
    "trucks": (*_TRUCK, *_FIGURES),
    "territories": ("depot_id", "territory_id", *_FIGURES),
    "depots": ("depot_id", *_FIGURES),
    "failures": (
        *("date", "time", *_TRUCK, "territory_id", "order_id", "customer_id", "name"),
        *("reason", "reason_code", "retry_date", "by"),
    ),
    "stops": (
        *("date", *_TRUCK, "territory_id", "stop", "customer_id", "name", "order_ids", "status", "punctuality"),
        *("window_start", "window_end", "window2_start", "window2_end", "planned_arrival", "planned_start"),
        *("planned_departure", "actual_arrival", "actual_departure", "time_source", "minutes_late", "delay_minutes"),
        *("orders", *_ORDER_STATUSES, "unserved", "reason", "reason_code", "retry_date", "by"),
    ),
}


def result_tables(names: Collection[ResultTable], results: Results, days: Iterable[ObservedDay]) -> list[ExportTable]:
    """`days` is read only for the table of stops."""
    if "stops" in names and (stops := results.totals.stops + results.totals.unserved) > MAX_STOPS:
        raise InputError(TOO_MANY_STOPS(stops=stops, most=MAX_STOPS))
    rows: dict[ResultTable, Iterable[ExportRow]] = {
        "totals": [dict(results.totals)],
        "days": map(dict, results.days),
        "trucks": map(dict, results.trucks),
        "territories": map(dict, results.territories),
        "depots": map(dict, results.depots),
        "failures": map(_failure_row, results.failures),
        "stops": (row for day in days for row in _stop_rows(day)),
    }
    return [ExportTable(name, _COLUMNS[name], list(rows[name])) for name in ALL_TABLES if name in names]


def _failure_row(failure: FailedOrder) -> ExportRow:
    time = failure.time
    clock = time and dt.timedelta(hours=time.hour, minutes=time.minute, seconds=time.second)
    outcome = OrderOutcome(order_id=failure.order_id, status="failed", reason=failure.reason)
    return dict(failure) | {"time": clock, "reason": reason_of(outcome), "reason_code": _codes([outcome])}


def _stop_rows(day: ObservedDay) -> Iterator[ExportRow]:
    """A row for each stop that has an order, and then one for each unserved order."""
    for route in day.progress.routes:
        for number, stop in enumerate(route.stops, 1):
            if stop.order_ids:
                yield _stop_row(day.plans[route.plan_version], route, number, stop)
    for order in day.progress.unserved:
        yield {
            **order.model_dump(include={"depot_id", "customer_id", "name"}),
            **dict.fromkeys(_ORDER_STATUSES, 0),
            "date": day.progress.date,
            "territory_id": day.unserved_territory(order),
            "order_ids": order.order_id,
            "status": "unserved",
            "orders": 1,
            "unserved": 1,
            "reason": (reason := with_code(order.reason, order.coded_reason)),
            "reason_code": code_of(reason),
        }


def _stop_row(plan: PublishedPlan, route: RouteProgress, number: int, stop: StopProgress) -> ExportRow:
    tally, timing, outcomes = tally_stop(plan, route, stop), timing_of(plan, route.date, stop), outcomes_of(stop)
    statuses = [name for name in _ORDER_STATUSES if getattr(tally, name)]
    failures = [own for own in outcomes if own.status == "failed"]
    clocks_s = {name: getattr(stop, name) for name in ("window_start", "window_end", "window2_start", "window2_end")}
    clocks_s |= {f"planned_{name}": getattr(stop, name) for name in ("arrival", "start", "departure")}
    for name, instant in (("actual_arrival", stop.reached_at), ("actual_departure", stop.left_at)):
        clocks_s[name] = shift_time_s(plan, route.date, instant) if timing and instant else None
    row: ExportRow = {
        **{name: getattr(route, name) for name in ("date", *_TRUCK)},
        **{name: getattr(tally, name) for name in ("orders", *_ORDER_STATUSES, "unserved")},
        **{name: dt.timedelta(seconds=own) for name, own in clocks_s.items() if own is not None and own >= 0},
        "territory_id": territory_of(plan, stop),
        "stop": number,
        "customer_id": stop.customer_id,
        "name": stop.name,
        "order_ids": ", ".join(stop.order_ids),
        "status": statuses[0] if len(statuses) == 1 else "mixed",
        "time_source": ("pings" if stop.visited else "outcome") if timing else None,
        "reason": failure_reasons(stop),
        "reason_code": _codes(failures),
        "retry_date": min((own.retry_date for own in failures if own.retry_date), default=None),
        "by": _joined(own.by for own in outcomes),
    }
    if not (timing and tally.stops_timed):
        return row
    minutes = {"minutes_late": round(timing.late_s / 60, 2), "delay_minutes": round(timing.delay_s / 60, 1)}
    return {**row, **minutes, "punctuality": timing.punctuality}


def _codes(failures: Iterable[OrderOutcome]) -> str:
    return _joined(own.reason for own in failures if own.reason in FAILURE_REASONS)


def _joined(texts: Iterable[str | None]) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))
