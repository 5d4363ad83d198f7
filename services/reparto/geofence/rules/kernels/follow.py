"""Takes the fixes of any number of trucks through the rules, each truck's in order of time."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path

from reparto.geofence.rules.kernels import episodes
from reparto.geofence.rules.kernels.corridor import forbidden_km, home_km, measure
from reparto.geofence.rules.kernels.layout import (
    BREACH,
    LONG_STOP,
    TRAIL,
    UNSCHEDULED_MOVEMENT,
    Events,
    Ground,
    Spell,
    Truck,
    Watches,
)
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import YARD_KM, forecast, mark_visits
from reparto.model.travel.straight import EARTH_RADIUS_KM
from reparto_solver.compiling import Floats, Record, Records, entry, kernel

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
FASTEST_KMH = 200
STILL_KM = 0.15  # less than this is jitter, and is not counted as driven
GAP_S, GAP_KM = 180, 0.5  # so long a gap may hide a stop; one that ends this near to where it began excuses nothing
SPELLS = len(Spell)
MOST_EVENTS = 2 * SPELLS  # of one fix, and of the one that it bears out


@kernel
def agree(zone: Record, seconds: float, north: float, east: float, doubt_km: float) -> bool:
    """Whether a truck could have gone so many degrees in that time."""
    km = length((east - 360 * round(east / 360)) * zone.km_per_lon, north * KM_PER_DEGREE)
    return bool(km <= FASTEST_KMH * seconds / 3600 + doubt_km)


@kernel
def move(truck: Truck, time_s: float, lat: float, lon: float, accuracy_km: float) -> tuple[float, float]:
    """Returns the step from the last fix, and how much of it counts as driven."""
    zone, watch = truck.zone, truck.watch
    east = lon - zone.lon
    x, y = (east - 360 * round(east / 360)) * zone.km_per_lon, (lat - zone.lat) * KM_PER_DEGREE
    first, step_km = not watch.times_s[-1], length(x - watch.x, y - watch.y)
    if first or watch.jumping or (time_s - watch.times_s[-1] > GAP_S and (step_km > GAP_KM or not watch.outside_km)):
        watch.lost = True
    for older in range(TRAIL - 1):
        watch.times_s[older] = watch.times_s[older + 1]
        watch.lats[older], watch.lons[older] = watch.lats[older + 1], watch.lons[older + 1]
    watch.times_s[-1], watch.lats[-1], watch.lons[-1] = time_s, lat, lon
    watch.x, watch.y, watch.accuracy_km = x, y, accuracy_km
    watch.in_yard = length(x, y) <= YARD_KM + min(accuracy_km, YARD_KM)
    if not watch.in_yard and time_s >= zone.first_s and not watch.jumping:
        watch.departed = True
    driven_km = length(x - watch.rest_x, y - watch.rest_y)
    if not first and driven_km <= max(STILL_KM, 2 * accuracy_km):
        return step_km, 0.0
    watch.rest_x, watch.rest_y, watch.rest_s = x, y, time_s
    return step_km, driven_km


@kernel
def judge(truck: Truck, step_km: float, driven_km: float, index: int, events: Events, scratch: Floats) -> None:
    watch = truck.watch
    mark_visits(truck)
    from_home_km, depth_km = home_km(truck), forbidden_km(truck)
    outside_km = measure(truck, from_home_km, step_km, driven_km, watch.since_s[BREACH] > 0)
    watch.forbidden = depth_km > max(outside_km, 0.0)
    outside_km = depth_km if watch.forbidden else outside_km
    watch.outside_km = max(outside_km, 0.0)
    stop, late_s = forecast(truck, scratch)
    for spell in range(SPELLS):
        if spell == BREACH:
            since_s = episodes.breach(truck, outside_km, from_home_km, depth_km)
        elif spell == LONG_STOP:
            since_s = episodes.long_stop(truck)
        elif spell == UNSCHEDULED_MOVEMENT:
            since_s = episodes.unscheduled_movement(truck)
        else:
            since_s = episodes.running_late(truck, late_s)
        if since_s != watch.since_s[spell]:
            event = events.records[events.count[0]]
            event.watch, event.spell, event.stop, event.late_s = index, spell, stop, late_s
            event.begins, event.since_s = since_s > 0, since_s or watch.since_s[spell]
            watch.since_s[spell] = since_s
            watch.lost |= spell == BREACH and not since_s
            events.states[events.count[0]] = watch
            events.count[0] += 1
    watch.patience_s = episodes.patience_s(truck, step_km)


@kernel
def take(truck: Truck, fix: Record, events: Events, scratch: Floats) -> None:
    """A fix that no truck could have reached is held, and believed only if the next one is not back."""
    zone, watch = truck.zone, truck.watch
    follows = not watch.times_s[-1] or agree(
        zone,
        fix.time_s - watch.times_s[-1],
        fix.lat - watch.lats[-1],
        fix.lon - watch.lons[-1],
        fix.accuracy_km + watch.accuracy_km,
    )
    if watch.held_s:
        held_s, watch.held_s = watch.held_s, 0.0
        north, east = fix.lat - watch.held_lat, fix.lon - watch.held_lon
        bears_out = agree(zone, fix.time_s - held_s, north, east, fix.accuracy_km + watch.held_km)
        if follows and not bears_out:
            watch.jumps += 1
        else:
            watch.jumping, follows = True, bears_out
            step_km, driven_km = move(truck, held_s, watch.held_lat, watch.held_lon, watch.held_km)
            judge(truck, step_km, driven_km, fix.watch, events, scratch)
    elif not follows and not watch.jumping:
        watch.held_s, watch.held_lat, watch.held_lon, watch.held_km = fix.time_s, fix.lat, fix.lon, fix.accuracy_km
        return
    watch.jumping = not follows
    step_km, driven_km = move(truck, fix.time_s, fix.lat, fix.lon, fix.accuracy_km)
    judge(truck, step_km, driven_km, fix.watch, events, scratch)


Follow = Callable[[Ground, Watches, Records, Events, Floats], int]
Arrivals = Callable[[Truck, Floats], None]


def _compiled(source: str) -> tuple[Follow, Arrivals]:
    """numba keys its cache by what a function closes over, and would not otherwise notice a change in another file."""

    @entry
    def follow(ground: Ground, watches: Watches, fixes: Records, events: Events, scratch: Floats) -> int:
        """Returns how many fixes it took before `events` was full."""
        _ = source
        for number in range(len(fixes)):
            if events.count[0] + MOST_EVENTS > len(events.records):
                return number
            index = fixes[number].watch
            zone, first = ground.zones[watches.zones[index]], watches.firsts[index]
            targets = ground.targets[zone.targets[0] : zone.targets[1]]
            visits = watches.visits[first : first + len(targets)]
            take(Truck(zone, targets, ground.blocks, watches.states[index], visits), fixes[number], events, scratch)
        return len(fixes)

    @entry
    def arrivals(truck: Truck, arrivals_s: Floats) -> None:
        _ = source
        forecast(truck, arrivals_s)

    return follow, arrivals


_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
follow, arrivals = _compiled(hashlib.sha256(_SOURCES).hexdigest())
