"""A route drawn small, for the top of its sheet."""

import math
from typing import NamedTuple

import numpy as np

from reparto.dispatch.exports.day import ExportRoute
from reparto.model.travel.projection import Projection
from reparto_schemas.routes import Line

WIDTH, HEIGHT, MARGIN = 340, 170, 16
NUMBER_WIDTH = 15
LEAST_KM = 0.5  # so that stops at one address have a scale


class Sketch(NamedTuple):
    """Coordinates are in the units of an SVG image of this `size`."""

    size: tuple[int, int]
    legs: list[tuple[str, bool]]
    """The points of each leg, and whether it starts or ends at the depot."""
    stops: list[list[float]]
    numbered: dict[int, list[float]]
    """The stops that have room for their numbers."""
    depot: list[float]


def sketch_of(exported: ExportRoute) -> Sketch:
    """The frame fits the stops and not the depot, since a far depot would squeeze them into a corner."""
    depot = (exported.plan.depot.lon, exported.plan.depot.lat)
    flat = Projection(exported.plan.depot.lat, exported.plan.depot.lon)
    stops = [(stop.lon, stop.lat) for stop in exported.route.stops]
    framed = flat.to_km(stops if len(set(stops)) > 3 else [*stops, depot])
    low, high, size = framed.min(axis=0), framed.max(axis=0), np.array([WIDTH, HEIGHT])
    scale = ((size - 2 * MARGIN) / np.maximum(high - low, LEAST_KM)).min()

    def drawn(line: Line) -> list[list[float]]:
        points: list[list[float]] = (
            ((flat.to_km(line) - (low + high) / 2) * [scale, -scale] + size / 2).round().tolist()
        )
        return points

    legs = [
        (" ".join(f"{x:.0f},{y:.0f}" for x, y in drawn(leg)), depot in (leg[0], leg[-1])) for leg in exported.legs()
    ]
    dots, numbered = drawn(stops), dict[int, list[float]]()
    for number, dot in enumerate(dots, 1):
        if all(math.dist(dot, other) >= NUMBER_WIDTH for other in numbered.values()):
            numbered[number] = dot
    return Sketch((WIDTH, HEIGHT), legs, dots, numbered, drawn([depot])[0])
