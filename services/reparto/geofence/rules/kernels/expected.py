"""Which targets a truck is expected to be driving to, given the stops that it has made and their order."""

from reparto.geofence.rules.kernels.layout import DEPOT, PASSED, PENDING, SERVED, TruckContext
from reparto.geofence.rules.kernels.visits import is_ahead, is_made, is_on_board, is_reported, last_made, next_stop
from reparto_solver.jit.decorators import inline_kernel, kernel

ANY_STOP = -1


@kernel
def following_stop(truck: TruckContext) -> int:
    """Returns the target that follows the last visit, or `ANY_STOP` if the visits show no sequence.

    It is the depot once the truck has at least driven by every stop of its trip.
    """
    last, before, last_s, before_s, has_unseen = DEPOT, DEPOT, 0.0, 0.0, False
    for stop in range(1, truck.zone.stops + 1):
        visit = truck.visits[stop]
        if truck.targets[stop].trip != truck.state.trip:
            continue
        if visit.status == PENDING:
            has_unseen = has_unseen or (is_ahead(truck, stop) and not visit.left_s)
        elif visit.left_s >= last_s:
            last, before, last_s, before_s = stop, last, float(visit.left_s), last_s
        elif visit.left_s >= before_s:
            before, before_s = stop, float(visit.left_s)
    if not has_unseen:
        return DEPOT
    upcoming, has_skipped = next_stop(truck)
    if not last_made(truck) or (has_skipped and (not before or before != last - 1)):
        return ANY_STOP
    for stop in range(last + 1 if has_skipped else upcoming, truck.zone.stops + 1):
        if is_ahead(truck, stop) and truck.targets[stop].trip == truck.state.trip:
            return stop
    return DEPOT


@inline_kernel
def is_open(truck: TruckContext, stop: int) -> bool:
    """Returns whether the truck still has a reason to go to a stop."""
    return bool(truck.visits[stop].status != SERVED and not is_reported(truck, stop) and is_on_board(truck, stop))


@inline_kernel
def is_expected(truck: TruckContext, target: int, following: int) -> bool:
    """A stop that was skipped, or passed without a visit, is expected as much as the following one."""
    if target == following or (target == DEPOT and truck.state.any_order):
        return True
    if target == DEPOT or is_made(truck.visits[target]) or not is_open(truck, target):
        return False
    is_behind = target < following or following <= DEPOT or truck.visits[target].status == PASSED
    return bool(is_behind or truck.state.any_order)
