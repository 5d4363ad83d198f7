"""Finds a route's shift exactly: it is back as early as it can be, and leaves as late as that allows.

The functions read `previous`, `next`, `leg_s`, `reloads` and `home_s` of each node. `depot` is the route's own node.
"""

from typing import NamedTuple

from reparto_solver.jit.arrays import Struct, Structs
from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.network import DEPOT
from reparto_solver.routing.shift_segments import (
    ShiftPrefix,
    leaving_at,
    returning_by,
    travel,
    travel_backwards,
    visit,
    visit_backwards,
)
from reparto_solver.routing.timing import overtime_s
from reparto_solver.routing.trucks import TruckLimits


class Shift(NamedTuple):
    warp_s: int
    """If this is above zero, a window, the break or the truck's hours are missed, and the other fields mean little."""
    excess_s: int
    """By how much the shift is longer than the truck's limit."""
    returns_s: int
    leaves_s: int
    has_break: bool


@kernel
def drive_route(stops: Structs, nodes: Structs, depot: Struct, truck: TruckLimits, leaves_s: int) -> ShiftPrefix:
    """Return the whole route as one segment, for a truck that leaves at `leaves_s`."""
    node, prefix = depot, leaving_at(leaves_s)
    while True:
        prefix = travel(truck, prefix, node.leg_s, node.reloads, node.home_s)
        if node.next == DEPOT:
            return prefix
        prefix, node = visit(prefix, stops[node.next]), nodes[node.next]


@kernel
def _last_leave_s(
    stops: Structs, nodes: Structs, depot: Struct, truck: TruckLimits, returns_s: int, has_break: bool
) -> int:
    stop, suffix = depot.previous, returning_by(returns_s)
    while True:
        node = depot if stop == DEPOT else nodes[stop]
        suffix = travel_backwards(truck, node.leg_s, node.reloads, node.home_s, suffix)
        if stop == DEPOT:
            return suffix.owing.latest_arrival_s if has_break else suffix.rested.latest_arrival_s
        suffix, stop = visit_backwards(stops[stop], 0, suffix), node.previous


@kernel
def _first_shift(
    stops: Structs, nodes: Structs, depot: Struct, truck: TruckLimits, whole: ShiftPrefix, may_owe_break: bool
) -> Shift:
    """Return the first shift that is short enough, leaving no earlier than `whole` does, or else the shortest tried.

    A shift that is too long for its waiting may fit if it leaves later, and so uses the second window of some stop.
    """
    best, is_first = Shift(0, 0, 0, 0, False), True
    while True:
        has_break = may_owe_break and whole.owing.departure_s + whole.owing.warp_s > truck.break_latest_s
        returns_s, warp_s = whole.rested if has_break else whole.owing
        warp_s += overtime_s(truck, returns_s)
        if warp_s or truck.on_duty:
            return Shift(warp_s, 0, returns_s, truck.starts_s, has_break) if is_first else best
        leaves_s = _last_leave_s(stops, nodes, depot, truck, returns_s, has_break)
        excess_s = max(0, returns_s - leaves_s - truck.max_shift_s)
        if is_first or excess_s < best.excess_s:
            best, is_first = Shift(0, excess_s, returns_s, leaves_s, has_break), False
        if excess_s == 0 or returns_s - leaves_s == whole.busy_s + truck.break_s * has_break:
            return best
        whole = drive_route(stops, nodes, depot, truck, returns_s - truck.max_shift_s)


@kernel
def find_shift(stops: Structs, nodes: Structs, depot: Struct, truck: TruckLimits, whole: ShiftPrefix) -> Shift:
    """Return a feasible shift if there is one. `whole` is the route for a truck that leaves at its `starts_s`."""
    may_owe_break = truck.break_s > 0 and (truck.on_duty or truck.starts_s <= truck.break_earliest_s)
    shift = _first_shift(stops, nodes, depot, truck, whole, may_owe_break)
    # A truck that leaves after the earliest start of the break owes none.
    leaves_s, is_feasible = truck.break_earliest_s + 1, shift.warp_s + shift.excess_s == 0
    worth_trying = leaves_s + whole.busy_s <= (shift.returns_s if is_feasible else truck.ends_s)
    if may_owe_break and not truck.on_duty and worth_trying and (shift.has_break or not is_feasible):
        whole = drive_route(stops, nodes, depot, truck, leaves_s)
        later = _first_shift(stops, nodes, depot, truck, whole, not may_owe_break)
        if later.warp_s + later.excess_s == 0 and (later.returns_s <= shift.returns_s or not is_feasible):
            return later
    return shift
