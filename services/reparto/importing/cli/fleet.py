"""Describes a month's fleet as Reparto understands it, with every default filled in."""

from collections.abc import Iterator

from reparto.model.fleet import TruckType, fleet_of, spare_types
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.model.windows import time_of_day
from reparto_schemas.fields import DAY_S
from reparto_solver.routing.trucks import NO_LIMIT_S

_TYPE = Template("check.type", "Type {name}: {details:semicolons}")
_COUNT = Template("check.type.count", "{count:,} truck", "{count:,} trucks")
_NO_COUNT = Template("check.type.no_count", "as many as are needed")
_CAPACITY = Template("check.type.capacity", "{amounts:and}")
_AMOUNTS = (
    Template("check.type.kg", "{amount:,.8g} kg"),
    Template("check.type.m3", "{amount:,.8g} m3"),
    Template("check.type.units", "{amount:,.8g} units"),
)
_HOURS = Template("check.type.hours", "from {starts} to {ends}")
_NIGHT_HOURS = Template("check.type.night_hours", "from {starts} to {ends} on the next day")
_SHIFT = Template("check.type.shift", "shifts of up to {minutes:,.8g} min")
_BREAK = Template("check.type.break", "a break of {minutes:,.8g} min that starts between {earliest} and {latest}")
_TRIPS = Template("check.type.trips", "up to {trips} trips, with {minutes:,.8g} min to reload")
_COSTS = Template("check.type.costs", "costs {costs:and}")
_RATES = (
    Template("check.type.per_month", "{cost:,.8g} a month"),
    Template("check.type.per_day", "{cost:,.8g} a day"),
    Template("check.type.per_hour", "{cost:,.8g} an hour"),
    Template("check.type.per_km", "{cost:,.8g} a km"),
)
_BARRED = Template("check.type.barred", "barred by {count:,} customer", "barred by {count:,} customers")
_SPARES = Template("check.spares", "Spare trucks that may be called: {trucks:,}, of type {names:and}")


def describe_fleet(month: Month) -> Iterator[str]:
    """Yields a line for each type, and one for the spares beyond the counts."""
    fleet = fleet_of(month.depot)
    for truck in fleet:
        details = list(_details(truck))
        if barring := sum(truck.name in customer.barred_types for customer in month.customers.values()):
            details.append(_BARRED(count=barring))
        yield _TYPE(name=truck.name, details=details)
    if called := [truck.name for truck in spare_types(month.depot, ()) if truck.count is None]:
        yield _SPARES(trucks=len(called), names=dict.fromkeys(called))


def _details(truck: TruckType) -> Iterator[str]:
    limits = truck.limits
    yield _NO_COUNT() if truck.count is None else _COUNT(count=truck.count)
    yield _CAPACITY(amounts=[text(amount=own) for text, own in zip(_AMOUNTS, truck.capacities, strict=True) if own])
    hours = _NIGHT_HOURS if limits.starts_s <= DAY_S < limits.ends_s else _HOURS
    yield hours(starts=_clock(limits.starts_s), ends=_clock(limits.ends_s))
    if limits.max_shift_s != NO_LIMIT_S:
        yield _SHIFT(minutes=limits.max_shift_s / 60)
    if limits.break_s:
        earliest, latest = _clock(limits.break_earliest_s), _clock(limits.break_latest_s)
        yield _BREAK(minutes=limits.break_s / 60, earliest=earliest, latest=latest)
    if limits.trips > 1:
        yield _TRIPS(trips=limits.trips, minutes=limits.reload_s / 60)
    if truck.has_costs:
        costs = truck.cost_per_month, truck.cost_per_day, truck.cost_per_hour, truck.cost_per_km
        yield _COSTS(costs=[text(cost=cost) for text, cost in zip(_RATES, costs, strict=True) if cost])


def _clock(shift_s: int) -> str:
    return time_of_day(shift_s).removesuffix(":00")
