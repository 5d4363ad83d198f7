"""Detects when a truck sets out, and when it is back at the depot to reload for its next trip."""

from reparto.geofence.rules.departures import DEPARTURE_PINGS
from reparto.geofence.rules.kernels.layout import DEPOT, PENDING, TruckContext
from reparto.geofence.rules.kernels.visits import GEOCODING_RADII, away_km, first_ahead, is_standing, next_stop
from reparto_solver.jit.decorators import kernel


@kernel
def last_visit_s(truck: TruckContext) -> float:
    """Returns when the truck was last at a stop of its current trip, or 0 if it has visited none."""
    last_s = 0.0
    for stop in range(1, truck.zone.stops + 1):
        if truck.targets[stop].trip == truck.state.trip and truck.visits[stop].status != PENDING:
            last_s = max(last_s, truck.visits[stop].left_s)
    return last_s


@kernel
def cross_yard_border(truck: TruckContext) -> None:
    """The shift begins when the truck leaves the yard. If it comes back before any stop, it has not yet begun."""
    state = truck.state
    if not state.in_yard and state.departed and not state.set_out_s:
        state.set_out_s = state.times_s[-1]
    elif state.in_yard and not state.trip and not last_visit_s(truck):
        state.set_out_s = 0.0


@kernel
def is_reloading(truck: TruckContext) -> bool:
    """Returns whether the truck is in the yard between two trips."""
    state = truck.state
    if not (state.in_yard and state.entered_s):
        return False
    return bool(first_ahead(truck) != DEPOT and (not state.trip_begun or next_stop(truck)[0] == DEPOT))


@kernel
def has_stayed_in_yard(truck: TruckContext, is_done: bool) -> bool:
    """A tracker may sleep in the yard, so the stay is also measured at the first ping outside it."""
    zone, state = truck.zone, truck.state
    if not state.entered_s:
        return False
    if is_done and state.in_yard and state.times_s[-1] - state.rest_s >= min(zone.dwell_s, zone.reload_s):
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
    if first > zone.stops:
        return False
    is_done = next_stop(truck)[0] == DEPOT
    if is_done and has_reloaded_unseen(truck, first):
        return True
    if not state.trip_begun:  # all its stops may lie within the yard
        return bool(is_done and state.in_yard and 0 < last_visit_s(truck) < state.rest_s)
    has_worked = is_done or last_visit_s(truck) > 0 or state.entered_s >= truck.targets[first].home_leaves_s
    return has_worked and has_stayed_in_yard(truck, is_done)


@kernel
def track_trips(truck: TruckContext) -> None:
    """Moves on to the next trip once the truck has reloaded. A single ping across the yard's border changes nothing."""
    state = truck.state
    if state.jumping or not state.departed:
        return
    if state.in_yard and state.outside_pings >= DEPARTURE_PINGS:
        state.entered_s = state.times_s[-1]
    state.outside_pings = 0 if state.in_yard else state.outside_pings + 1
    if state.outside_pings >= DEPARTURE_PINGS:
        state.trip_begun, state.entered_s = True, 0.0
    if has_ended_trip(truck):
        state.trip, state.trip_begun, state.current_stop = state.trip + 1, False, DEPOT
