"""Reordering a route that cannot be on time, so that it is judged at its best.

The search turns the clock back at a late stop. A driver cannot, so one delay makes the stops after it late too.
"""

import numpy as np
from numpy.typing import NDArray

LATE_STOP_S = 900  # making one more customer wait counts as this much lateness
MOST_WORK = 4e7  # stops timed, which bounds the effort on a route of hundreds

Ints = NDArray[np.int64]


def lessen_lateness(
    travel_s: NDArray[np.int32], earliest_s: Ints, latest_s: Ints, service_s: Ints, order: list[int]
) -> list[int]:
    """Move one stop at a time to where the route is least late, then shortest. Place 0 is the depot."""
    size = len(order)
    target, position = np.indices((size, size))
    # Row n reorders a route whose last stop is the one to move, so that it comes n-th.
    insertions = np.where(position == target, size - 1, position - (position > target))
    tours, unmoved = np.zeros((size, size + 2), np.int64), 0
    for step in range(int(MOST_WORK / size**2)):
        place = 1 + step % size
        tours[:, 1:-1] = np.array([*(other for other in order if other != place), place])[insertions]
        legs_s = travel_s[tours[:, :-1], tours[:, 1:]]
        unhindered_s = np.cumsum(service_s[tours[:, :-1]] + legs_s, axis=1)
        delay_s = np.maximum.accumulate(np.maximum(earliest_s[tours[:, 1:]] - unhindered_s, earliest_s[0]), axis=1)
        late_s = np.maximum(0, unhindered_s + delay_s - latest_s[tours[:, 1:]])
        cost_s = late_s.sum(axis=1) + LATE_STOP_S * np.count_nonzero(late_s, axis=1)
        is_move = np.arange(size) != order.index(place)
        best = np.lexsort((is_move, legs_s.sum(axis=1), cost_s))[0]
        order, unmoved = tours[best, 1:-1].tolist(), 0 if is_move[best] else unmoved + 1
        if unmoved == size:
            break
    return order
