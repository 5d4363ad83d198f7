"""Runs the pings of any number of trucks through the rules. Each truck's pings come in time order."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path

from reparto.geofence.rules.kernels.areas import forbidden_km
from reparto.geofence.rules.kernels.commute import track_commute
from reparto.geofence.rules.kernels.eta import forecast, forecast_with_break
from reparto.geofence.rules.kernels.evidence import update_evidence
from reparto.geofence.rules.kernels.excuses import outside_zone_km
from reparto.geofence.rules.kernels.habits import learn_habit, set_timeouts
from reparto.geofence.rules.kernels.layout import (
    DEPOT,
    EPISODES,
    KM_PER_DEGREE,
    EventBuffer,
    Measurements,
    PackedStates,
    PackedZones,
    TruckContext,
)
from reparto.geofence.rules.kernels.movement import GAP_S, move
from reparto.geofence.rules.kernels.outcomes import apply_outcomes
from reparto.geofence.rules.kernels.schedule import track_load
from reparto.geofence.rules.kernels.shapes import contains, length
from reparto.geofence.rules.kernels.stands import set_stand_limits
from reparto.geofence.rules.kernels.trips import DEPARTURE_PINGS, track_trips
from reparto.geofence.rules.kernels.visits import MISPLACED_KM, mark_visits
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.rules.kinds.declaration import EpisodeRule
from reparto_solver.jit.arrays import Floats, Struct, Structs
from reparto_solver.jit.decorators import entry, kernel

MAX_SPEED_KMH = 200
MAX_EVENTS = 2 * len(EPISODES)  # for one ping, and for the held ping that it confirms


@kernel
def is_reachable(zone: Struct, seconds: float, north: float, east: float, error_km: float) -> bool:
    """Returns whether a truck could have moved by these degrees of latitude and longitude in this time."""
    km = length((east - 360 * round(east / 360)) * zone.km_per_lon, north * KM_PER_DEGREE)
    return bool(km <= MAX_SPEED_KMH * seconds / 3600 + error_km)


EpisodeUpdate = Callable[[TruckContext, Measurements, int, EventBuffer], None]


@kernel
def _update_nothing(truck: TruckContext, measured: Measurements, index: int, events: EventBuffer) -> None:
    pass


def _followed_by(earlier: EpisodeUpdate, episode: int, rule: EpisodeRule) -> EpisodeUpdate:
    """Returns a kernel that runs `earlier`, then applies `rule`, and writes an event if its episode begins or ends."""

    @kernel
    def update(truck: TruckContext, measured: Measurements, index: int, events: EventBuffer) -> None:
        earlier(truck, measured, index, events)
        state, since_s = truck.state, rule(truck, measured)
        if since_s != state.since_s[episode]:
            event = events.records[events.count[0]]
            event.truck_index, event.episode = index, episode
            event.stop, event.late_s = measured.late_stop, measured.late_s
            event.begins, event.since_s = since_s > 0, since_s or state.since_s[episode]
            state.since_s[episode] = since_s
            events.states[events.count[0]] = state
            events.count[0] += 1

    return update


def _chain_rules() -> EpisodeUpdate:
    """Joins the rules of all kinds into one kernel, because numba cannot loop over a list of functions."""
    update: EpisodeUpdate = _update_nothing
    for episode, name in enumerate(EPISODES):
        if rule := KINDS[name].rule:
            update = _followed_by(update, episode, rule)
    return update


update_episodes = _chain_rules()


@kernel
def apply_rules(
    truck: TruckContext, step_km: float, driven_km: float, index: int, events: EventBuffer, scratch: Floats
) -> None:
    """Measures the truck's new position, and updates its visits, its evidence, its episodes and its timeouts."""
    zone, state = truck.zone, truck.state
    if state.in_yard or not (state.trip_begun and state.outside_pings >= DEPARTURE_PINGS) or zone.trips > 1:
        track_trips(truck)
    if zone.has_outcomes:
        apply_outcomes(truck, state.times_s[-1])
    mark_visits(truck)
    may_commute = state.commuting or not (state.was_in_yard or state.departed)
    has_left_commute = may_commute and track_commute(truck, driven_km)
    track_load(truck)
    state.in_allowed_area = contains(truck.blocks, zone.allowed, state.x, state.y)
    update_evidence(truck, driven_km, has_left_commute)
    outside_km, depth_km = outside_zone_km(truck), forbidden_km(truck, state.x, state.y)
    state.in_forbidden_area = depth_km > max(outside_km, 0.0)
    if state.in_forbidden_area:
        outside_km, state.forbidden_x, state.forbidden_y = depth_km, state.x, state.y
    state.outside_km = max(outside_km, 0.0)
    stop, late_s = forecast(truck, scratch, 0.0, 0.0, False, 0.0)
    measured = Measurements(outside_km, depth_km, stop, late_s, scratch[DEPOT])
    is_moving = driven_km > 0 and state.times_s[-1] - state.times_s[-2] <= GAP_S
    usual_silence_s = set_stand_limits(truck, measured, min(step_km, MISPLACED_KM) if is_moving else 0.0)
    update_episodes(truck, measured, index, events)
    set_timeouts(truck, measured, usual_silence_s)


@kernel
def is_mirrored(zone: Struct, state: Struct, ping: Struct) -> bool:
    """Returns whether an unreachable ping would be reachable with the sign of one coordinate changed."""
    seconds, error_km = ping.time_s - state.times_s[-1], ping.accuracy_km + state.accuracy_km
    lat, lon = state.lats[-1], state.lons[-1]
    return is_reachable(zone, seconds, ping.lat - lat, -ping.lon - lon, error_km) or is_reachable(
        zone, seconds, -ping.lat - lat, ping.lon - lon, error_km
    )


@kernel
def process_ping(truck: TruckContext, ping: Struct, events: EventBuffer, scratch: Floats) -> None:
    """Holds back a ping that the truck could not have reached, and discards it if the next ping jumps back."""
    zone, state = truck.zone, truck.state
    reachable = not state.times_s[-1] or is_reachable(
        zone,
        ping.time_s - state.times_s[-1],
        ping.lat - state.lats[-1],
        ping.lon - state.lons[-1],
        ping.accuracy_km + state.accuracy_km,
    )
    if not reachable and is_mirrored(zone, state, ping):
        state.jumps += 1
        return
    if state.held_s:
        held_s, state.held_s = state.held_s, 0.0
        north, east = ping.lat - state.held_lat, ping.lon - state.held_lon
        confirmed = is_reachable(zone, ping.time_s - held_s, north, east, ping.accuracy_km + state.held_accuracy_km)
        if reachable and not confirmed:
            state.jumps += 1
        else:
            state.jumping, reachable = True, confirmed
            step_km, driven_km = move(truck, held_s, state.held_lat, state.held_lon, state.held_accuracy_km)
            apply_rules(truck, step_km, driven_km, ping.truck_index, events, scratch)
    elif not reachable and not state.jumping:
        state.held_s, state.held_lat, state.held_lon, state.held_accuracy_km = (
            ping.time_s,
            ping.lat,
            ping.lon,
            ping.accuracy_km,
        )
        return
    learn_habit(truck, ping.time_s, ping.lat, ping.lon)
    state.jumping, state.ignition = not reachable, ping.ignition
    step_km, driven_km = move(truck, ping.time_s, ping.lat, ping.lon, ping.accuracy_km)
    apply_rules(truck, step_km, driven_km, ping.truck_index, events, scratch)


PingsKernel = Callable[[PackedZones, PackedStates, Structs, EventBuffer, Floats], int]
ArrivalsKernel = Callable[[TruckContext, Floats, float], None]


def _compiled(source: str) -> tuple[PingsKernel, ArrivalsKernel]:
    """numba's cache key covers a closure's variables but not other files, so the kernels close over a hash."""

    @entry
    def process_pings(
        zones: PackedZones, states: PackedStates, pings: Structs, events: EventBuffer, scratch: Floats
    ) -> int:
        """Returns how many pings were processed before `events` was full."""
        _ = source
        for number in range(len(pings)):
            if events.count[0] + MAX_EVENTS > len(events.records):
                return number
            index = pings[number].truck_index
            zone, first = zones.zones[states.zones[index]], states.firsts[index]
            targets = zones.targets[zone.targets[0] : zone.targets[1]]
            visits = states.visits[first : first + len(targets)]
            truck = TruckContext(zone, targets, zones.blocks, zones.cells, zones.places, states.states[index], visits)
            process_ping(truck, pings[number], events, scratch)
        return len(pings)

    @entry
    def arrivals(truck: TruckContext, arrivals_s: Floats, now_s: float) -> None:
        """Also applies every outcome to the visits."""
        _ = source
        apply_outcomes(truck, math.inf)
        forecast_with_break(truck, arrivals_s, now_s)

    return process_pings, arrivals


_FILES = sorted(path for name in ("kernels", "kinds") for path in (Path(__file__).parents[1] / name).glob("*.py"))
_SOURCES = b"".join(path.read_bytes() for path in _FILES)
process_pings, arrivals = _compiled(hashlib.sha256(_SOURCES).hexdigest())
