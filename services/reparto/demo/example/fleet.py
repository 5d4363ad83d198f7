"""The example's depot, with trucks that are all alike or with a mixed fleet and the customers' rules for it."""

import math

from reparto_schemas.depot import Depot
from reparto_schemas.fields import parse_clock
from reparto_schemas.plan import Customer

_SETTINGS = {
    "id": "main",
    "lat": 41.62,
    "lon": -4.76,
    "timezone": "Europe/Madrid",
    "opens": "06:00",
    "closes": "18:00",
    "capacity_kg": 5000,
    "speed_kmh": 50,
    "detour_factor": 1.3,
}
DEPOT = Depot.model_validate(_SETTINGS)

_LARGE = {"name": "rigid", "cost_per_month": 1500, "cost_per_day": 40, "cost_per_km": 0.45}
_SMALL = {"name": "van", "capacity_kg": 3000, "cost_per_month": 1000, "cost_per_day": 30, "cost_per_km": 0.3}
_SHIFTS = {
    "max_shift_minutes": 600,
    "break": {"minutes": 30, "earliest": "11:30", "latest": "14:00"},
    "cost_per_hour": 15,
}
_USUAL_LARGE_TRUCKS = 9
_AFTERNOON = {"window2_start": parse_clock("16:00"), "window2_end": parse_clock("17:30")}


def mixed_depot(scale: float) -> Depot:
    """`scale` is the number of customers as a multiple of the usual. The depot owns too few large trucks for them."""
    large = _LARGE | {"count": math.ceil(_USUAL_LARGE_TRUCKS * scale)}
    return Depot.model_validate(_SETTINGS | _SHIFTS | {"types": [large, _SMALL]})


def with_rules(customer: Customer, *, reopens: bool, is_in_old_town: bool) -> Customer:
    """Gives an afternoon window to a customer that reopens, and keeps large trucks out of the old town."""
    access = {"barred_types": (_LARGE["name"],)} if is_in_old_town else {}
    return customer.model_copy(update=(_AFTERNOON if reopens else {}) | access)
