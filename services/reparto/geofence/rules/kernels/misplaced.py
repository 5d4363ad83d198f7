"""Infers the service of a stop whose position on file is wrong, or whose tracker fell asleep just short of it."""

from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, PASSED, PENDING, TruckContext
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import SEQUENCE_STOPS, is_ahead
from reparto_solver.jit.decorators import kernel

MISPLACED_KM = 1.2  # a stand this near to a stop may be its service


@kernel
def pass_stops_near_stand(truck: TruckContext, until_s: float) -> None:
    """Takes the time of a stand that the stops it visited do not explain, and spends it on those that are due nearby.

    They count as passed, so the truck is no longer expected there, but may still visit them.
    """
    state, last = truck.state, DEPOT
    start_s = state.halt_s if state.halt_s and not state.strays else state.rest_s  # jitter may have split the stand
    spare_s = state.stood_s + state.rest_s - start_s
    if spare_s < truck.zone.dwell_s or not state.trip_begun or state.since_s[BREACH]:
        return
    for stop in range(1, truck.zone.stops + 1):
        visit = truck.visits[stop]
        if visit.status != PENDING:
            last = stop if visit.left_s >= truck.visits[last].left_s else last
            spare_s -= truck.targets[stop].service_s if visit.reached_s >= start_s - truck.zone.dwell_s else 0.0
    for stop in range(1, min(last + SEQUENCE_STOPS, truck.zone.stops) + 1):
        visit, target = truck.visits[stop], truck.targets[stop]
        if is_ahead(truck, stop) and target.trip == state.trip and state.times_s[-1] >= target.earliest_s:
            is_near = length(state.rest_x - target.x, state.rest_y - target.y) <= MISPLACED_KM
            if is_near and spare_s >= max(truck.zone.dwell_s, target.service_s / 2):
                visit.status, visit.reached_s, visit.left_s = PASSED, int(start_s), int(until_s) - 1
                spare_s -= target.service_s
            elif stop > last:
                return
