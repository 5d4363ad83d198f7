"""The limits of one truck, and the capacity rule. A load is a vector with any number of dimensions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Floats, struct_type
from reparto_solver.jit.decorators import inline_kernel, kernel

LoadVector = Sequence[float] | Floats

NO_LIMIT_S = 1 << 40


class TruckLimits(NamedTuple):
    """What one truck may do in a day, and what that costs. Every route holds a copy, as a struct with these fields."""

    starts_s: int
    """The earliest time at which it may leave the depot."""
    ends_s: int
    """The time by which it must be back."""
    capacity: tuple[float, ...]
    """The largest load of one trip, by dimension. It is infinite in a dimension that has no limit."""
    trips: int = 1
    reload_s: int = 0
    max_shift_s: int = NO_LIMIT_S
    """The longest time from leaving to the last return."""
    break_s: int = 0
    """The length of the break. It is owed if the truck leaves by its earliest start, and returns after its latest."""
    break_earliest_s: int = 0
    break_latest_s: int = 0
    on_duty: bool = False
    """The shift has begun, and these limits are for its later trips. Leaving later then does not avoid the break."""
    type_bit: int = 1
    """The truck may not serve a stop that has this bit in its `barred`."""
    driving_cost: float = 1.0
    """The cost of a second of driving. The searches count all costs in seconds of a typical truck's driving."""
    shift_cost: float = 0.0
    """The cost of a second of the shift, whether it is driving, serving or waiting."""
    day_cost: float = 0.0


def truck_type(dimensions: int) -> np.dtype[np.void]:
    """Return the struct type that holds a `TruckLimits`."""
    return struct_type(**TruckLimits.__annotations__ | {"capacity": (float, (dimensions,))})


@inline_kernel
def is_simple(truck: TruckLimits) -> bool:
    """Say whether windows and hours are all that the order of the stops must respect, and driving all that it costs."""
    return truck.trips == 1 and truck.break_s == 0 and truck.max_shift_s == NO_LIMIT_S and truck.shift_cost == 0


@kernel
def working_day_s(truck: TruckLimits) -> int:
    return truck.ends_s - truck.starts_s


@inline_kernel
def exceeds_capacity(truck: TruckLimits, dimension: int, amount: float) -> bool:
    return amount > truck.capacity[dimension]


@inline_kernel
def excess_share(truck: TruckLimits, dimension: int, amount: float) -> float:
    """Return the share of a truckload by which `amount` is too much for one trip. It is zero only if it fits."""
    return max(amount / truck.capacity[dimension] - 1, 1e-12) if exceeds_capacity(truck, dimension, amount) else 0.0


@inline_kernel
def excess_as_s(truck: TruckLimits, truckloads: float) -> int:
    """Convert an overload to seconds. One truckload counts as one working day, and any excess as at least a second."""
    return 1 + int(truckloads * working_day_s(truck)) if truckloads else 0


@inline_kernel
def overload_after_s(truck: TruckLimits, load: LoadVector, change: LoadVector, sign: float) -> int:
    """Measure in seconds by how much `load + sign * change` is more than all the truck's trips can carry."""
    truckloads = 0.0
    for dimension in range(len(load)):
        amount = load[dimension] + sign * change[dimension]
        if amount > truck.trips * truck.capacity[dimension]:
            truckloads += max(amount / truck.capacity[dimension] - truck.trips, 1e-12)
    return excess_as_s(truck, truckloads)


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
