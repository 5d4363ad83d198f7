"""Chooses a type of truck for each driver whose type is not given."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np
from scipy.optimize import linear_sum_assignment

from reparto.model.figures import load_share, total_cost
from reparto.model.fleet import TruckType, fleet_of, has_costs
from reparto.model.messages import Template
from reparto.model.routes import Route, violations_of
from reparto.model.stops import Stop
from reparto.planner.evaluate.routing import KnownRoutes, route_all
from reparto_schemas.depot import Depot

_TIE_BREAK = 1e-3  # what the dearest or emptiest choice counts for, beside one violation
_BEYOND_COUNT = 1e6

_TYPES_CHOSEN = Template(
    "evaluate.types_chosen",
    "No type of truck is given for {drivers:,} of the drivers, so each has the one that fits its stops best; "
    "to set the types, add a truck_type column to the assignment",
)
_OVER_COUNT = Template(
    "evaluate.over_count",
    "{drivers:,} drivers have type {name}, and its count is {owned:,}; correct the types, or the count in depot.toml",
)


def choose_types(
    depot: Depot, stops: Sequence[Stop], drivers: Mapping[str, str], given: Mapping[str, TruckType], known: KnownRoutes
) -> tuple[dict[str, TruckType], list[str]]:
    """Returns the type of every driver in `drivers`, which is by customer id, and the warnings."""
    fleet, names = fleet_of(depot), sorted(set(drivers.values()))
    types = {name: given.get(name, fleet[0]) for name in names if name in given or len(fleet) == 1}
    warnings: list[str] = []
    if untyped := [name for name in names if name not in types]:
        own_stops = [stop for stop in stops if drivers[stop.customer.customer_id] not in types]
        misfits = _misfits(depot, own_stops, drivers, untyped, known)
        types |= _match(fleet, Counter(types.values()), untyped, misfits)
        warnings.append(_TYPES_CHOSEN(drivers=len(untyped)))
    for truck, used in Counter(types.values()).items():
        if truck.count is not None and used > truck.count:
            warnings.append(_OVER_COUNT(drivers=used, name=truck.name, owned=truck.count))
    return types, warnings


def _misfits(
    depot: Depot, stops: Sequence[Stop], drivers: Mapping[str, str], names: Sequence[str], known: KnownRoutes
) -> list[list[float]]:
    """For each driver and type, the violations in quickly made routes. The cheaper or fuller truck breaks a tie."""
    fleet = fleet_of(depot)
    violations, waste = np.zeros((2, len(names), len(fleet)))
    for column, truck in enumerate(fleet):
        types, routes = dict.fromkeys(names, truck), defaultdict[str, list[Route]](list)
        for route in route_all(depot, stops, drivers, types, known, is_quick=True):
            routes[route.truck_id].append(route)
        for row, name in enumerate(names):
            if own := routes[name]:
                violations[row, column] = sum(map(_violation_size, own))
                emptiness = 1 - min(1, fmean(map(load_share, own)))
                waste[row, column] = total_cost(depot, types, own) if has_costs(depot) else emptiness
    misfits: list[list[float]] = (violations + _TIE_BREAK * waste / (waste.max() or 1)).tolist()
    return misfits


def _violation_size(route: Route) -> float:
    """Each broken rule counts 1, and an overload also counts its share of a truckload."""
    barred = sum(not timed.stop.admits(route.truck) for timed in route.stops)
    return barred + sum(1 for _ in violations_of(route)) + max(0, load_share(route) - 1)


def _match(
    fleet: Sequence[TruckType], taken: Mapping[TruckType, int], names: Sequence[str], misfits: Sequence[Sequence[float]]
) -> dict[str, TruckType]:
    """Solves the assignment problem. A count is exceeded only if there are more drivers than trucks."""
    slots = [(column, number) for column in range(len(fleet)) for number in range(len(names))]
    left = [len(names) if truck.count is None else truck.count - taken.get(truck, 0) for truck in fleet]
    costs = [[own[column] + _BEYOND_COUNT * (number >= left[column]) for column, number in slots] for own in misfits]
    rows, chosen = linear_sum_assignment(np.array(costs))
    return {names[row]: fleet[slots[slot][0]] for row, slot in zip(rows, chosen, strict=True)}
