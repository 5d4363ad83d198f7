"""Detects which stops a truck has served. Those of a later trip are not yet on board, so they are never visited."""

from reparto.geofence.rules.kernels.layout import DEPOT, PASSED, PENDING, SERVED, VISITED, TruckContext
from reparto.geofence.rules.kernels.shapes import length
from reparto_solver.jit.arrays import Struct
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.timing import serve

YARD_KM = 0.5  # the radius of the depot's yard
GEOCODING_RADII = 3  # a truck that is stationary within this many stop radii of its next stop is at that stop
MISPLACED_KM = 1.2  # a stand this near to a stop that is due may be its service
ADJACENT_STOP_KM = 0.04
SERVED_S = 600  # a stay of this length, or of half the planned service time, counts as a delivery
SHORTEST_DWELL_S, DWELL_SHARE = 45, 0.75  # a short service needs a dwell of only this share of its planned time
DRIFT_DWELLS = 2.5  # a truck that never seems to stand still needs this many dwell times within the stop's radius
SEQUENCE_STOPS = 3  # sparse pings can miss stops, so this many after the last visit are in sequence
VISIT_GAP_S = 120  # an absence from a stop that is shorter than this does not end the visit
TOLERANCE_S = 300  # routes are planned right up to their limits, so an ETA must not jump when it is slightly over one


@inline_kernel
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


@inline_kernel
def is_made(visit: Struct) -> bool:
    return bool(VISITED <= visit.status <= SERVED)


@kernel
def last_made(truck: TruckContext) -> int:
    """Returns the stop of the current trip that was visited or reported last, or else the depot."""
    last, last_s = DEPOT, 0.0
    for stop in range(1, truck.zone.stops + 1):
        visit, target = truck.visits[stop], truck.targets[stop]
        is_done = is_made(visit) or (visit.status == PASSED and target.done_s > 0)
        if is_done and target.trip == truck.state.trip and visit.left_s >= last_s:
            last, last_s = stop, float(visit.left_s)
    return last


@inline_kernel
def is_ahead(truck: TruckContext, stop: int) -> bool:
    """Returns whether the truck is still expected at a stop. One that an earlier trip left out is given up."""
    target = truck.targets[stop]
    return bool(truck.visits[stop].status == PENDING and target.due and target.trip >= truck.state.trip)


@inline_kernel
def is_reported(truck: TruckContext, stop: int) -> bool:
    """Returns whether the stop had been reported as delivered or failed by the last ping."""
    return bool(0 < truck.targets[stop].done_s <= truck.state.times_s[-1])


@inline_kernel
def is_on_board(truck: TruckContext, stop: int) -> bool:
    """Returns whether a stop is on the current trip, or was left out by an earlier one."""
    trip = truck.targets[stop].trip
    return bool(trip == truck.state.trip or (trip < truck.state.trip and not is_made(truck.visits[stop])))


@kernel
def first_ahead(truck: TruckContext) -> int:
    """Returns the first stop that is left, on this trip or a later one, or else the depot."""
    for stop in range(1, truck.zone.stops + 1):
        if is_ahead(truck, stop):
            return stop
    return DEPOT


@kernel
def last_visit_s(truck: TruckContext) -> float:
    """Returns when the truck was last at a stop of its current trip, or 0 if it has visited none."""
    last_s = 0.0
    for stop in range(1, truck.zone.stops + 1):
        if truck.targets[stop].trip == truck.state.trip and truck.visits[stop].status != PENDING:
            last_s = max(last_s, truck.visits[stop].left_s)
    return last_s


@inline_kernel
def service_times(target: Struct, arrival_s: float, tolerance_s: float) -> tuple[float, float]:
    """Like `serve`, but a truck that is up to `tolerance_s` after the first window does not wait for the second."""
    start_s, end_s = serve(target, arrival_s)
    if target.gap_start_s < arrival_s <= target.gap_start_s + tolerance_s:
        return arrival_s, float(arrival_s + target.service_s)
    return float(start_s), float(end_s)


@inline_kernel
def is_standing(truck: TruckContext) -> bool:
    return bool(truck.state.times_s[-1] - truck.state.rest_s >= truck.zone.dwell_s and not truck.state.in_yard)


@kernel
def is_loading(truck: TruckContext) -> bool:
    """Returns whether the truck is in the yard before its trip. A customer may be within the yard's radius too."""
    state = truck.state
    if not state.in_yard or state.trip_begun or last_visit_s(truck):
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
    if not (current and standing):
        return DEPOT
    # The truck has driven by a stop out of its turn, and parked further on. It more probably serves the next one.
    is_doubtful = upcoming and truck.visits[current].status == PENDING and away_km(truck, upcoming) <= MISPLACED_KM
    return DEPOT if is_doubtful and current != upcoming else int(current)


@kernel
def depart(truck: TruckContext) -> None:
    """If no ping showed the truck leaving the yard, it left as planned, or early enough to get here."""
    zone, state = truck.zone, truck.state
    if not (state.was_in_yard and state.exit_s):
        state.exit_s = min(zone.leaves_s, state.rest_s - away_km(truck, DEPOT) * zone.pace_s_km)
    state.departed, state.trip_begun, state.set_out_s = True, True, state.exit_s


@kernel
def dwell_needed_s(truck: TruckContext, stop: int) -> float:
    return float(min(truck.zone.dwell_s, max(SHORTEST_DWELL_S, DWELL_SHARE * truck.targets[stop].service_s)))


@kernel
def delivery_s(truck: TruckContext, stop: int) -> float:
    """Returns how long a stay at a stop must be to count as a delivery."""
    return float(max(truck.zone.dwell_s, min(truck.targets[stop].service_s / 2, SERVED_S)))


@kernel
def end_visits(truck: TruckContext) -> None:
    """Judges the stand that has just ended. The time between pings counts only at a stop that is in sequence."""
    state, last = truck.state, last_made(truck)
    for stop in range(1, truck.zone.stops + 1):
        visit = truck.visits[stop]
        in_sequence = visit.status == PASSED or (visit.status == PENDING and last < stop <= last + SEQUENCE_STOPS)
        if in_sequence and visit.left_s == int(state.times_s[-2]) and state.stood_s >= dwell_needed_s(truck, stop):
            visit.status = VISITED
            if not (state.departed or state.in_yard):
                depart(truck)


@kernel
def could_have_load(truck: TruckContext, stop: int) -> bool:
    """A truck that no ping showed in the yard must stand at a stop, late enough to have come from the depot.

    If the pings show how it got there, it may only be pausing on its way to work, so it must stay to deliver.
    """
    zone, state = truck.zone, truck.state
    if state.was_in_yard or state.in_yard:
        return bool(state.was_in_yard and state.times_s[-1] >= zone.first_s)
    needed_s = zone.dwell_s if state.unseen_s >= zone.dwell_s else delivery_s(truck, stop)
    soonest_s = zone.opens_s + away_km(truck, DEPOT) * zone.pace_s_km / 2
    return bool(state.rest_s >= soonest_s and state.times_s[-1] - state.rest_s >= needed_s)


@kernel
def extend_visit(truck: TruckContext, stop: int, in_sequence: bool, standing: bool) -> None:
    """Updates the visit to a stop that the truck is at. Driving by later does not change the times of a visit."""
    zone, state, visit, now_s = truck.zone, truck.state, truck.visits[stop], truck.state.times_s[-1]
    if int(state.rest_s) <= truck.targets[stop].void_s <= now_s:
        return
    if not visit.left_s or visit.left_s < int(min(state.times_s[-2], now_s - VISIT_GAP_S)):
        if is_made(visit) and not (standing and (visit.status == VISITED or stop == state.current_stop)):
            return
        if visit.status != SERVED:
            visit.reached_s = int(state.rest_s if standing else now_s)
    visit.left_s = int(now_s)
    stayed_s = now_s - visit.reached_s
    has_dwelt = min(stayed_s, now_s - state.rest_s) >= dwell_needed_s(truck, stop)
    if has_dwelt or is_made(visit) or stayed_s >= DRIFT_DWELLS * zone.dwell_s:
        visit.status = SERVED if visit.status == SERVED or stayed_s >= delivery_s(truck, stop) else VISITED
        if not (state.departed or state.in_yard):
            depart(truck)
    elif in_sequence or stayed_s >= zone.dwell_s:
        visit.status = PASSED


@kernel
def mark_visits(truck: TruckContext) -> None:
    """Updates the visits. Consecutive stops that are all near the truck are visited together."""
    zone, state = truck.zone, truck.state
    near_km = zone.stop_km + min(state.accuracy_km, zone.stop_km)
    if state.stood_s and state.current_stop and truck.visits[state.current_stop].left_s == int(state.times_s[-2]):
        end_visits(truck)
    if state.in_yard and is_loading(truck):
        return
    if state.current_stop and away_km(truck, state.current_stop) > GEOCODING_RADII * near_km:
        state.current_stop = DEPOT
    upcoming, _ = next_stop(truck)
    standing = is_standing(truck)
    best = stop_at(truck, upcoming, near_km, standing)
    if best == DEPOT or not (state.departed or could_have_load(truck, best)):
        return
    first, last, state.current_stop = best, best, best
    trip = truck.targets[best].trip
    while first > 1 and truck.targets[first - 1].trip == trip and away_km(truck, first - 1) <= near_km:
        first -= 1
    while last < zone.stops and truck.targets[last + 1].trip == trip and away_km(truck, last + 1) <= near_km:
        last += 1
    for stop in range(first, last + 1):
        extend_visit(truck, stop, first <= upcoming <= last, standing)


@inline_kernel
def is_at_stop(truck: TruckContext) -> bool:
    return bool(
        truck.state.current_stop and truck.visits[truck.state.current_stop].left_s == int(truck.state.times_s[-1])
    )
