"""Suggests a depot's settings from its customers and orders."""

import math
import re
from collections import defaultdict
from importlib.resources import files

import numpy as np

from reparto.importing.columns.definitions import ORDERS
from reparto.importing.tables.history import OrderHistory
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.travel.straight import distance_km
from reparto_schemas.fields import DAY_S, format_clock

GUESSED_SETTINGS = {
    "lat": "the middle of the customers; write the depot's latitude",
    "lon": "the middle of the customers; write the depot's longitude",
    "timezone": "the time zone of the nearest large city",
    "opens": "when trucks may leave",
    "closes": "when they must be back, on the same day",
    "capacity_kg": "the weight that one truck can carry",
    "capacity_m3": "the volume that one truck can hold; without it, volume is not limited",
    "service_minutes": "the length of a stop for which the tables give none",
    "speed_kmh": "the average speed on the road",
}
"""The settings that the user must confirm, each with its comment in the `depot.toml` that `reparto init` writes."""

_USUAL_CAPACITIES = {"capacity_kg": (5000, 1000), "capacity_m3": (25, 5)}
"""A usual truck's capacity, and the step by which a larger one is suggested."""
_ZONE = re.compile(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)
_HOUR_S = 3600


def suggest_depot(history: OrderHistory) -> dict[str, object]:
    customers = [row.customer for row in history.customers.values()]
    opens_s = min([7 * _HOUR_S, *(c.window_start for c in customers if c.window_start)]) - _HOUR_S
    closes_s = max([17 * _HOUR_S, *(c.window_end for c in customers if c.window_end)]) + _HOUR_S
    depot: dict[str, object] = {
        "id": "main",
        "timezone": "UTC",
        "opens": format_clock(max(opens_s, 0))[:5],
        "closes": format_clock(min(closes_s, DAY_S))[:5],
        **_suggest_capacities(history),
        "speed_kmh": 40,
        "detour_factor": 1.3,
    }
    if points := [(c.lat, c.lon) for c in customers if c.lat is not None and (c.lat, c.lon) != (0, 0)]:
        lat, lon = np.median(np.array(points), axis=0).round(4).tolist()
        depot |= {"lat": lat, "lon": lon, "timezone": nearest_time_zone(lat, lon)}
    untimed = {customer.customer_id for customer in customers if customer.service_minutes is None}
    orders = [order for order in history.orders if order.customer_id in untimed]
    if any(order.service_minutes is None for order in orders) or (untimed and not history.orders):
        depot["service_minutes"] = 10
    return depot


def nearest_time_zone(lat: float, lon: float) -> str:
    zones = _ZONE.findall(files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8"))
    cities = [(_degrees(*zone[0:2]), _degrees(*zone[2:4])) for zone in zones]
    return str(zones[distance_km((lat, lon), cities).argmin()][4])


def _degrees(whole: str, minutes: str) -> float:
    return math.copysign(abs(int(whole)) + int(minutes) / 60, float(whole))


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
    return capacities
