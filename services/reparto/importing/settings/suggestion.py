"""A depot's settings, as far as its customers and orders hint at them."""

import math
import re
from collections import defaultdict
from importlib.resources import files

import numpy as np

from reparto.importing.tables.history import History
from reparto.model.travel.straight import distance_km
from reparto_schemas.fields import DAY_S, format_clock

GUESSES = {
    "lat": "the middle of the customers; write where the depot is",
    "lon": "the same",
    "timezone": "that of the nearest large city",
    "opens": "when trucks may leave",
    "closes": "when they must be back, on the same day",
    "capacity_kg": "what one truck carries",
    "capacity_m3": "what one truck holds; without it, volume is no limit",
    "service_minutes": "the length of a stop for which the tables give none",
    "speed_kmh": "the average on the road",
}
"""What the tables cannot tell, with a word on each."""

_ZONE = re.compile(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)
_HOUR_S = 3600


def suggest_depot(history: History) -> dict[str, object]:
    customers = [row.customer for row in history.rows.values()]
    opens_s = min([7 * _HOUR_S, *(c.window_start for c in customers if c.window_start)]) - _HOUR_S
    closes_s = max([17 * _HOUR_S, *(c.window_end for c in customers if c.window_end)]) + _HOUR_S
    kg: dict[object, float] = defaultdict(float)
    m3: dict[object, float] = defaultdict(float)
    for order in history.orders:
        kg[order.customer_id, order.date] += order.weight_kg
        m3[order.customer_id, order.date] += order.volume_m3
    depot: dict[str, object] = {
        "id": "main",
        "timezone": "UTC",
        "opens": format_clock(max(opens_s, 0))[:5],
        "closes": format_clock(min(closes_s, DAY_S))[:5],
        "capacity_kg": _truck_for(list(kg.values()), usual=5000, step=1000),
        "speed_kmh": 40,
        "detour_factor": 1.3,
    }
    if places := [(c.lat, c.lon) for c in customers if c.lat is not None and (c.lat, c.lon) != (0, 0)]:
        lat, lon = np.median(np.array(places), axis=0).round(4).tolist()
        depot |= {"lat": lat, "lon": lon, "timezone": nearest_zone(lat, lon)}
    has_volume = any(use.column == "volume_m3" and use.header for table in history.tables for use in table.columns)
    if any(m3.values()) or (has_volume and not history.orders):
        depot["capacity_m3"] = _truck_for(list(m3.values()), usual=25, step=5)
    untimed = {customer.customer_id for customer in customers if customer.service_minutes is None}
    theirs = [order for order in history.orders if order.customer_id in untimed]
    if any(order.service_minutes is None for order in theirs) or (untimed and not history.orders):
        depot["service_minutes"] = 10
    return depot


def nearest_zone(lat: float, lon: float) -> str:
    zones = _ZONE.findall(files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8"))
    cities = [(_degrees(*zone[0:2]), _degrees(*zone[2:4])) for zone in zones]
    return str(zones[distance_km((lat, lon), cities).argmin()][4])


def _degrees(whole: str, minutes: str) -> float:
    return math.copysign(abs(int(whole)) + int(minutes) / 60, float(whole))


def _truck_for(loads: list[float], usual: int, step: int) -> int:
    """A usual truck, or a larger one if more than one stop in a hundred would not fit."""
    return max(usual, step * math.ceil(np.quantile(loads or [0], 0.99) / step))
