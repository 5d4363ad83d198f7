"""A table of travel times that has only the times between near places. Any other leg goes by way of a hub."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reparto_solver.jit.arrays import Ints
from reparto_solver.jit.decorators import kernel

_HEADER = 3


class RegionTimes(NamedTuple):
    """The times from some places that have the same hub and the same near places."""

    places: Ints
    near: Ints
    near_s: NDArray[np.int32]
    """From each of `places` to each of `near`."""
    to_hub_s: NDArray[np.int32]
    from_hub_s: NDArray[np.int32]
    """To every place."""


def pack(regions: Sequence[RegionTimes]) -> NDArray[np.int32]:
    """Lay the regions out in one row, because each further array would slow every call between kernels.

    It starts with a header for each place: where its region's entries start, where its times start, and its time to
    the hub. A region has an entry for each place: its position among the times, or else -1 less the time from the hub.
    """
    count = len(regions[0].from_hub_s)
    table, end = np.empty(count * _HEADER + sum(count + own.near_s.size for own in regions), np.int32), count * _HEADER
    headers = table[:end].reshape(count, _HEADER)
    for own in regions:
        entries, times, end = end, end + count, end + count + own.near_s.size
        table[entries:times], table[times:end] = -1 - own.from_hub_s, own.near_s.ravel()
        table[entries + own.near] = np.arange(len(own.near))
        headers[own.places, 0], headers[own.places, 2] = entries, own.to_hub_s
        headers[own.places, 1] = times + len(own.near) * np.arange(len(own.places))
    return table[None]


@kernel
def sparse_s(table: NDArray[np.int32], start: int, end: int) -> int:
    header = start * _HEADER
    entry = table[0, table[0, header] + end]
    if entry >= 0:
        return int(table[0, table[0, header + 1] + entry])
    return int(table[0, header + 2] - 1 - entry)
