"""Selects the roads that a truck may use: those between its places, in whatever order it visits them."""

import hashlib
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import distance_km
from reparto_schemas.depot import Depot
from reparto_schemas.routes import Line, TruckRoute

NEIGHBOURS = 30  # limits the requests for a long route; the road to a distant stop usually passes nearer ones
CELL_KM = 0.025

RoutePlace = tuple[float, float]
"""(lat, lon)"""


def places_of(depot: Depot, route: TruckRoute) -> list[RoutePlace]:
    return [(depot.lat, depot.lon), *dict.fromkeys((stop.lat, stop.lon) for stop in route.stops)]


def hash_places(places: Sequence[RoutePlace]) -> str:
    """The hash ignores the order, because the same roads serve any order of the places."""
    return hashlib.sha256(repr(sorted(places)).encode()).hexdigest()[:16]


def roads_between(
    places: Sequence[RoutePlace], ways: Callable[[RoutePlace, RoutePlace], Sequence[ArrayLike]]
) -> list[Line]:
    """`ways` returns the reasonable roads from one place to another. The first place is the depot."""
    points = np.array(places)
    nearest = np.argsort(distance_km(points[:, None], points[None]), axis=1)[:, : NEIGHBOURS + 1].tolist()
    pairs = {(start, end) for start, ends in enumerate(nearest) for end in (0, *ends)}
    pairs.update(pairwise(range(len(places))))
    pairs.update([(end, start) for start, end in pairs])
    lines = [np.asarray(way) for a, b in sorted(pairs) if a != b for way in ways(places[a], places[b])]
    return _each_road_once([line for line in lines if len(line) > 1], Projection(*places[0]))


def _each_road_once(lines: Sequence[np.ndarray], projection: Projection) -> list[Line]:
    """Removes duplicate roads, by keeping only the segments that are the first to cross some cell of a fine grid."""
    if not lines:
        return []
    sides = np.concatenate([np.hstack([line[:-1], line[1:]]) for line in lines])
    sides = sides[np.sort(np.unique(sides, axis=0, return_index=True)[1])]
    starts, ends = projection.to_km(sides[:, :2]), projection.to_km(sides[:, 2:])
    counts = (np.linalg.norm(ends - starts, axis=1) / CELL_KM * 2).astype(int) + 2
    owners = np.repeat(np.arange(len(sides)), counts)
    along = (np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)) / (counts[owners] - 1)
    cells = np.floor((starts[owners] + along[:, None] * (ends - starts)[owners]) / CELL_KM).astype(int)
    roads: list[Line] = []
    firsts = np.unique(cells[:, 0] * (1 << 32) + cells[:, 1], return_index=True)[1]
    for lon, lat, *end in sides[np.unique(owners[firsts])].tolist():
        if not roads or roads[-1][-1] != (lon, lat):
            roads.append([(lon, lat)])
        roads[-1].append((end[0], end[1]))
    return roads
