"""How long a truck may stand where it is. The same limits apply to a tracker that is asleep or has no fix."""

from reparto.geofence.rules.kernels.areas import place_km
from reparto.geofence.rules.kernels.breaks import break_allowance_s, may_start_break
from reparto.geofence.rules.kernels.familiar import usual_here_s
from reparto.geofence.rules.kernels.layout import (
    AT_STOP,
    BREACH,
    KNOWN_PLACE,
    PENDING,
    UNKNOWN_PLACE,
    Measurements,
    TruckContext,
)
from reparto.geofence.rules.kernels.misplaced import misplaced_service_end_s
from reparto.geofence.rules.kernels.schedule import is_scheduled
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import (
    TOLERANCE_S,
    away_km,
    is_ahead,
    is_at_stop,
    next_stop,
    service_times,
)
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.timing import serve

EXCURSION_STOP_S = 600  # during an excursion, a stand of this length is long
STANDS_TO_FORGET = 12  # a tracker that has reported throughout this many stands in a row does not sleep
KNOWN_PLACE_FACTOR = 3  # at a known place, a long stand takes this many times as long to become critical
ASLEEP_FACTOR = 10  # and this many times if the tracker sleeps, because its pings cannot confirm the stand


@inline_kernel
def is_sleeper(truck: TruckContext) -> bool:
    """Returns whether the tracker stops reporting when the truck stands. A new one is taken to be like the others."""
    state = truck.state
    return bool((state.sleeps or truck.zone.trackers_sleep) and state.steady_stands < STANDS_TO_FORGET)


@inline_kernel
def current_stand(truck: TruckContext) -> tuple[float, float, float]:
    """Returns when the truck's stand began, and where. For a truck that is driving, that is now and here."""
    state = truck.state
    if state.halt_s and not state.away_pings:
        return float(state.halt_s), float(state.halt_x), float(state.halt_y)
    return float(state.rest_s), float(state.x), float(state.y)


@kernel
def due_to_drive_s(truck: TruckContext, start_s: float, upcoming: int) -> float:
    """Returns when a stand begins to count. A driver who is ahead of the plan may wait for a window."""
    zone, state = truck.zone, truck.state
    if not state.set_out_s:
        return float(max(start_s, zone.leaves_s))
    target, driving_s = truck.targets[upcoming], away_km(truck, upcoming) * zone.pace_s_km
    return float(max(start_s, min(target.leaves_s, serve(target, start_s + driving_s)[0] - driving_s)))


@kernel
def work_here_s(truck: TruckContext, reach_km: float) -> tuple[float, float]:
    """Returns when the service of a stand should end and how long it takes, or two zeros if it is at no stop.

    It includes the stops that the stand has visited, and those within reach that come next. Only they excuse a wait.
    """
    start_s, x, y = current_stand(truck)
    end_s, service_s, is_next, has_stop = start_s, 0.0, True, False
    for stop in range(1, truck.zone.stops + 1):
        target, visit = truck.targets[stop], truck.visits[stop]
        is_here = visit.left_s >= int(start_s)
        if is_here or (is_next and is_ahead(truck, stop) and length(x - target.x, y - target.y) <= reach_km):
            end_s = service_times(target, end_s, TOLERANCE_S)[1] if is_next else end_s + target.service_s
            service_s, is_next, has_stop = service_s + target.service_s, True, True
        elif target.due:
            is_next = visit.status != PENDING
    return (end_s, service_s) if has_stop else (0.0, 0.0)


@inline_kernel
def is_frozen(truck: TruckContext) -> bool:
    """A real position jitters. One that repeats exactly may be the last that the tracker had."""
    lats, lons = truck.state.lats, truck.state.lons
    return bool(lats[-1] == lats[-2] == lats[-3] == lats[0] and lons[-1] == lons[-2] == lons[-3] == lons[0])


@kernel
def set_stand_limits(truck: TruckContext, measured: Measurements, reach_km: float) -> float:
    """Sets when standing here would raise a warning and a critical alert. Returns how long silence is usual here.

    The truck may yet stop up to `reach_km` from its last ping.
    """
    zone, state, (start_s, x, y) = truck.zone, truck.state, current_stand(truck)
    state.stand_warning_s, state.stand_critical_s, state.stand_place = 0.0, 0.0, KNOWN_PLACE
    if state.in_yard or state.in_allowed_area:
        state.stand_place = AT_STOP if is_at_stop(truck) else KNOWN_PLACE
        return 0.0
    near_km, (usual_s, silent_s) = zone.stop_km + state.accuracy_km + reach_km, usual_here_s(truck, x, y, reach_km)
    end_s, service_s = work_here_s(truck, near_km)
    is_near_place = not end_s and place_km(truck, x, y) <= state.accuracy_km + reach_km
    state.stand_place = AT_STOP if end_s else KNOWN_PLACE if usual_s or is_near_place else UNKNOWN_PLACE
    if state.since_s[BREACH] and not (end_s or is_near_place):
        state.stand_warning_s = start_s + min(zone.long_stop_s, EXCURSION_STOP_S)
        return 0.0
    if not (
        (state.loaded or (end_s and is_frozen(truck))) and zone.in_service and (state.under_way or is_scheduled(truck))
    ):
        return silent_s
    upcoming, has_load = next_stop(truck)[0], state.departed or zone.has_load
    is_known = is_near_place or (usual_s > 0 and is_sleeper(truck))
    allowed_s = zone.long_stop_s if is_known or not has_load else zone.halt_s
    limit_s = max(due_to_drive_s(truck, start_s, upcoming) + allowed_s, start_s + usual_s)
    if end_s:
        limit_s = max(limit_s, end_s + max(zone.overstay_s, 0.0 if is_frozen(truck) else service_s))
    served_s = misplaced_service_end_s(truck, max(start_s, end_s))
    if served_s > limit_s and (not end_s or place_km(truck, state.x, state.y) > 0):
        limit_s = served_s
    if may_start_break(truck, limit_s):
        limit_s += break_allowance_s(truck, measured.returns_s)
    state.stand_warning_s = limit_s
    if state.loaded and has_load:
        factor = ASLEEP_FACTOR if is_sleeper(truck) else 1 if state.stand_place == UNKNOWN_PLACE else KNOWN_PLACE_FACTOR
        state.stand_critical_s = limit_s + factor * zone.abandoned_s
    return silent_s
