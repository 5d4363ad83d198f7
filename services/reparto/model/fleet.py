"""A depot's types of truck, with their limits and costs."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import cycle, islice

from reparto.model.errors import InputError
from reparto.model.loads import LOAD_DIMENSIONS, LOAD_TOLERANCE
from reparto.model.messages import Template
from reparto_schemas.depot import Depot
from reparto_schemas.fleet import TruckSettings
from reparto_solver.routing.trucks import NO_LIMIT_S, TruckLimits

RELOAD_MINUTES = 30  # for a type that does not say
LEAST_DRIVING_COST = 0.1  # driving is never free in the searches, so that routes stay short
DAY_IN_DRIVING_S = 4 * 3600  # what the dearest truck-day is worth in the searches, if km and hours cost nothing

_UNKNOWN_TYPE = Template(
    "fleet.unknown_type",
    "the plan has a truck of type {name}, and depot.toml has only {known:and}; use the same types, or plan again",
)


@dataclass(frozen=True, slots=True)
class TruckType:
    name: str
    count: int | None
    """How many the depot has, or None for as many as are needed."""
    capacities: tuple[float | None, ...]
    """For each of `LOAD_DIMENSIONS`, what one trip carries, or None if there is no limit."""
    limits: TruckLimits
    cost_per_month: float
    cost_per_day: float
    cost_per_hour: float
    cost_per_km: float

    @property
    def has_costs(self) -> bool:
        return bool(self.cost_per_month or self.cost_per_day or self.cost_per_hour or self.cost_per_km)

    def day_cost(self, shift_s: float, km: float) -> float:
        """The cost of going out on one day."""
        return self.cost_per_day + self.cost_per_hour * shift_s / 3600 + self.cost_per_km * km


@lru_cache(maxsize=256)
def fleet_of(depot: Depot) -> tuple[TruckType, ...]:
    """The types in the order of `depot.toml`, without those whose count is zero."""
    settings = [own for own in depot.resolved_types() if own.count != 0]
    types = [_truck_type(depot, own, index) for index, own in enumerate(settings)]
    unit = search_cost_unit(depot, types)
    return tuple(replace(own, limits=_with_costs(depot, own, unit)) if unit else own for own in types)


def type_named(depot: Depot, name: str) -> TruckType:
    """A depot with one type gives it for any name, so that a plan outlives a renaming."""
    fleet = fleet_of(depot)
    for own in fleet:
        if own.name == name or len(fleet) == 1:
            return own
    raise InputError(_UNKNOWN_TYPE(name=name, known=[own.name for own in fleet]))


def is_owned(depot: Depot) -> bool:
    """Whether every type has a count, so that no truck can be added."""
    return all(own.count is not None for own in fleet_of(depot))


def has_costs(depot: Depot) -> bool:
    return any(own.has_costs for own in fleet_of(depot))


def driven_km(depot: Depot, driving_s: float) -> float:
    """Road times come without distances, so the distance always follows from the depot's speed."""
    return driving_s * depot.speed_kmh / 3600


def spare_types(depot: Depot, in_use: Iterable[TruckType]) -> list[TruckType]:
    """The type of each spare truck, given those of the territories.

    First come the trucks within a count. Then come `spare_trucks` more, which take the types with no count in turn.
    """
    fleet, used = fleet_of(depot), Counter(own.name for own in in_use)
    owned = [own for own in fleet for _ in range((own.count or 0) - used[own.name])]
    return [*owned, *islice(cycle([own for own in fleet if own.count is None]), depot.spare_trucks)]


def barred_bits(depot: Depot, names: tuple[str, ...]) -> int:
    """The types with those names, as the solver's bits."""
    return sum(own.limits.type_bit for own in fleet_of(depot) if own.name in names) if names else 0


def search_cost_unit(depot: Depot, fleet: Iterable[TruckType]) -> float:
    """The money that the searches count as one second of driving. It is zero if no cost depends on the routes."""
    running = [(own.day_cost(1, driven_km(depot, 1)) - own.cost_per_day, own.cost_per_day) for own in fleet]
    per_second, per_day = map(max, zip(*running, strict=True))
    return float(max(per_second, 0 if per_second else per_day / DAY_IN_DRIVING_S))


def _with_costs(depot: Depot, truck: TruckType, unit: float) -> TruckLimits:
    driving, shift = truck.cost_per_km * driven_km(depot, 1) / unit, truck.cost_per_hour / 3600 / unit
    return truck.limits._replace(
        driving_cost=max(driving, LEAST_DRIVING_COST) if driving or shift else 1.0,
        shift_cost=shift,
        day_cost=truck.cost_per_day / unit,
    )


def _truck_type(depot: Depot, own: TruckSettings, index: int) -> TruckType:
    capacities = tuple(getattr(own, dimension.capacity_key) for dimension in LOAD_DIMENSIONS)
    starts_s, ends_s = depot.hours_of(own)
    shift_s = round(60 * own.max_shift_minutes) if own.max_shift_minutes else NO_LIMIT_S
    limits = TruckLimits(
        starts_s,
        ends_s,
        tuple((capacity or math.inf) + LOAD_TOLERANCE for capacity in capacities),
        trips=own.trips or 1,
        reload_s=round(60 * (RELOAD_MINUTES if own.reload_minutes is None else own.reload_minutes)),
        max_shift_s=shift_s if shift_s < ends_s - starts_s else NO_LIMIT_S,
        type_bit=1 << index,
    )
    if own.break_ and (break_s := round(60 * own.break_.minutes)):
        earliest_s, latest_s = depot.shift_time(own.break_.earliest), depot.shift_time(own.break_.latest)
        if starts_s <= earliest_s and latest_s < ends_s:  # otherwise it is never owed
            limits = limits._replace(break_s=break_s, break_earliest_s=earliest_s, break_latest_s=latest_s)
    costs = own.cost_per_month, own.cost_per_day, own.cost_per_hour, own.cost_per_km
    return TruckType(str(own.name), own.count, capacities, limits, *(cost or 0.0 for cost in costs))
