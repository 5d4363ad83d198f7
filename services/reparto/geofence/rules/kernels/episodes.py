"""When each kind of trouble begins and ends. Each rule says when its spell began, or 0 if the truck is in none."""

from reparto.geofence.rules.kernels.corridor import CLEAR_KM, place_km
from reparto.geofence.rules.kernels.layout import (
    BREACH,
    DEPOT,
    LONG_STOP,
    RUNNING_LATE,
    UNSCHEDULED_MOVEMENT,
    TruckContext,
)
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import is_at_stop, next_stop, ready_s
from reparto_solver.jit.decorators import kernel

SURE_PINGS, SURE_KM = 3, 1.0  # so many, so far out, need not span any time
SAMPLE_S = 20
STEADY = 3  # a step out that is over so many times the one before may be a stray fix
EXCURSION_STOP_S = 600  # a long stop during an excursion
CUSTOMER_KM = 0.3
MOVED_KM = 0.5
LATE_CONFIRM_S = 300  # a forecast must hold so long
DRIVING_KMH = 15
MISSED_PINGS = 3


@kernel
def drives_outward(truck: TruckContext, outside_km: float) -> bool:
    """Whether it was further out at each of the last two looks, which are `MARK_S` or more apart."""
    state = truck.state
    if not state.path_unknown and state.times_s[-1] - state.sample_s < SAMPLE_S:
        return False
    before_km, gain_km = state.gain_km, 0.0 if state.path_unknown else outside_km - state.sample_km
    steady = gain_km <= STEADY * before_km or state.sample_km > state.accuracy_km
    state.sample_s, state.sample_km, state.gain_km = state.times_s[-1], outside_km, gain_km
    return bool(min(before_km, gain_km) > state.accuracy_km and steady)


@kernel
def breach(truck: TruckContext, outside_km: float, from_base_km: float, depth_km: float) -> float:
    zone, state = truck.zone, truck.state
    now_s, since_s = state.times_s[-1], float(state.since_s[BREACH])
    outward = drives_outward(truck, outside_km)
    # Back means well inside, so that jitter on the border is one excursion at most.
    crossed = from_base_km <= zone.margin_km / 2 and depth_km <= -CLEAR_KM if since_s else outside_km > 0
    if not crossed:
        state.crossing_pings = 0
    if not crossed or (not since_s and outside_km < state.accuracy_km):
        return since_s
    if not state.crossing_pings:
        state.crossing_s = now_s
    state.crossing_pings += 1
    lasted_s, many = now_s - state.crossing_s, state.path_unknown and state.crossing_pings >= SURE_PINGS
    if since_s:
        needed_s = min(zone.confirm_s, zone.return_s) if place_km(truck) <= zone.margin_km / 2 else zone.return_s
        sure = lasted_s >= needed_s or (many and from_base_km == 0)
    else:
        lasting = lasted_s >= zone.confirm_s and state.crossing_pings > 1 and not state.jumping
        sure = lasting or outward or (many and outside_km >= SURE_KM)
    if not sure:
        return since_s
    state.crossing_pings = 0
    return 0.0 if since_s else float(state.crossing_s)


@kernel
def is_scheduled(truck: TruckContext) -> bool:
    return bool(truck.zone.stops and truck.zone.first_s <= truck.state.times_s[-1] <= truck.zone.last_s)


@kernel
def is_delivering(truck: TruckContext) -> bool:
    """It should be on its way to a stop."""
    begun = truck.zone.in_service and truck.state.times_s[-1] >= truck.zone.leaves_s
    return bool(begun and is_scheduled(truck) and next_stop(truck)[0] != DEPOT)


@kernel
def long_stop(truck: TruckContext) -> float:
    zone, state = truck.zone, truck.state
    if state.since_s[LONG_STOP]:
        return float(state.since_s[LONG_STOP]) if state.rest_s <= state.since_s[LONG_STOP] else 0.0
    if state.since_s[BREACH]:
        since_s, longest_s = state.rest_s, min(zone.long_stop_s, EXCURSION_STOP_S)
    else:
        since_s, longest_s = max(state.rest_s, zone.leaves_s), zone.long_stop_s
    if state.times_s[-1] - since_s < longest_s or state.in_allowed_area or place_km(truck) <= CUSTOMER_KM:
        return 0.0
    return float(since_s) if state.since_s[BREACH] or is_delivering(truck) else 0.0


@kernel
def unscheduled_movement(truck: TruckContext) -> float:
    """A truck that is still out when its hours end may drive on, until it parks."""
    state = truck.state
    now_s = state.times_s[-1]
    if is_scheduled(truck) or state.in_yard or now_s - state.rest_s >= truck.zone.long_stop_s:
        state.under_way = is_scheduled(truck) and not state.in_yard
    elif state.under_way:
        state.parked_x, state.parked_y = state.x, state.y
        return float(state.since_s[UNSCHEDULED_MOVEMENT])
    elif not (state.jumping or state.since_s[BREACH] or not state.times_s[-2]):
        if length(state.x - state.parked_x, state.y - state.parked_y) <= MOVED_KM + state.accuracy_km:
            state.moved_s = 0.0
        elif not state.moved_s:
            state.moved_s = now_s
        elif now_s - state.moved_s >= truck.zone.confirm_s:
            state.under_way = True
            return float(state.moved_s)
        return 0.0
    state.parked_x, state.parked_y, state.moved_s = state.x, state.y, 0.0
    return 0.0


@kernel
def running_late(truck: TruckContext, late_s: float) -> float:
    state = truck.state
    now_s, back = state.times_s[-1], state.departed and state.in_yard
    if state.since_s[RUNNING_LATE]:
        return float(state.since_s[RUNNING_LATE]) if late_s > 0 and not back else 0.0
    if late_s <= truck.zone.late_s or back or state.outside_km > 0 or state.since_s[BREACH] or not is_delivering(truck):
        state.late_since_s = 0.0
    elif not state.late_since_s:
        state.late_since_s = now_s
    elif now_s - state.late_since_s >= LATE_CONFIRM_S:
        return float(state.late_since_s)
    return 0.0


@kernel
def timeout_s(truck: TruckContext, step_km: float) -> float:
    """How long a silence would mean something; 0 if none would. Many trackers sleep when the engine is off."""
    zone, state, times_s = truck.zone, truck.state, truck.state.times_s
    interval_s = min(times_s[-1] - times_s[-2], times_s[-2] - times_s[-3] if times_s[-2] else 0.0)
    shortest_s = float(max(zone.signal_lost_s, MISSED_PINGS * min(interval_s, zone.long_stop_s)))
    if state.since_s[BREACH] or state.outside_km > state.accuracy_km:
        return shortest_s
    if state.in_yard or state.in_allowed_area or not zone.in_service:
        return 0.0
    driving = times_s[-2] > 0 and times_s[-1] - state.rest_s < zone.dwell_s
    driving = driving and step_km * 3600 >= DRIVING_KMH * (times_s[-1] - times_s[-2])
    loaded = (next_stop(truck)[0] != DEPOT or is_at_stop(truck)) and (state.under_way or is_scheduled(truck))
    if driving and (loaded or state.since_s[UNSCHEDULED_MOVEMENT]) and not is_at_stop(truck):
        return shortest_s
    if loaded or (driving and state.under_way):
        return float(ready_s(truck) - times_s[-1] + max(shortest_s, zone.long_stop_s))
    return 0.0
