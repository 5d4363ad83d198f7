"""Infers the service of a stop whose position on file is wrong, or whose tracker fell asleep just short of it."""

from reparto.geofence.rules.kernels.areas import place_km
from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, PASSED, PENDING, TruckContext
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import (
    MISPLACED_KM,
    SEQUENCE_STOPS,
    TOLERANCE_S,
    away_km,
    is_ahead,
    is_at_stop,
    is_reported,
    last_made,
    service_times,
)
from reparto_solver.jit.decorators import kernel


@kernel
def misplaced_service_end_s(truck: TruckContext, start_s: float) -> float:
    """Returns when a stand should end if it serves one of the next two stops, or 0 if it is near neither.

    A stop may have seemed to be visited only because its position on file is beside an earlier one, so it counts too.
    """
    end_s, candidates, last = 0.0, 0, last_made(truck)
    was_with_previous = last > 1 and truck.visits[last].reached_s < truck.visits[last - 1].left_s
    for stop in range(last if was_with_previous else last + 1, truck.zone.stops + 1):
        target = truck.targets[stop]
        if candidates == 2 or target.trip > truck.state.trip:
            break
        if target.due and not is_reported(truck, stop):
            if away_km(truck, stop) <= MISPLACED_KM:
                served_s = start_s + target.service_s if candidates else service_times(target, start_s, TOLERANCE_S)[1]
                end_s = max(end_s, served_s + TOLERANCE_S)
            candidates += truck.visits[stop].status == PENDING
    return float(end_s)


@kernel
def may_be_serving_misplaced_stop(truck: TruckContext) -> bool:
    """A truck that has just reached a stop is serving that one."""
    state = truck.state
    has_reached_stop = is_at_stop(truck) and truck.visits[state.current_stop].reached_s >= state.halt_s - TOLERANCE_S
    if not state.halt_s or (has_reached_stop and place_km(truck, state.x, state.y) == 0):
        return False
    return bool(state.times_s[-1] <= misplaced_service_end_s(truck, max(state.halt_s, state.rest_s)))


@kernel
def pass_stops_near_stand(truck: TruckContext, until_s: float) -> None:
    """Takes the time of a stand that the stops it visited do not explain, and spends it on those that are due nearby.

    They count as passed, so the truck is no longer expected there, but may still visit them.
    """
    state, last = truck.state, DEPOT
    start_s = state.halt_s if state.halt_s and not state.away_pings else state.rest_s  # jitter may have split the stand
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
