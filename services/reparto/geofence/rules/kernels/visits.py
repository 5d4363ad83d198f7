"""Detects which stops a truck has served. Those of a later trip are not yet on board, so they are never visited."""

from reparto.geofence.rules.kernels.layout import DEPOT, PASSED, PENDING, SERVED, TruckContext
from reparto.geofence.rules.kernels.shapes import length
from reparto_solver.jit.decorators import kernel

YARD_KM = 0.5  # the radius of the depot's yard
GEOCODING_RADII = 3  # a truck that is stationary within this many stop radii of its next stop is at that stop
ADJACENT_STOP_KM = 0.04
SERVED_S = 600  # a stay of this length, or of half the planned service time, counts as a delivery
VISIT_GAP_S = 120  # an absence from a stop that is shorter than this does not end the visit


@kernel
def away_km(truck: TruckContext, target: int) -> float:
    """Returns the straight-line distance from the truck to a target."""
    return length(truck.state.x - truck.targets[target].x, truck.state.y - truck.targets[target].y)


@kernel
def next_stop(truck: TruckContext) -> tuple[int, bool]:
    """Returns the trip's first pending stop, or else the depot, and whether a later stop has been visited."""
    first = DEPOT
    for stop in range(1, truck.zone.stops + 1):
        if truck.targets[stop].trip != truck.state.trip:
            continue
        if truck.visits[stop].status == PENDING:
            if first == DEPOT and truck.targets[stop].due:
                first = stop
        elif first != DEPOT:
            return first, True
    return first, False


@kernel
def is_ahead(truck: TruckContext, stop: int) -> bool:
    """Returns whether the truck is still expected at a stop. One that an earlier trip left out is given up."""
    target = truck.targets[stop]
    return bool(truck.visits[stop].status == PENDING and target.due and target.trip >= truck.state.trip)


@kernel
def is_on_board(truck: TruckContext, stop: int) -> bool:
    """Returns whether a stop is on the current trip, or was left out by an earlier one."""
    trip = truck.targets[stop].trip
    return bool(trip == truck.state.trip or (trip < truck.state.trip and truck.visits[stop].status == PENDING))


@kernel
def first_ahead(truck: TruckContext) -> int:
    """Returns the first stop that is left, on this trip or a later one, or else the depot."""
    for stop in range(1, truck.zone.stops + 1):
        if is_ahead(truck, stop):
            return stop
    return DEPOT


@kernel
def is_standing(truck: TruckContext) -> bool:
    return bool(truck.state.times_s[-1] - truck.state.rest_s >= truck.zone.dwell_s and not truck.state.in_yard)


@kernel
def is_loading(truck: TruckContext) -> bool:
    """Returns whether the truck is in the yard before its trip. A customer may be within the yard's radius too."""
    state = truck.state
    if not state.in_yard or (state.trip_begun if state.trip else state.set_out_s > 0):
        return False
    upcoming, now_s = next_stop(truck)[0], state.times_s[-1]
    target = truck.targets[upcoming]
    if state.trip and now_s < state.entered_s + truck.zone.reload_s / 2:
        return True
    is_early_at_stop = away_km(truck, upcoming) < away_km(truck, DEPOT) and now_s >= target.earliest_s - target.leg_s
    return bool(now_s < (target.leaves_s if state.trip else truck.zone.leaves_s) and not is_early_at_stop)


@kernel
def stop_at(truck: TruckContext, upcoming: int, near_km: float, standing: bool) -> int:
    """Returns the stop that the truck is at. The next stop has priority, then the current one, then any other."""
    current, furthest_km = truck.state.current_stop, GEOCODING_RADII * near_km if standing else near_km
    if upcoming and away_km(truck, upcoming) <= (near_km if current else furthest_km):
        return upcoming
    if current and away_km(truck, current) <= near_km:
        return int(current)
    if not truck.state.in_yard:
        # After serving one stop, the truck must park right beside another for that one to count too.
        served = current > 0 and truck.visits[current].status == SERVED
        for stop in range(1, truck.zone.stops + 1):
            is_open = truck.visits[stop].status != SERVED and is_on_board(truck, stop)
            if is_open and away_km(truck, stop) <= (ADJACENT_STOP_KM if served else near_km):
                return stop
    return int(current) if current and standing else DEPOT


@kernel
def mark_visits(truck: TruckContext) -> None:
    """Updates the visits. Consecutive stops that are all near the truck are visited together."""
    zone, state = truck.zone, truck.state
    now_s, near_km = state.times_s[-1], zone.stop_km + min(state.accuracy_km, zone.stop_km)
    if is_loading(truck):
        return
    if state.current_stop and away_km(truck, state.current_stop) > GEOCODING_RADII * near_km:
        state.current_stop = DEPOT
    upcoming, _ = next_stop(truck)
    standing = is_standing(truck)
    best = stop_at(truck, upcoming, near_km, standing)
    if best == DEPOT:
        return
    first, last, state.current_stop = best, best, best
    trip = truck.targets[best].trip
    while first > 1 and truck.targets[first - 1].trip == trip and away_km(truck, first - 1) <= near_km:
        first -= 1
    while last < zone.stops and truck.targets[last + 1].trip == trip and away_km(truck, last + 1) <= near_km:
        last += 1
    for stop in range(first, last + 1):
        visit = truck.visits[stop]
        if visit.status != SERVED and visit.left_s < int(min(state.times_s[-2], now_s - VISIT_GAP_S)):
            visit.reached_s = int(state.rest_s if standing else now_s)
        visit.left_s = int(now_s)
        stayed_s = now_s - visit.reached_s
        if stayed_s >= max(zone.dwell_s, min(truck.targets[stop].service_s / 2, SERVED_S)):
            visit.status = SERVED
        elif visit.status == PENDING and (first <= upcoming <= last or stayed_s >= zone.dwell_s):
            visit.status = PASSED
        if visit.status != PENDING and not state.set_out_s:  # no ping showed it leaving the yard
            state.set_out_s = min(now_s, zone.leaves_s)


@kernel
def is_at_stop(truck: TruckContext) -> bool:
    return bool(
        truck.state.current_stop and truck.visits[truck.state.current_stop].left_s == int(truck.state.times_s[-1])
    )
