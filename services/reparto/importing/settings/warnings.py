"""Warns of settings that are valid, but that may not do what the user meant."""

from collections.abc import Iterator
from operator import attrgetter

from reparto.importing.problems import FileProblems
from reparto.importing.settings.depot import DepotFile
from reparto.importing.settings.toml import KeyPath
from reparto.importing.tables.history import OrderHistory
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import Template
from reparto.model.windows import time_of_day
from reparto_schemas.depot import Depot
from reparto_schemas.fields import DAY_S
from reparto_schemas.fleet import TruckSettings

_SERVICE_TIME_ASSUMED = Template(
    "setting.service_time_assumed",
    "{minutes:g} minutes are assumed for the stops with no service_minutes ({stops:,}); "
    "give each customer its own, or set service_minutes under [fleet]",
)
_NO_CAPACITY = Template(
    "setting.no_capacity", "orders have a {column}, but trucks have no limit for it; set {key} under [fleet]"
)
_NO_UNITS_CAPACITY = Template(
    "setting.no_units_capacity",
    'orders have units, but trucks have no limit for them; set capacity_units under [fleet], or set units = "" '
    "under [{section}]",
)
_TYPE_UNLIMITED = Template(
    "setting.type_unlimited",
    "type {name} has no {key}, although other types do, so it may take any amount; give it one",
)
_NOTHING_LIMITED = Template(
    "setting.nothing_limited",
    "{key} has no effect, because no order has {column}; name that column under [{section}]",
)
_LONG_NIGHT = Template(
    "setting.long_night",
    "the depot closes at {closes} on the day after it opens, which makes {hours:.1f} hours; "
    "if it closes on the same day, use the 24-hour clock",
)
_NO_RELOAD = Template("setting.no_reload", "reload_minutes has no effect with one trip a day; set trips to 2 or more")
_OUTSIDE_HOURS = Template(
    "setting.outside_hours",
    "{key} {time} has no effect, because the depot's hours are {opens} to {closes}; change opens or closes too",
)
_BREAK_NEVER_OWED = Template(
    "setting.break_never_owed",
    "the break is never owed by {names:and}: a truck must be able to leave by {earliest} and return after {latest}; "
    "move earliest and latest into the shift",
)
_SHIFT_IN_HOURS = Template(
    "setting.shift_in_hours", "max_shift_minutes is only {minutes:g}; if that means hours, write {meant:g}"
)
_NO_SPARES = Template(
    "setting.no_spares", "spare_trucks has no effect, because every type has a count; add the spares to a count"
)

_LONGEST_NIGHT_S = 16 * 3600
_Warnings = Iterator[tuple[KeyPath, str]]


def warn_of_settings(file: DepotFile, history: OrderHistory, problems: FileProblems) -> None:
    depot = file.depot
    types = {index: own for index, own in enumerate(depot.resolved_types()) if own.count != 0}
    for key, message in (
        *_assumed_service_time(depot, history),
        *_capacities(depot, types, history),
        *_hours(depot, types),
        *_breaks(depot, types),
        *_idle_keys(depot, types),
    ):
        problems.warnings.add(file.path, file.line_of(*key), message)


def _path(depot: Depot, index: int, field: str) -> KeyPath:
    """Where a type gets a setting from: its own table, or `[fleet]`."""
    key = field.removesuffix("_")
    return ("types", index, key) if depot.types and getattr(depot.types[index], field) is not None else (key,)


def _assumed_service_time(depot: Depot, history: OrderHistory) -> _Warnings:
    if "service_minutes" not in depot.model_fields_set:
        untimed = {id_ for id_, row in history.customers.items() if row.customer.service_minutes is None}
        orders = [order for order in history.orders if order.customer_id in untimed]
        timed_stops = {(order.customer_id, order.date) for order in orders if order.service_minutes is not None}
        if count := len({(order.customer_id, order.date) for order in orders} - timed_stops):
            yield ("service_minutes",), _SERVICE_TIME_ASSUMED(minutes=depot.service_minutes, stops=count)


def _capacities(depot: Depot, types: dict[int, TruckSettings], history: OrderHistory) -> _Warnings:
    # A month that is made from visits has its loads in the table of customers.
    orders, section = history.orders, f"files.{history.tables[-1].table}.columns"
    for dimension in LOAD_DIMENSIONS:
        key, column = dimension.capacity_key, dimension.field
        limited = [index for index, own in types.items() if getattr(own, key)]
        if not any(map(attrgetter(column), orders)):
            if limited and orders and column == "units":
                yield _path(depot, limited[0], key), _NOTHING_LIMITED(key=key, column=column, section=section)
        elif not limited:
            yield (
                (key,),
                _NO_UNITS_CAPACITY(section=section) if column == "units" else _NO_CAPACITY(column=column, key=key),
            )
        else:
            for index in types.keys() - limited:
                yield ("types", index), _TYPE_UNLIMITED(name=types[index].name, key=key)


def _hours(depot: Depot, types: dict[int, TruckSettings]) -> _Warnings:
    opens, closes = time_of_day(depot.opens), time_of_day(depot.closes)
    if depot.closes > DAY_S and depot.closes - depot.opens > _LONGEST_NIGHT_S:
        yield ("closes",), _LONG_NIGHT(closes=closes, hours=(depot.closes - depot.opens) / 3600)
    for index, own in types.items():
        for key, clock_s, used_s in zip(("starts", "ends"), (own.starts, own.ends), depot.hours_of(own), strict=True):
            if clock_s is not None and (clock_s - used_s) % DAY_S:
                message = _OUTSIDE_HOURS(key=key, time=time_of_day(clock_s), opens=opens, closes=closes)
                yield _path(depot, index, key), message
        if (minutes := own.max_shift_minutes) and minutes <= 24:
            yield _path(depot, index, "max_shift_minutes"), _SHIFT_IN_HOURS(minutes=minutes, meant=60 * minutes)


def _breaks(depot: Depot, types: dict[int, TruckSettings]) -> _Warnings:
    """The fleet's break may be meant for only some types, so it is reported only if none of them can owe it."""
    users: dict[KeyPath, list[TruckSettings]] = {}
    for index, own in types.items():
        users.setdefault(_path(depot, index, "break_"), []).append(own)
    for path, trucks in users.items():
        if (rule := trucks[0].break_) and rule.minutes:
            earliest_s, latest_s = depot.shift_time(rule.earliest), depot.shift_time(rule.latest)
            if not any(_can_span(depot, own, earliest_s, latest_s) for own in trucks):
                earliest, latest = time_of_day(rule.earliest), time_of_day(rule.latest)
                yield path, _BREAK_NEVER_OWED(names=[own.name for own in trucks], earliest=earliest, latest=latest)


def _can_span(depot: Depot, truck: TruckSettings, from_s: int, to_s: int) -> bool:
    starts_s, ends_s = depot.hours_of(truck)
    return starts_s <= from_s and to_s < ends_s and to_s - from_s < 60 * (truck.max_shift_minutes or DAY_S)


def _idle_keys(depot: Depot, types: dict[int, TruckSettings]) -> _Warnings:
    paths = {n: _path(depot, n, "reload_minutes") for n, own in types.items() if own.reload_minutes is not None}
    in_use = {path for index, path in paths.items() if (types[index].trips or 1) > 1}
    for path in dict.fromkeys(paths.values()):
        if path not in in_use:
            yield path, _NO_RELOAD()
    # A file that Reparto wrote has the default, which the user never chose.
    is_chosen = depot.spare_trucks not in (0, Depot.model_fields["spare_trucks"].default)
    if is_chosen and all(own.count for own in types.values()):
        yield ("spare_trucks",), _NO_SPARES()
