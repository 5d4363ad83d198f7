"""Distances to polygons and roads. Segments are grouped in blocks, so that bounding boxes can skip most of them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reparto_solver.jit.arrays import Floats
from reparto_solver.jit.decorators import kernel

SIDES = 15
BLOCK = np.dtype(("f4", (1 + SIDES, 4)))
"""The first row is the bounding box, as (west, south, east, north). The others are segments, as (x, y, x, y)."""


def blocks_of(lines: Iterable[Floats]) -> NDArray[np.float32]:
    sides = np.concatenate([np.empty((0, 4)), *(np.hstack([line[:-1], line[1:]]) for line in lines)])
    if not len(sides):
        return np.empty(0, BLOCK)
    filler = np.tile(sides[-1, 2:], (-len(sides) % SIDES, 2))  # zero-length segments, which no ray crosses
    grouped = np.concatenate([sides, filler]).reshape(-1, SIDES, 4)
    corners = grouped.reshape(len(grouped), -1, 2)
    boxes = np.hstack([corners.min(axis=1), corners.max(axis=1)])
    return np.concatenate([boxes[:, None], grouped], axis=1).astype(np.float32)


@kernel
def length(east: float, north: float) -> float:
    return math.sqrt(east * east + north * north)


@kernel
def contains(blocks: Any, span: Any, x: float, y: float) -> bool:
    """Tests by ray casting whether the point is inside the rings in this range of blocks."""
    inside = False
    for block in range(span[0], span[1]):
        if blocks[block, 0, 1] <= y <= blocks[block, 0, 3] and x <= blocks[block, 0, 2]:
            for side in range(1, 1 + SIDES):
                x0, y0 = blocks[block, side, 0], blocks[block, side, 1]
                x1, y1 = blocks[block, side, 2], blocks[block, side, 3]
                if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
                    inside = not inside
    return inside


@kernel
def distance(blocks: Any, span: Any, x: float, y: float, max_km: float) -> float:
    """Returns the distance to the nearest segment, or `max_km` if that is less."""
    least = max_km * max_km
    for block in range(span[0], span[1]):
        east = max(blocks[block, 0, 0] - x, x - blocks[block, 0, 2], 0.0)
        north = max(blocks[block, 0, 1] - y, y - blocks[block, 0, 3], 0.0)
        if east * east + north * north < least:
            for side in range(1, 1 + SIDES):
                x0, y0 = blocks[block, side, 0] - x, blocks[block, side, 1] - y
                dx, dy = blocks[block, side, 2] - x - x0, blocks[block, side, 3] - y - y0
                along = min(max(-(x0 * dx + y0 * dy) / (dx * dx + dy * dy + 1e-18), 0.0), 1.0)
                east, north = x0 + along * dx, y0 + along * dy
                least = min(least, east * east + north * north)
    return math.sqrt(least)
