"""Refuses a month whose rules go beyond the paper's, for the methods that follow the paper."""

from reparto.model.errors import InputError
from reparto.model.fleet import fleet_of
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.model.order_groups import stops_of
from reparto.model.windows import window_times
from reparto_solver.routing.trucks import NO_LIMIT_S

_UNSUPPORTED = Template(
    "plan.unsupported_rules",
    "--method {method} follows the paper, which has no {keys:or}. Use --method best, or plan without that.",
)


def refuse_other_rules(month: Month, method: str) -> None:
    """Names each such rule by its key in `depot.toml`, or by its column."""
    fleet = fleet_of(month.depot)
    is_used = {
        "[[fleet.types]]": len(fleet) > 1,
        "count": any(truck.count for truck in fleet),
        "max_shift_minutes": any(truck.limits.max_shift_s != NO_LIMIT_S for truck in fleet),
        "[fleet.break]": any(truck.limits.break_s for truck in fleet),
        "trips": any(truck.limits.trips > 1 for truck in fleet),
        "cost_per_day": any(truck.cost_per_day for truck in fleet),
        "cost_per_hour": any(truck.cost_per_hour for truck in fleet),
        "window2_start": any(window_times(month.depot, customer)[3] for customer in month.customers.values())
        or any(stop.gap_end_s for stop in stops_of(month)),
    }
    if keys := [key for key, used in is_used.items() if used]:
        raise InputError(_UNSUPPORTED(method=method, keys=keys))
