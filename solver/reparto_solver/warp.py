"""Lateness as time warp (Nagata, Bräysy and Dullaert, 2010).

A truck that arrives late is turned back to the end of the window, and the seconds are added up. A route's head then
reduces to (departure, warp) and its tail to (latest arrival, warp), so any head joins any tail in O(1).
"""

from reparto_solver.compiling import Record, kernel


@kernel
def extend_head(stop: Record, arrival_s: int, warp_s: int) -> tuple[int, int]:
    """The departure from `stop`, and the warp up to it."""
    start_s = max(arrival_s, stop.earliest_s)
    return min(start_s, stop.latest_s) + stop.service_s, warp_s + max(0, start_s - stop.latest_s)


@kernel
def extend_tail(stop: Record, leave_by_s: int, warp_s: int) -> tuple[int, int]:
    """The latest arrival at `stop` that adds no warp, and the warp from it onwards."""
    start_s = min(leave_by_s - stop.service_s, stop.latest_s)
    return max(start_s, stop.earliest_s), warp_s + max(0, stop.earliest_s - start_s)


@kernel
def join(arrival_s: int, head_warp_s: int, tail: Record) -> int:
    """The warp of the whole route if a head reaches `tail` at `arrival_s`."""
    return int(head_warp_s + tail.tail_warp_s + max(0, arrival_s - tail.arrive_by_s))
