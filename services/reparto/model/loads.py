"""A load is a vector with one amount for each of `LOAD_DIMENSIONS`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from reparto.model.messages import Template
from reparto.model.reasons import TOO_BULKY, TOO_HEAVY, TOO_MANY_UNITS
from reparto_schemas.routes import Limit

LOAD_TOLERANCE = 1e-7  # It absorbs the rounding in a sum of decimal amounts.

Load = tuple[float, ...]

_OVER_WEIGHT = Template(
    "too_heavy.over_capacity",
    "{weight_kg:,.8g} kg, and a truck carries {capacity_kg:,.8g} kg",
)
_OVER_VOLUME = Template(
    "too_bulky.over_capacity",
    "{volume_m3:,.8g} m3, and a truck holds {capacity_m3:,.8g} m3",
)
_OVER_UNITS = Template(
    "too_many_units.over_capacity", "{units:,.8g} units, and a truck holds {capacity_units:,.8g} units"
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
    """The details of that reason. Its parameters are named by `field` and `capacity_key`."""

    def why_too_much(self, amount: float, capacity: float | None) -> str:
        """`count` is the number of orders. It is always one, because a stop of several would have been split."""
        return self.cause(details=self.details(**{self.field: amount, self.capacity_key: capacity}, count=1))


LOAD_DIMENSIONS = (
    LoadDimension("weight_kg", "kg", "capacity_kg", "weight", TOO_HEAVY, _OVER_WEIGHT),
    LoadDimension("volume_m3", "m3", "capacity_m3", "volume", TOO_BULKY, _OVER_VOLUME),
    LoadDimension("units", "units", "capacity_units", "units", TOO_MANY_UNITS, _OVER_UNITS),
)
LOAD_FIELDS = tuple(dimension.field for dimension in LOAD_DIMENSIONS)
LOAD_LIMITS = frozenset(dimension.limit for dimension in LOAD_DIMENSIONS)
_read_amounts = attrgetter(*LOAD_FIELDS)


@dataclass(frozen=True, slots=True)
class NamedAmounts:
    """Repeats the amounts of `load` under the names that the public Python API has for them.

    They are fields and not properties, so that `dataclasses.asdict` includes them.
    """

    weight_kg: float = field(init=False, compare=False)
    volume_m3: float = field(init=False, compare=False)
    units: float = field(init=False, compare=False)

    def __post_init__(self) -> None:
        load: Load = self.load  # type: ignore[attr-defined]
        object.__setattr__(self, "weight_kg", load[0])
        object.__setattr__(self, "volume_m3", load[1])
        object.__setattr__(self, "units", load[2])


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
