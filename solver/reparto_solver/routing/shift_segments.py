"""Route segments for a truck with a break, a limit or a cost on its shift, or several trips.

Each segment is timed twice, with the break inside it and without. So the break needs no place of its own in a route,
and a concatenation finds the best place for it. The length of the shift is estimated as in Vidal, Crainic, Gendreau and
Prins (2013), for the windows that the stops use now. `shifts` has the exact length.
"""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Struct
from reparto_solver.jit.decorators import inline_kernel
from reparto_solver.routing.segments import Prefix, Suffix, concatenate, extend_prefix, extend_suffix
from reparto_solver.routing.timing import Timeable, reload_visit
from reparto_solver.routing.trucks import NO_LIMIT_S, TruckLimits

SHIFT_FIELDS = dict.fromkeys(
    (
        *("rested_departure_s", "rested_warp_s", "prefix_busy_s", "last_leave_s"),
        *("owing_arrival_s", "owing_warp_s", "suffix_busy_s", "first_return_s"),
    ),
    np.int32,
)
"""The fields that a node needs for these segments, besides those of `segments`. They are small, to save cache."""
_MOST = 2**31 - 1


class ShiftPrefix(NamedTuple):
    owing: Prefix
    """The route so far, if the break is still to come."""
    rested: Prefix
    busy_s: int
    """The driving, service and reloading, without any waiting."""
    last_leave_s: int
    """Leaving the depot any later misses a window."""


class ShiftSuffix(NamedTuple):
    owing: Suffix
    """The rest of the route, if it must hold the break."""
    rested: Suffix
    busy_s: int
    first_return_s: int
    """The windows allow no earlier return."""


@inline_kernel
def leaving_at(time_s: int) -> ShiftPrefix:
    return ShiftPrefix(Prefix(time_s, 0), Prefix(time_s, NO_LIMIT_S), 0, NO_LIMIT_S)


@inline_kernel
def returning_by(time_s: int) -> ShiftSuffix:
    return ShiftSuffix(Suffix(time_s, NO_LIMIT_S), Suffix(time_s, 0), 0, 0)


@inline_kernel
def drive(truck: TruckLimits, prefix: ShiftPrefix, leg_s: int) -> ShiftPrefix:
    """Drive one leg. The break may be taken anywhere on it, or while waiting at its end."""
    owing, rested = prefix.owing, prefix.rested
    late_s = max(0, owing.departure_s - truck.break_latest_s) if truck.break_s else 0
    ready_s = max(owing.departure_s - late_s + leg_s, truck.break_earliest_s) + truck.break_s
    warp_s = owing.warp_s + late_s
    if (rested.warp_s, rested.departure_s + leg_s) < (warp_s, ready_s):
        warp_s, ready_s = rested.warp_s, rested.departure_s + leg_s
    arrived = Prefix(owing.departure_s + leg_s, owing.warp_s)
    return ShiftPrefix(arrived, Prefix(ready_s, warp_s), prefix.busy_s + leg_s, prefix.last_leave_s)


@inline_kernel
def drive_backwards(truck: TruckLimits, leg_s: int, suffix: ShiftSuffix) -> ShiftSuffix:
    """Invert `drive`."""
    owing, rested = suffix.owing, suffix.rested
    missing_s = max(0, truck.break_earliest_s + truck.break_s - rested.latest_arrival_s) if truck.break_s else 0
    time_s = rested.latest_arrival_s + missing_s - truck.break_s - leg_s
    time_s = min(time_s, truck.break_latest_s) if truck.break_s else time_s
    warp_s = rested.warp_s + missing_s
    if (owing.warp_s, leg_s - owing.latest_arrival_s) < (warp_s, -time_s):
        warp_s, time_s = owing.warp_s, owing.latest_arrival_s - leg_s
    departed = Suffix(rested.latest_arrival_s - leg_s, rested.warp_s)
    return ShiftSuffix(Suffix(time_s, warp_s), departed, suffix.busy_s + leg_s, suffix.first_return_s)


@inline_kernel
def visit(prefix: ShiftPrefix, stop: Timeable) -> ShiftPrefix:
    owing = extend_prefix(prefix.owing, 0, stop)
    closes_s = stop.gap_start_s if owing.departure_s - stop.service_s < stop.gap_end_s else stop.latest_s
    last_leave_s = min(prefix.last_leave_s, closes_s - prefix.busy_s)
    return ShiftPrefix(owing, extend_prefix(prefix.rested, 0, stop), prefix.busy_s + stop.service_s, last_leave_s)


@inline_kernel
def visit_backwards(stop: Timeable, start_s: int, suffix: ShiftSuffix) -> ShiftSuffix:
    """`start_s` is when the service starts at the earliest, which shows the window that it uses."""
    opens_s = max(stop.earliest_s, stop.gap_end_s if start_s >= stop.gap_end_s else 0)
    busy_s = suffix.busy_s + stop.service_s
    owing, rested = extend_suffix(stop, 0, suffix.owing), extend_suffix(stop, 0, suffix.rested)
    return ShiftSuffix(owing, rested, busy_s, max(suffix.first_return_s, opens_s + busy_s))


@inline_kernel
def travel(truck: TruckLimits, prefix: ShiftPrefix, leg_s: int, reloads: bool, home_s: int) -> ShiftPrefix:
    """Drive for `leg_s` in all. If the truck `reloads`, the first `home_s` of that lead to the depot."""
    home_s = _wide(home_s)
    if reloads:
        prefix, leg_s = visit(drive(truck, prefix, home_s), reload_visit(truck)), leg_s - home_s
    return drive(truck, prefix, leg_s)


@inline_kernel
def travel_backwards(truck: TruckLimits, leg_s: int, reloads: bool, home_s: int, suffix: ShiftSuffix) -> ShiftSuffix:
    home_s = _wide(home_s)
    if reloads:
        suffix, leg_s = visit_backwards(reload_visit(truck), 0, drive_backwards(truck, leg_s - home_s, suffix)), home_s
    return drive_backwards(truck, leg_s, suffix)


@inline_kernel
def join(truck: TruckLimits, prefix: ShiftPrefix, suffix: ShiftSuffix) -> tuple[int, int]:
    """Return the time warp and the estimated shift of two segments that meet, supposing that the break is owed."""
    warp_s = min(concatenate(prefix.owing, 0, suffix.owing), concatenate(prefix.rested, 0, suffix.rested))
    leaves_s = max(truck.starts_s, min(prefix.last_leave_s, suffix.rested.latest_arrival_s - prefix.busy_s))
    returns_s = max(prefix.owing.departure_s + suffix.busy_s, suffix.first_return_s)
    return warp_s, max(prefix.busy_s + suffix.busy_s + truck.break_s, returns_s - leaves_s)


@inline_kernel
def _wide(value: int) -> int:
    return np.int64(value)  # type: ignore[return-value]


@inline_kernel
def read_shift_prefix(node: Struct) -> ShiftPrefix:
    owing = Prefix(node.departure_s, node.prefix_warp_s)
    rested = Prefix(_wide(node.rested_departure_s), _wide(node.rested_warp_s))
    return ShiftPrefix(owing, rested, _wide(node.prefix_busy_s), _wide(node.last_leave_s))


@inline_kernel
def write_shift_prefix(node: Struct, prefix: ShiftPrefix) -> None:
    node.departure_s, node.prefix_warp_s = prefix.owing
    node.rested_departure_s, node.rested_warp_s = prefix.rested.departure_s, min(prefix.rested.warp_s, _MOST)
    node.prefix_busy_s, node.last_leave_s = min(prefix.busy_s, _MOST), max(prefix.last_leave_s, -_MOST)


@inline_kernel
def read_shift_suffix(node: Struct) -> ShiftSuffix:
    owing = Suffix(_wide(node.owing_arrival_s), _wide(node.owing_warp_s))
    rested = Suffix(node.latest_arrival_s, node.suffix_warp_s)
    return ShiftSuffix(owing, rested, _wide(node.suffix_busy_s), _wide(node.first_return_s))


@inline_kernel
def write_shift_suffix(node: Struct, suffix: ShiftSuffix) -> None:
    node.owing_arrival_s, node.owing_warp_s = suffix.owing.latest_arrival_s, min(suffix.owing.warp_s, _MOST)
    node.latest_arrival_s, node.suffix_warp_s = suffix.rested
    node.suffix_busy_s, node.first_return_s = min(suffix.busy_s, _MOST), min(suffix.first_return_s, _MOST)
