"""A load is a vector with one amount for each of `LOAD_DIMENSIONS`. This module also gives a truck's limits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter
from typing import Any

from reparto.model.messages import Template
from reparto.model.reasons import TOO_BULKY, TOO_HEAVY
from reparto_schemas.depot import Depot
from reparto_schemas.routes import Limit
from reparto_solver.routing.trucks import TruckLimits

LOAD_TOLERANCE = 1e-7  # It absorbs the rounding in a sum of decimal amounts.

Load = tuple[float, ...]

_OVER_WEIGHT = Template(
    "too_heavy.over_capacity",
    "{weight_kg:,.8g} kg, and a truck carries {capacity_kg:,.8g} kg",
    "{weight_kg:,.8g} kg in the customer's {count} orders of the day, and a truck carries {capacity_kg:,.8g} kg",
)
_OVER_VOLUME = Template(
    "too_bulky.over_capacity",
    "{volume_m3:,.8g} m3, and a truck holds {capacity_m3:,.8g} m3",
    "{volume_m3:,.8g} m3 in the customer's {count} orders of the day, and a truck holds {capacity_m3:,.8g} m3",
)


@dataclass(frozen=True)
class LoadDimension:
    field: str
    """The name of the amount in orders, stops, routes, messages and files."""
    unit: str
    capacity_key: str
    """The name of a truck's capacity in the depot's settings."""
    limit: Limit
    """The name by which messages say that this capacity was the limit."""
    cause: Template
    """The reason of a stop that is more than one truck holds."""
    details: Template
    """The details of that reason. Its parameters are named by `field` and `capacity_key`, and `count` is the orders."""

    def capacity(self, depot: Depot) -> float | None:
        """Return what one truck holds, or None if the depot sets no limit."""
        capacity: float | None = getattr(depot, self.capacity_key)
        return capacity

    def why_too_much(self, depot: Depot, amount: float, orders: int) -> str:
        figures = {self.field: amount, self.capacity_key: self.capacity(depot)}
        return self.cause(details=self.details(**figures, count=orders))


LOAD_DIMENSIONS = (
    LoadDimension("weight_kg", "kg", "capacity_kg", "weight", TOO_HEAVY, _OVER_WEIGHT),
    LoadDimension("volume_m3", "m3", "capacity_m3", "volume", TOO_BULKY, _OVER_VOLUME),
)
LOAD_FIELDS = tuple(dimension.field for dimension in LOAD_DIMENSIONS)
LOAD_LIMITS = frozenset(dimension.limit for dimension in LOAD_DIMENSIONS)
_read_amounts = attrgetter(*LOAD_FIELDS)
_read_limits = attrgetter("opens", "closes", *(dimension.capacity_key for dimension in LOAD_DIMENSIONS))


@dataclass(frozen=True, slots=True)
class NamedAmounts:
    """Repeats the first amounts of `load` under the names that the public Python API has for them.

    They are fields and not properties, so that `dataclasses.asdict` includes them.
    """

    weight_kg: float = field(init=False, compare=False)
    volume_m3: float = field(init=False, compare=False)

    def __post_init__(self) -> None:
        load: Load = self.load  # type: ignore[attr-defined]
        object.__setattr__(self, "weight_kg", load[0])
        object.__setattr__(self, "volume_m3", load[1])


def load_of(item: object) -> Load:
    """Read the load of an order or a message, which has a field for each dimension. A missing amount is zero."""
    load: Load = _read_amounts(item)
    return tuple([amount or 0.0 for amount in load]) if None in load else load


def total_load(loads: Iterable[Load]) -> Load:
    return tuple(map(sum, zip(*loads, strict=True))) or (0.0,) * len(LOAD_DIMENSIONS)


def load_fields(load: Load, digits: int) -> dict[str, Any]:
    """Return the rounded amounts by field name."""
    return {field: round(load[n], digits) for n, field in enumerate(LOAD_FIELDS)}


def fields_by_unit(prefix: str, load: Iterable[float], digits: int) -> dict[str, Any]:
    """Return the rounded amounts under names such as `excess_kg`, for the prefix `excess`."""
    return {f"{prefix}_{d.unit}": round(amount, digits) for d, amount in zip(LOAD_DIMENSIONS, load, strict=True)}


def truck_limits(depot: Depot) -> TruckLimits:
    """Return the hours and the capacity of one of the depot's trucks."""
    return _make_limits(*_read_limits(depot))


@lru_cache(maxsize=256)  # The key is not the depot, which is slow to hash.
def _make_limits(opens_s: int, closes_s: int, *capacities: float | None) -> TruckLimits:
    return TruckLimits(opens_s, closes_s, tuple((capacity or math.inf) + LOAD_TOLERANCE for capacity in capacities))
