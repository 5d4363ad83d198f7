"""Detects when a truck departs, and when it is back at the depot. Dispatch fixes its load by the same rule.

A truck has departed when it was in the yard, and left. If it is soon back without a stop, that was only an errand.
"""

import math

from reparto.geofence.rules.kernels.layout import DEPOT, PENDING, TruckContext
from reparto.geofence.rules.kernels.visits import (
    GEOCODING_RADII,
    TOLERANCE_S,
    away_km,
    depart,
    first_ahead,
    is_at_stop,
    is_standing,
    last_made,
    last_visit_s,
    next_stop,
    service_times,
)
from reparto_solver.jit.decorators import kernel

DEPARTURE_PINGS = 2  # a single ping outside the yard may be a GPS error
ERRAND_SHARE = 0.75  # an absence with no stop that is shorter than this share of the planned trip was not the trip


@kernel
def is_reloading(truck: TruckContext) -> bool:
    """Returns whether the truck is in the yard between two trips."""
    state = truck.state
    if not (state.in_yard and state.entered_s) or (state.entered_s == state.times_s[-1] and is_at_stop(truck)):
        return False
    return bool(first_ahead(truck) != DEPOT and (not state.trip_begun or next_stop(truck)[0] == DEPOT))


@kernel
def has_stayed_in_yard(truck: TruckContext, is_done: bool) -> bool:
    """A tracker may sleep in the yard, so the stay is also measured at the first ping outside it."""
    zone, state = truck.zone, truck.state
    if not state.entered_s:
        return False
    standing_s = state.times_s[-1] - max(state.rest_s, state.entered_s)
    if is_done and state.in_yard and standing_s >= min(zone.dwell_s, zone.reload_s / 2):
        return True
    driving_s = 0.0 if state.in_yard else away_km(truck, DEPOT) * zone.pace_s_km
    return bool(state.times_s[-1] - state.entered_s - driving_s >= zone.yard_stay_s)


@kernel
def has_reloaded_unseen(truck: TruckContext, first: int) -> bool:
    """Returns whether the truck stands at the next trip's first stop, after enough time to have been at the depot."""
    zone, state, target = truck.zone, truck.state, truck.targets[first]
    if not is_standing(truck) or away_km(truck, first) > GEOCODING_RADII * zone.stop_km:
        return False
    return bool(state.rest_s - last_visit_s(truck) >= (target.home_s + zone.reload_s + target.leg_s) / 2)


@kernel
def has_ended_trip(truck: TruckContext) -> bool:
    """A stay in the yard ends a trip, unless the truck has made no stop and could not yet have finished."""
    zone, state, first = truck.zone, truck.state, 1
    while first <= zone.stops and truck.targets[first].trip <= state.trip:
        first += 1
    is_done = next_stop(truck)[0] == DEPOT
    if first > zone.stops:  # dispatch may yet add a trip
        has_trip_left = state.trip + 1 < zone.trips and last_visit_s(truck) > 0
        return bool(is_done and has_trip_left and has_stayed_in_yard(truck, is_done))
    if is_done and has_reloaded_unseen(truck, first):
        return True
    if not has_stayed_in_yard(truck, is_done):
        return False
    could_have_finished = is_done or state.entered_s >= truck.targets[first].home_leaves_s
    return bool(last_visit_s(truck) > 0 or (state.trip_begun and could_have_finished))


@kernel
def serves_within_yard(truck: TruckContext) -> bool:
    """Time at a customer within the yard's radius is no reload, until the service of the trip's last stop is over."""
    state, visit = truck.state, truck.visits[truck.state.current_stop]
    if not state.current_stop or visit.left_s != int(state.times_s[-2]):
        return False
    end_s = service_times(truck.targets[state.current_stop], float(visit.reached_s), TOLERANCE_S)[1]
    return bool(state.times_s[-2] < end_s or next_stop(truck)[0] != DEPOT)


@kernel
def planned_trip_s(truck: TruckContext) -> float:
    """Returns the planned length of the current trip, which is infinite if it has no stops."""
    zone, targets = truck.zone, truck.targets
    for first in range(1, zone.stops + 1):
        if targets[first].trip == truck.state.trip:
            end = first
            while end <= zone.stops and targets[end].trip == truck.state.trip:
                end += 1
            home = targets[end % (zone.stops + 1)]
            return float(home.home_leaves_s + home.home_s - targets[first].leaves_s)
    return math.inf


@kernel
def stay_in_yard(truck: TruckContext) -> None:
    """The truck may now have a load. If it is back from an errand, such as a drive for fuel, its trip has not begun."""
    state = truck.state
    state.was_in_yard = True
    if not state.exit_s or last_made(truck) or (state.trip_begun and not truck.zone.in_service):
        return
    if state.trip_begun and state.entry_s - state.exit_s >= ERRAND_SHARE * planned_trip_s(truck):
        return
    state.trip_begun, state.exit_s, state.current_stop = False, 0.0, DEPOT
    for stop in range(1, truck.zone.stops + 1):
        if truck.targets[stop].trip == state.trip:
            truck.visits[stop].status, truck.visits[stop].left_s = PENDING, 0
    if not state.trip:
        state.departed, state.set_out_s, state.entered_s, state.returned_s = False, 0.0, 0.0, 0.0


@kernel
def enter_yard(truck: TruckContext) -> None:
    """Records a return, unless the truck had already returned with its work done."""
    state, now_s = truck.state, truck.state.times_s[-1]
    state.entry_s = now_s
    if not state.departed:
        return
    if truck.zone.trips > 1:
        state.entered_s = now_s
    if last_visit_s(truck) > state.returned_s or not state.returned_s or first_ahead(truck) != DEPOT:
        state.returned_s, state.returned_km = now_s, state.km + away_km(truck, DEPOT)


@kernel
def leave_yard(truck: TruckContext) -> None:
    """Handles a ping outside the yard before the trip has begun. The tracker may have slept until after it left."""
    zone, state, now_s = truck.zone, truck.state, truck.state.times_s[-1]
    if not state.was_in_yard:
        return
    if state.outside_pings < DEPARTURE_PINGS:
        state.exit_s = max(state.times_s[-2], now_s - away_km(truck, DEPOT) * zone.pace_s_km)
    elif state.departed:
        state.trip_begun = True
    elif state.outbound and state.rest_s >= zone.opens_s:
        depart(truck)
    elif now_s - state.rest_s >= zone.long_stop_s:  # it has parked elsewhere, and will come back to load
        state.was_in_yard = False


@kernel
def track_trips(truck: TruckContext) -> None:
    """Follows the truck into and out of the yard. A single ping across the yard's border changes nothing."""
    zone, state, now_s = truck.zone, truck.state, truck.state.times_s[-1]
    if state.jumping:
        return
    has_stood = not state.outside_pings and state.stood_s >= zone.dwell_s
    if state.in_yard and state.outside_pings >= (1 if now_s - state.times_s[-2] > zone.dwell_s else DEPARTURE_PINGS):
        enter_yard(truck)
    if has_stood or (state.in_yard and (now_s - state.rest_s >= zone.dwell_s or now_s == state.began_s)):
        stay_in_yard(truck)
    state.outside_pings = 0 if state.in_yard else state.outside_pings + 1
    if not (state.in_yard or state.trip_begun):
        leave_yard(truck)
    if zone.trips == 1 or now_s < zone.first_s:
        return
    if state.outside_pings >= DEPARTURE_PINGS:
        state.entered_s = 0.0
    elif state.in_yard and serves_within_yard(truck):
        state.entered_s = now_s if next_stop(truck)[0] == DEPOT else 0.0
        return
    if has_ended_trip(truck):
        state.trip, state.trip_begun, state.current_stop = state.trip + 1, False, DEPOT
        state.exit_s = 0.0 if state.in_yard else state.times_s[-2]
        state.was_in_yard, state.departed = True, True  # its stops may all have been within the yard
        state.set_out_s = state.set_out_s or zone.leaves_s
