"""The quickest ways between the depot and each place, in a table whose times break the triangle inequality."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reparto.model.travel.roads import NO_ROAD, UNKNOWN, RoadTimes

PASSING_S = 60
"""Added for each place on the way. Without it, a chain of times that were rounded down would look like a detour."""


class QuickestWays(NamedTuple):
    seconds: RoadTimes
    via: NDArray[np.intp]
    """The last place on the way, or 0 if the direct leg is the quickest."""


def quickest_from_depot(cells: RoadTimes) -> QuickestWays:
    """Dijkstra's algorithm. An unknown time is no part of a detour, and is kept. Transpose `cells` for the way back."""
    seconds, via = cells[0].astype(np.int32), np.zeros(len(cells), np.intp)
    is_open = np.arange(len(cells)) > 0
    while seconds[place := np.where(is_open, seconds, NO_ROAD).argmin()] < UNKNOWN and is_open[place]:
        is_open[place] = False
        detours = cells[place].astype(np.int32) + (seconds[place] + PASSING_S)
        quicker = detours < np.minimum(seconds, UNKNOWN)
        seconds[quicker], via[quicker] = detours[quicker], place
    is_estimated = cells[0] == UNKNOWN
    seconds[is_estimated], via[is_estimated] = UNKNOWN, 0
    return QuickestWays(seconds.astype(np.uint16), via)
