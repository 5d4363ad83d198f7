"""Takes the fixes of any number of trucks through the rules, each truck's in order of time."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path

from reparto.geofence.rules.kernels import episodes
from reparto.geofence.rules.kernels.corridor import base_area_km, forbidden_km, outside_zone_km
from reparto.geofence.rules.kernels.layout import (
    BREACH,
    LONG_STOP,
    TRAIL,
    UNSCHEDULED_MOVEMENT,
    Episode,
    EventBuffer,
    PackedStates,
    PackedZones,
    TruckContext,
)
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import YARD_KM, forecast, mark_visits
from reparto.model.travel.straight import EARTH_RADIUS_KM
from reparto_solver.jit.arrays import Floats, Struct, Structs
from reparto_solver.jit.decorators import entry, kernel

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
MAX_SPEED_KMH = 200
STILL_KM = 0.15  # less than this is jitter, and is not counted as driven
GAP_S, GAP_KM = 180, 0.5  # so long a gap may hide a stop; one that ends this near to where it began excuses nothing
EPISODES = len(Episode)
MAX_EVENTS = 2 * EPISODES  # of one fix, and of the one that it bears out


@kernel
def is_reachable(zone: Struct, seconds: float, north: float, east: float, error_km: float) -> bool:
    """Whether a truck could have gone so many degrees in that time."""
    km = length((east - 360 * round(east / 360)) * zone.km_per_lon, north * KM_PER_DEGREE)
    return bool(km <= MAX_SPEED_KMH * seconds / 3600 + error_km)


@kernel
def move(truck: TruckContext, time_s: float, lat: float, lon: float, accuracy_km: float) -> tuple[float, float]:
    """Returns the step from the last fix, and how much of it counts as driven."""
    zone, state = truck.zone, truck.state
    east = lon - zone.lon
    x, y = (east - 360 * round(east / 360)) * zone.km_per_lon, (lat - zone.lat) * KM_PER_DEGREE
    first, step_km = not state.times_s[-1], length(x - state.x, y - state.y)
    if first or state.jumping or (time_s - state.times_s[-1] > GAP_S and (step_km > GAP_KM or not state.outside_km)):
        state.path_unknown = True
    for older in range(TRAIL - 1):
        state.times_s[older] = state.times_s[older + 1]
        state.lats[older], state.lons[older] = state.lats[older + 1], state.lons[older + 1]
    state.times_s[-1], state.lats[-1], state.lons[-1] = time_s, lat, lon
    state.x, state.y, state.accuracy_km = x, y, accuracy_km
    state.in_yard = length(x, y) <= YARD_KM + min(accuracy_km, YARD_KM)
    if not state.in_yard and time_s >= zone.first_s and not state.jumping:
        state.departed = True
    driven_km = length(x - state.rest_x, y - state.rest_y)
    if not first and driven_km <= max(STILL_KM, 2 * accuracy_km):
        return step_km, 0.0
    state.rest_x, state.rest_y, state.rest_s = x, y, time_s
    return step_km, driven_km


@kernel
def apply_rules(
    truck: TruckContext, step_km: float, driven_km: float, index: int, events: EventBuffer, scratch: Floats
) -> None:
    state = truck.state
    mark_visits(truck)
    from_base_km, depth_km = base_area_km(truck), forbidden_km(truck)
    outside_km = outside_zone_km(truck, from_base_km, step_km, driven_km, state.since_s[BREACH] > 0)
    state.in_forbidden_area = depth_km > max(outside_km, 0.0)
    outside_km = depth_km if state.in_forbidden_area else outside_km
    state.outside_km = max(outside_km, 0.0)
    stop, late_s = forecast(truck, scratch)
    for episode in range(EPISODES):
        if episode == BREACH:
            since_s = episodes.breach(truck, outside_km, from_base_km, depth_km)
        elif episode == LONG_STOP:
            since_s = episodes.long_stop(truck)
        elif episode == UNSCHEDULED_MOVEMENT:
            since_s = episodes.unscheduled_movement(truck)
        else:
            since_s = episodes.running_late(truck, late_s)
        if since_s != state.since_s[episode]:
            event = events.records[events.count[0]]
            event.truck_index, event.episode, event.stop, event.late_s = index, episode, stop, late_s
            event.begins, event.since_s = since_s > 0, since_s or state.since_s[episode]
            state.since_s[episode] = since_s
            state.path_unknown |= episode == BREACH and not since_s
            events.states[events.count[0]] = state
            events.count[0] += 1
    state.timeout_s = episodes.timeout_s(truck, step_km)


@kernel
def process_ping(truck: TruckContext, ping: Struct, events: EventBuffer, scratch: Floats) -> None:
    """A fix that no truck could have reached is held, and believed only if the next one is not back."""
    zone, state = truck.zone, truck.state
    follows = not state.times_s[-1] or is_reachable(
        zone,
        ping.time_s - state.times_s[-1],
        ping.lat - state.lats[-1],
        ping.lon - state.lons[-1],
        ping.accuracy_km + state.accuracy_km,
    )
    if state.held_s:
        held_s, state.held_s = state.held_s, 0.0
        north, east = ping.lat - state.held_lat, ping.lon - state.held_lon
        confirmed = is_reachable(zone, ping.time_s - held_s, north, east, ping.accuracy_km + state.held_accuracy_km)
        if follows and not confirmed:
            state.jumps += 1
        else:
            state.jumping, follows = True, confirmed
            step_km, driven_km = move(truck, held_s, state.held_lat, state.held_lon, state.held_accuracy_km)
            apply_rules(truck, step_km, driven_km, ping.truck_index, events, scratch)
    elif not follows and not state.jumping:
        state.held_s, state.held_lat, state.held_lon, state.held_accuracy_km = (
            ping.time_s,
            ping.lat,
            ping.lon,
            ping.accuracy_km,
        )
        return
    state.jumping = not follows
    step_km, driven_km = move(truck, ping.time_s, ping.lat, ping.lon, ping.accuracy_km)
    apply_rules(truck, step_km, driven_km, ping.truck_index, events, scratch)


Follow = Callable[[PackedZones, PackedStates, Structs, EventBuffer, Floats], int]
Arrivals = Callable[[TruckContext, Floats], None]


def _compiled(source: str) -> tuple[Follow, Arrivals]:
    """numba keys its cache by what a function closes over, and would not otherwise notice a change in another file."""

    @entry
    def follow(zones: PackedZones, states: PackedStates, pings: Structs, events: EventBuffer, scratch: Floats) -> int:
        """Returns how many fixes it took before `events` was full."""
        _ = source
        for number in range(len(pings)):
            if events.count[0] + MAX_EVENTS > len(events.records):
                return number
            index = pings[number].truck_index
            zone, first = zones.zones[states.zones[index]], states.firsts[index]
            targets = zones.targets[zone.targets[0] : zone.targets[1]]
            visits = states.visits[first : first + len(targets)]
            process_ping(
                TruckContext(zone, targets, zones.blocks, states.states[index], visits), pings[number], events, scratch
            )
        return len(pings)

    @entry
    def arrivals(truck: TruckContext, arrivals_s: Floats) -> None:
        _ = source
        forecast(truck, arrivals_s)

    return follow, arrivals


_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
follow, arrivals = _compiled(hashlib.sha256(_SOURCES).hexdigest())
