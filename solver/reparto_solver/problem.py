"""What the search is given: cells, the stops in them, and the limits."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reparto_solver.compiling import Floats, Ints, Records, kernel, records

DEPOT = 0  # the depot's index among the stops
NOBODY = -1  # the owner of a cell that is in no territory


class Cells(NamedTuple):
    """A map of cells. Each row of `pairs` names two adjacent ones, once."""

    centre_km: Floats
    area_km2: Floats
    perimeter_km: Floats
    pairs: Ints
    shared_km: Floats


class Stops(NamedTuple):
    """One row a stop, sorted by cell. A truck with nothing else to do could serve any one cell."""

    cell: Ints
    day: Ints
    place: Ints
    earliest_s: Ints
    latest_s: Ints
    service_s: Ints
    weight_kg: Floats
    volume_m3: Floats


class Travel(NamedTuple):
    """Travel times between places, of which the first is the depot.

    `points_s` lie on a sphere measured in seconds, and times are its great circles, which takes no memory.
    A `table_s`, if given, is used in their stead; it need not be symmetric or keep the triangle inequality.
    """

    points_s: Floats
    table_s: NDArray[np.int32] | None = None


class Limits(NamedTuple):
    opens_s: int
    closes_s: int
    capacity_kg: float
    capacity_m3: float
    max_compactness: float


class Problem(NamedTuple):
    """The same, laid out for the kernels. `rules` holds one record."""

    cells: Records
    sides: Records
    stops: Records
    rules: Records
    table_s: NDArray[np.int32]


def make_problem(cells: Cells, stops: Stops, travel: Travel, limits: Limits) -> Problem:
    count = len(cells.area_km2)
    pairs = np.concatenate([cells.pairs, cells.pairs[:, ::-1]])
    by_cell = np.lexsort(pairs.T[::-1])
    sides = records(len(pairs), neighbour=int, km=float, raggedness=float)
    sides.neighbour, sides.km = pairs[by_cell, 1], np.tile(cells.shared_km, 2)[by_cell]
    # A side's length in cell widths: a frayed border weighs as much in a town as in the country.
    sides.raggedness = sides.km / np.sqrt(cells.area_km2[pairs[by_cell]].mean(axis=1))

    shape = dict.fromkeys(("area_km2", "perimeter_km", "east_km", "north_km"), float)
    # `home` is the territory that a cell's `settled` customers had in the plan before. Cells with the same `pin`
    # must share a territory.
    ties = dict.fromkeys(("home", "settled", "pin"), int)
    table = records(count, **shape, first_side=int, end_side=int, first_stop=int, end_stop=int, **ties)
    table.area_km2, table.perimeter_km = cells.area_km2, cells.perimeter_km
    table.home = table.pin = NOBODY
    table.east_km, table.north_km = cells.centre_km.T
    side_ends = np.searchsorted(pairs[by_cell, 0], np.arange(count + 1))
    stop_ends = np.searchsorted(stops.cell, np.arange(count + 1)) + 1
    table.first_side, table.end_side = side_ends[:-1], side_ends[1:]
    table.first_stop, table.end_stop = stop_ends[:-1], stop_ends[1:]

    rules = records(
        1, days=int, known_days=int, hours_s=int, **dict.fromkeys(("curvature", *Limits._fields[2:]), float)
    )
    rules.days, rules.hours_s = stops.day.max(initial=0) + 1, limits.closes_s - limits.opens_s
    rules.known_days = rules.days  # any after these are imagined: they shape the plan, but need not be feasible
    rules.capacity_kg, rules.capacity_m3, rules.max_compactness = limits[2:]
    rules.curvature = 1 / (2 * np.linalg.norm(travel.points_s[0]))
    table_s = np.zeros((0, 0), np.int32) if travel.table_s is None else np.ascontiguousarray(travel.table_s, np.int32)
    return Problem(table, sides, _stop_records(stops, travel, limits), rules, table_s)


def _stop_records(stops: Stops, travel: Travel, limits: Limits) -> Records:
    fields = (
        dict.fromkeys("xyz", float) | dict.fromkeys(Stops._fields[:6], int) | dict.fromkeys(Stops._fields[6:], float)
    )
    table = records(len(stops.cell) + 1, **fields)
    for name, values in stops._asdict().items():
        table[name][1:] = values
    table.earliest_s[DEPOT], table.latest_s[DEPOT] = limits.opens_s, limits.closes_s
    table.x, table.y, table.z = travel.points_s[table.place].T
    return table


@kernel
def travel_s(problem: Problem, start: int, end: int) -> int:
    """Whole seconds from one stop to another."""
    a, b = problem.stops[start], problem.stops[end]
    if problem.table_s.shape[0]:
        return np.int64(problem.table_s[a.place, b.place])  # type: ignore[return-value]
    dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
    chord_s = math.sqrt(dx * dx + dy * dy + dz * dz)
    sine = chord_s * problem.rules[0].curvature
    if sine > 0.05:
        return int(chord_s * math.asin(min(sine, 1.0)) / sine + 0.5)
    square = sine * sine  # up to 600 km on the Earth, four terms of the arcsine are right to a part in 10^11
    return int(chord_s * (1 + square * (1 / 6 + square * (3 / 40 + square * (15 / 336)))) + 0.5)


@kernel
def overload_s(problem: Problem, weight_kg: float, volume_m3: float) -> int:
    """Excess load in the unit of lateness: a whole truckload too much counts as a whole working day."""
    rules = problem.rules[0]
    if weight_kg <= rules.capacity_kg and volume_m3 <= rules.capacity_m3:
        return 0
    excess = max(0.0, weight_kg / rules.capacity_kg - 1) + max(0.0, volume_m3 / rules.capacity_m3 - 1)
    return 1 + int(excess * rules.hours_s)
