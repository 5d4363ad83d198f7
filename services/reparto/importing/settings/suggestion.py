"""Suggests a depot's settings from its customers and orders."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib.resources import files

import numpy as np

from reparto.importing.columns.definitions import ORDERS
from reparto.importing.tables.access import type_names
from reparto.importing.tables.history import OrderHistory
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.month import OrderDetails
from reparto.model.places import given_position
from reparto.model.travel.straight import distance_km
from reparto_schemas.fields import DAY_S, format_clock
from reparto_schemas.fleet import MOST_TYPES
from reparto_schemas.plan import Customer

GUESSED_SETTINGS = {
    "lat": "the middle of the customers; write the depot's latitude",
    "lon": "the middle of the customers; write the depot's longitude",
    "timezone": "the time zone of the nearest large city",
    "opens": "when trucks may leave",
    "closes": "when they must be back; a time before opens is on the next day",
    "capacity_kg": "the weight that one truck can carry",
    "capacity_m3": "the volume that one truck can hold; without it, volume is not limited",
    "capacity_units": "the orders' units that one truck can hold; without it, they are not limited",
    "types": "from the customers' barred_types; a type may have its own capacity and costs",
    "service_minutes": "the length of a stop for which the tables give none",
    "speed_kmh": "the average speed on the road",
}
"""The settings that the user must confirm, each with its comment in the `depot.toml` that `reparto init` writes."""

_USUAL_CAPACITIES = {"capacity_kg": (5000, 1000), "capacity_m3": (25, 5)}
"""A usual truck's capacity, and the step by which a larger one is suggested."""
_ZONE = re.compile(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)
_HOUR_S = 3600
_LONGEST_NIGHT_S = 14 * _HOUR_S  # from the first window to the last, if one of them crosses midnight
_USUAL_NIGHT_S = 12 * _HOUR_S  # if none does
_STOPS_IN_A_LOAD = 30


def suggest_depot(history: OrderHistory) -> dict[str, object]:
    customers = [row.customer for row in history.customers.values()]
    details: list[Customer | OrderDetails] = [*customers, *_details_of_orders(history)]
    opens_s, closes_s = _suggest_hours(details)
    capacities = _suggest_capacities(history)
    types = [{"name": name, **capacities} for name in _suggest_type_names(details)]
    depot: dict[str, object] = {
        "id": "main",
        "timezone": "UTC",
        "opens": format_clock(opens_s)[:5],
        "closes": format_clock(closes_s)[:5],
        **({"types": types} if types else capacities),
        "speed_kmh": 40,
        "detour_factor": 1.3,
    }
    if points := list(
        {point for own in details if (point := given_position(own.lat, own.lon)) and abs(point[0]) <= 90}
    ):
        lat, lon = np.median(np.array(points), axis=0).round(4).tolist()
        depot |= {"lat": lat, "lon": lon, "timezone": nearest_time_zone(lat, lon)}
    untimed = {customer.customer_id for customer in customers if customer.service_minutes is None}
    orders = [order for order in history.orders if order.customer_id in untimed]
    if any(order.service_minutes is None for order in orders) or (untimed and not history.orders):
        depot["service_minutes"] = 10
    return depot


def _details_of_orders(history: OrderHistory) -> Iterator[OrderDetails]:
    for columns in history.order_columns:
        names = [name for name in OrderDetails._fields if name in columns]
        for values in dict.fromkeys(zip(*map(columns.__getitem__, names), strict=True)):
            yield OrderDetails(**dict(zip(names, values, strict=True)))


def nearest_time_zone(lat: float, lon: float) -> str:
    zones = _ZONE.findall(files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8"))
    cities = [(_degrees(*zone[0:2]), _degrees(*zone[2:4])) for zone in zones]
    return str(zones[distance_km((lat, lon), cities).argmin()][4])


def _degrees(whole: str, minutes: str) -> float:
    return math.copysign(abs(int(whole)) + int(minutes) / 60, float(whole))


def _suggest_hours(customers: Sequence[Customer | OrderDetails]) -> tuple[int, int]:
    """Cover the windows, with an hour to spare at each end. The hours cross midnight if that makes them short."""
    pairs = {pair for c in customers for pair in ((c.window_start, c.window_end), (c.window2_start, c.window2_end))}
    windows = [(start, end + DAY_S * (end < start)) for start, end in pairs if start is not None and end is not None]
    spans = [(max(end + DAY_S * (start < first) for start, end in windows) - first, first) for first in dict(windows)]
    length_s, first_s = min(spans, default=(0, 0))
    limit_s = _LONGEST_NIGHT_S if any(end > DAY_S for _, end in windows) else _USUAL_NIGHT_S
    if first_s + length_s > DAY_S and length_s <= limit_s:
        return first_s - _HOUR_S, first_s + length_s + _HOUR_S - DAY_S
    opens_s = min([7 * _HOUR_S, *(start for start, _ in pairs if start)]) - _HOUR_S
    closes_s = max([17 * _HOUR_S, *(end for _, end in pairs if end)]) + _HOUR_S
    return max(opens_s, 0), min(closes_s, DAY_S)


def _suggest_type_names(customers: Sequence[Customer | OrderDetails]) -> list[str]:
    """The names that customers bar, and one more if some customer bars them all."""
    lists = [type_names(words or (), ()) for words in dict.fromkeys(customer.barred_types for customer in customers)]
    names: dict[str, str] = {}
    for name in (name for own in lists for name in own):
        names.setdefault(name.casefold(), name)
    if not 0 < len(names) < MOST_TYPES:
        return []
    if any({name.casefold() for name in own} == names.keys() for own in lists):
        names |= [(name, name) for name in ("van", "small", "other") if name not in names][:1]
    return list(names.values())


def _suggest_capacities(history: OrderHistory) -> dict[str, int]:
    """Suggest a usual truck, or a larger one if more than one stop in a hundred would not fit."""
    mapped = {column.column for table in history.tables for column in table.columns if column.header}
    capacities = {}
    for dimension in LOAD_DIMENSIONS:
        field, by_stop = dimension.field, defaultdict[object, float](float)
        for order in history.orders:
            by_stop[order.customer_id, order.date] += getattr(order, field) or 0
        is_used = field in ORDERS.required or any(by_stop.values()) or (field in mapped and not history.orders)
        if is_used and dimension.capacity_key in _USUAL_CAPACITIES:
            usual, step = _USUAL_CAPACITIES[dimension.capacity_key]
            needed = np.quantile(list(by_stop.values()) or [0], 0.99)
            capacities[dimension.capacity_key] = max(usual, step * math.ceil(needed / step))
        elif any(by_stop.values()):
            capacities[dimension.capacity_key] = _units_in_a_load(list(by_stop.values()), history, capacities)
    return capacities


def _units_in_a_load(by_stop: Sequence[float], history: OrderHistory, capacities: dict[str, int]) -> int:
    """Units have no usual size, so suggest as many as make a truck's weight, rounded up to two digits."""
    weight_kg = sum(order.weight_kg for order in history.orders)
    loads = weight_kg / capacities["capacity_kg"] if weight_kg >= 1 else len(by_stop) / _STOPS_IN_A_LOAD
    needed = max(sum(by_stop) / loads, float(np.quantile(by_stop, 0.99)), 1)
    step = 10 ** max(int(math.log10(needed)) - 1, 0)
    return int(step * math.ceil(needed / step))
