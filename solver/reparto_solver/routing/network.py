"""The stops that routes visit, and the travel times between them."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reparto_solver.jit.arrays import Floats, Ints, Structs, struct_type, structs_of_type
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.sparse_table import RegionTimes, pack, sparse_s

DEPOT = 0  # The depot's number among the stops, and among the places.


class Stops(NamedTuple):
    """The input columns, with one row for each stop. Row `n` becomes stop `n + 1`."""

    place: Ints
    earliest_s: Ints
    latest_s: Ints
    service_s: Ints
    load: Floats
    """One column for each load dimension."""
    cell: Ints | int = 0
    """`cell` and `day` are labels for the territory search. Routing does not read them."""
    day: Ints | int = 0
    gap_start_s: Ints | int = 0
    """The end of the first of two windows, and then the start of the second."""
    gap_end_s: Ints | int = 0
    barred: Ints | int = 0
    """The `type_bit` of each type of truck that may not serve the stop."""


class Travel(NamedTuple):
    """Travel times between places, of which the first is the depot. At least one of the forms is given.

    `points_s` lie on a sphere that is measured in seconds. Times are its great circles, so no table is stored.
    A full `table_s`, or one in `regions`, takes precedence. It need not be symmetric or obey the triangle inequality.
    """

    points_s: Floats | None = None
    table_s: NDArray[np.int32] | None = None
    regions: Sequence[RegionTimes] = ()


class Network(NamedTuple):
    """The stops and the travel times, laid out for kernels."""

    stops: Structs
    table_s: NDArray[np.int32]
    """By place. It is empty if times are great circles, and a single row if it is sparse."""
    curvature: float
    """One over the diameter of the sphere."""


@cache
def _stop_type(dimensions: int) -> np.dtype[np.void]:
    """The fields that timing reads come first, so that they share cache lines."""
    times = dict.fromkeys(("earliest_s", "latest_s", "service_s", "gap_end_s", "place"), int)
    others = dict.fromkeys((name for name in Stops._fields if name not in (*times, "load")), int)
    return struct_type(x=float, y=float, z=float, **times, load=(float, (dimensions,)), **others)


def make_network(stops: Stops, travel: Travel) -> Network:
    result = structs_of_type(len(stops.place) + 1, _stop_type(stops.load.shape[1]))
    rows = np.asarray(result)  # Fields are set faster in a plain array.
    for name, values in zip(Stops._fields, stops, strict=True):
        rows[name][1:] = values
    curvature = 0.0
    if travel.points_s is not None:
        rows["x"], rows["y"], rows["z"] = travel.points_s[rows["place"]].T
        curvature = float(1 / (2 * np.linalg.norm(travel.points_s[DEPOT])))
    table_s = pack(travel.regions) if travel.regions else travel.table_s
    return Network(result, np.ascontiguousarray(np.zeros((0, 0)) if table_s is None else table_s, np.int32), curvature)


@inline_kernel
def has_table(network: Network) -> bool:
    """Say whether times come from a table. If not, they are symmetric and obey the triangle inequality."""
    return len(network.table_s) > 0


@inline_kernel
def travel_s(network: Network, start: int, end: int) -> int:
    """Return the whole seconds of driving from one stop to another."""
    a, b = network.stops[start], network.stops[end]
    if has_table(network):
        if network.table_s.shape[0] < network.table_s.shape[1]:
            return sparse_s(network.table_s, a.place, b.place)
        return np.int64(network.table_s[np.uint64(a.place), np.uint64(b.place)])  # type: ignore[return-value]
    return _great_circle_s(a.x - b.x, a.y - b.y, a.z - b.z, network.curvature)


@kernel
def _great_circle_s(dx: float, dy: float, dz: float, curvature: float) -> int:
    chord_s = math.sqrt(dx * dx + dy * dy + dz * dz)
    sine = chord_s * curvature
    if sine > 0.05:
        return int(chord_s * math.asin(min(sine, 1.0)) / sine + 0.5)
    square = sine * sine  # Up to 600 km on the Earth, four terms of the arcsine are right to a part in 10^11.
    return int(chord_s * (1 + square * (1 / 6 + square * (3 / 40 + square * (15 / 336)))) + 0.5)
