"""Learns how a tracker behaves when its truck stands, and from that, when its silence would be suspicious."""

from reparto.geofence.rules.kernels.breaks import break_allowance_s, idle_s, may_start_break
from reparto.geofence.rules.kernels.layout import (
    AT_STOP,
    BREACH,
    DEPOT,
    ENGINE_OFF,
    ENGINE_ON,
    KM_PER_DEGREE,
    OFF_ROUTE,
    UNKNOWN_PLACE,
    UNSCHEDULED_MOVEMENT,
    Measurements,
    TruckContext,
)
from reparto.geofence.rules.kernels.movement import GAP_KM, GAP_S
from reparto.geofence.rules.kernels.schedule import INNER_YARD_KM, is_scheduled
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.stands import ASLEEP_FACTOR, STANDS_TO_FORGET, is_sleeper
from reparto.geofence.rules.kernels.trips import is_reloading
from reparto.geofence.rules.kernels.visits import away_km
from reparto_solver.jit.decorators import inline_kernel, kernel

DRIVING_KMH = 15
MISSED_PINGS = 3
LONGEST_SLEEP_S = 14_400  # a longer gap may be a tracker that is switched off for the night
STEADY_S = 180  # pings throughout a stand of this length show that the tracker stays awake
SURE_STANDS = 4  # after this many such stands, its silence can soon become critical
SURE_STANDS_AT_STOP = 7  # a stop may be the first place where the driver turns the engine off
PARKING_KMH = 30  # a truck may park just after a step at this speed
SLEEP_SPEED_FACTOR = 1.5  # or at this multiple of the highest speed before its tracker has slept
CRUISING_KMH = 60  # at this speed no tracker falls asleep
GATE_KM = 0.6
PLANNED_BREAK_S = 300  # a tracker that falls silent this near to the planned start of the break may be asleep


@inline_kernel
def interval_s(truck: TruckContext) -> float:
    """Returns the tracker's reporting interval, or 0 before its second ping."""
    times_s = truck.state.times_s
    return float(min(times_s[-1] - times_s[-2], times_s[-2] - times_s[-3])) if times_s[-2] else 0.0


@inline_kernel
def speed_kmh(truck: TruckContext, ping: int) -> float:
    """Returns the speed of the step that ended at one of the last pings."""
    state = truck.state
    east_km = (state.lons[ping] - state.lons[ping - 1]) * truck.zone.km_per_lon
    km = length(east_km, (state.lats[ping] - state.lats[ping - 1]) * KM_PER_DEGREE)
    return float(3600 * km / (state.times_s[ping] - state.times_s[ping - 1])) if state.times_s[ping - 1] else 0.0


@kernel
def learn_habit(truck: TruckContext, time_s: float, lat: float, lon: float) -> None:
    """Judges the time from the last ping to this one, before the truck is moved there."""
    state, last_s, usual_s = truck.state, truck.state.times_s[-1], interval_s(truck)
    if not usual_s:
        state.awake_s = last_s
    elif time_s - last_s <= max(GAP_S, MISSED_PINGS * usual_s):
        from_s = max(state.rest_s, state.awake_s)
        if last_s - from_s >= STEADY_S > state.times_s[-2] - from_s and state.awake_s <= state.rest_s:
            state.steady_stands = min(state.steady_stands + 1, STANDS_TO_FORGET)
        if state.ignition == ENGINE_OFF and last_s - from_s >= 2 * truck.zone.signal_lost_s:
            state.awake_when_off = True
    else:
        kmh = speed_kmh(truck, -1)
        stood_s, state.awake_s = 0.0 if kmh >= DRIVING_KMH else last_s - max(state.rest_s, state.awake_s), time_s
        moved_km = length((lon - state.lons[-1]) * truck.zone.km_per_lon, (lat - state.lats[-1]) * KM_PER_DEGREE)
        has_stood = moved_km <= max(GAP_KM, MISSED_PINGS * usual_s * kmh / 3600) and time_s - last_s <= LONGEST_SLEEP_S
        if state.ignition == ENGINE_OFF:
            state.awake_when_off = False
        elif has_stood and not (state.since_s[BREACH] or state.since_s[OFF_ROUTE]):
            is_known = state.sleeps and state.steady_stands < STANDS_TO_FORGET
            state.sleep_after_s = min(stood_s, state.sleep_after_s) if is_known else stood_s
            state.sleep_kmh = max(kmh, state.sleep_kmh) if is_known else kmh
            state.sleeps, state.steady_stands = True, 0


@kernel
def may_fall_asleep(truck: TruckContext) -> bool:
    """A tracker that has hardly been seen through a stand may sleep at a stop."""
    state = truck.state
    if state.ignition == ENGINE_OFF and not state.awake_when_off:
        return True
    if not is_sleeper(truck):
        return bool(state.stand_place == AT_STOP and state.steady_stands < 2)
    has_stood = 2 * (state.times_s[-1] - state.rest_s + truck.zone.signal_lost_s) >= state.sleep_after_s
    is_slow = speed_kmh(truck, -1) <= max(PARKING_KMH, SLEEP_SPEED_FACTOR * state.sleep_kmh)
    return bool(has_stood and (is_slow or state.stand_place != UNKNOWN_PLACE))


@kernel
def is_surely_awake(truck: TruckContext) -> bool:
    """A tracker of unknown habit counts as awake while it leaves the yard, since it has reported all the way there."""
    state = truck.state
    if state.ignition == ENGINE_ON or (speed_kmh(truck, -1) >= CRUISING_KMH and not truck.zone.usual_gap_s):
        return True
    needed = SURE_STANDS_AT_STOP if state.stand_place == AT_STOP else SURE_STANDS
    return bool(not is_sleeper(truck) and (state.steady_stands >= needed or away_km(truck, DEPOT) <= GATE_KM))


@kernel
def break_left_s(truck: TruckContext, measured: Measurements) -> float:
    """Returns how long the break could keep a tracker of unknown habit asleep, if the truck is pulling over for it."""
    state, now_s = truck.state, truck.state.times_s[-1]
    if state.steady_stands or not may_start_break(truck, now_s):
        return 0.0
    is_slowing = speed_kmh(truck, -1) < max(DRIVING_KMH, speed_kmh(truck, -2) / 2)
    if not (is_slowing or abs(now_s - truck.zone.break_start_s) <= PLANNED_BREAK_S):
        return 0.0
    return max(0.0, break_allowance_s(truck, measured.returns_s) - idle_s(truck, now_s))


@kernel
def set_timeouts(truck: TruckContext, measured: Measurements, usual_silence_s: float) -> None:
    """Sets the silences that would raise `signal_lost` and `long_silence`. A sleeping tracker's truck is standing."""
    zone, state, now_s = truck.zone, truck.state, truck.state.times_s[-1]
    shortest_s = max(zone.signal_lost_s, MISSED_PINGS * min(interval_s(truck), zone.long_stop_s))
    state.timeout_s, state.critical_timeout_s, state.may_be_asleep = 0.0, 0.0, False
    if state.since_s[BREACH] or state.outside_km > state.accuracy_km:
        state.timeout_s, state.may_be_asleep = shortest_s, may_fall_asleep(truck)
        state.critical_timeout_s = (
            0.0 if state.since_s[BREACH] or state.may_be_asleep else shortest_s + zone.long_silence_s
        )
        return
    is_in_depot = state.in_yard and (away_km(truck, DEPOT) <= INNER_YARD_KM or is_reloading(truck))
    if is_in_depot or state.in_allowed_area or not zone.in_service:
        return
    is_working = (state.loaded or state.stand_place == AT_STOP) and (state.under_way or is_scheduled(truck))
    is_driving = now_s - state.rest_s < zone.dwell_s and speed_kmh(truck, -1) >= DRIVING_KMH
    if is_sleeper(truck):
        usual_silence_s = max(usual_silence_s, zone.usual_gap_s)
    further_s = ASLEEP_FACTOR * zone.abandoned_s
    if may_fall_asleep(truck):
        state.may_be_asleep = True
        if state.stand_warning_s:
            state.timeout_s = max(state.stand_warning_s - now_s, shortest_s, usual_silence_s)
        if state.stand_critical_s:
            state.critical_timeout_s = max(state.stand_warning_s + further_s - now_s, state.timeout_s)
    elif is_working or (is_driving and state.since_s[UNSCHEDULED_MOVEMENT]):
        state.timeout_s = max(shortest_s + break_left_s(truck, measured), usual_silence_s)
        if state.loaded or not is_working:
            state.critical_timeout_s = state.timeout_s + (zone.long_silence_s if is_surely_awake(truck) else further_s)
    elif is_driving and state.under_way and state.stand_place == UNKNOWN_PLACE:
        state.timeout_s = max(shortest_s, zone.long_stop_s, usual_silence_s)
