"""The limits of one truck, and the capacity rule. A load is a vector with any number of dimensions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Floats, struct_type
from reparto_solver.jit.decorators import inline_kernel, kernel

LoadVector = Sequence[float] | Floats


class TruckLimits(NamedTuple):
    """What one truck may do in a day. Every route holds its own copy, as a struct with the same fields."""

    starts_s: int
    """The earliest time at which it may leave the depot."""
    ends_s: int
    """The time by which it must be back."""
    capacity: tuple[float, ...]
    """The largest load, by dimension. It is infinite in a dimension that has no limit."""


def truck_type(dimensions: int) -> np.dtype[np.void]:
    """Return the struct type that holds a `TruckLimits`."""
    return struct_type(starts_s=int, ends_s=int, capacity=(float, (dimensions,)))


@kernel
def working_day_s(truck: TruckLimits) -> int:
    return truck.ends_s - truck.starts_s


@inline_kernel
def exceeds_capacity(truck: TruckLimits, dimension: int, amount: float) -> bool:
    return amount > truck.capacity[dimension]


@inline_kernel
def overload_after_s(truck: TruckLimits, load: LoadVector, change: LoadVector, sign: float) -> int:
    """Measure the excess of `load + sign * change` in seconds, so that it can be added to time warp.

    One truckload too much counts as one working day, and any excess counts as at least one second.
    """
    truckloads, is_overloaded = 0.0, False
    for dimension in range(len(load)):
        amount = load[dimension] + sign * change[dimension]
        if exceeds_capacity(truck, dimension, amount):
            truckloads, is_overloaded = truckloads + (amount / truck.capacity[dimension] - 1), True
    return 1 + int(truckloads * working_day_s(truck)) if is_overloaded else 0


@inline_kernel
def overload_s(truck: TruckLimits, load: LoadVector) -> int:
    return overload_after_s(truck, load, load, 0.0)


@inline_kernel
def total_share(truck: TruckLimits, load: LoadVector) -> float:
    """Add up the shares of the truck that `load` fills in each dimension."""
    share = 0.0
    for dimension in range(len(load)):
        share += load[dimension] / truck.capacity[dimension]
    return share


@inline_kernel
def largest_share(truck: TruckLimits, load: LoadVector) -> float:
    """Return the share of the truck that `load` fills in its fullest dimension."""
    share = 0.0
    for dimension in range(len(load)):
        share = max(share, load[dimension] / truck.capacity[dimension])
    return share
