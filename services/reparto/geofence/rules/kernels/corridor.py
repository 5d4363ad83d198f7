"""Measures how far a truck is outside its zone.

A truck may move freely in its base area: its territory, the yard, its stops, the allowed areas and its planned roads.
Anywhere else it must follow a corridor, which means that it keeps approaching one of its remaining targets. Each km
driven must bring it `headway` km nearer, and it may lag behind that progress only by the allowed detour.
"""

import math

from reparto.geofence.rules.kernels.layout import DEPOT, RUNNING_LATE, SERVED, TruckContext
from reparto.geofence.rules.kernels.shapes import contains, distance, length
from reparto.geofence.rules.kernels.visits import YARD_KM, away_km, is_made, next_stop
from reparto_solver.jit.decorators import inline_kernel, kernel

ELLIPSE_MARGIN_KM = 1.0  # the buffer around the ellipses
PAUSE_S = 180  # a stop of this length resets the corridors, since the driver may choose another target
BRIEF_STOP_S = 25  # at a stop or in the yard, being stationary for this long resets the corridors
CLEAR_KM = 0.1  # a truck has left a forbidden area once it is this far from it


@kernel
def base_area_km(truck: TruckContext) -> float:
    """Returns the distance to the truck's base area, or 0 inside it."""
    zone, blocks, x, y = truck.zone, truck.blocks, truck.state.x, truck.state.y
    truck.state.in_allowed_area = contains(blocks, zone.allowed, x, y)
    if truck.state.in_allowed_area or contains(blocks, zone.territory, x, y):
        return 0.0
    km = place_km(truck)
    if km > 0:
        km = distance(blocks, zone.allowed, x, y, distance(blocks, zone.territory, x, y, km))
        km = distance(blocks, zone.roads, x, y, km + zone.band_km) - zone.band_km
    return km if km > 1e-9 else 0.0


@kernel
def place_km(truck: TruckContext) -> float:
    """Returns the distance to the yard or to the radius of the nearest stop, or 0 inside one."""
    targets, x, y, least_km2 = truck.targets, truck.state.x, truck.state.y, math.inf
    for stop in range(1, truck.zone.stops + 1):
        least_km2 = min(least_km2, (x - targets[stop].x) ** 2 + (y - targets[stop].y) ** 2)
    return float(max(min(away_km(truck, DEPOT) - YARD_KM, math.sqrt(least_km2) - truck.zone.stop_km), 0.0))


@kernel
def forbidden_km(truck: TruckContext) -> float:
    """Returns how far the truck is inside a forbidden area. The yard and the truck's own stops are exempt.

    Outside every forbidden area the result is negative, and at least `-CLEAR_KM`.
    """
    span, x, y = truck.zone.forbidden, truck.state.x, truck.state.y
    if span[0] == span[1] or place_km(truck) == 0:
        return -CLEAR_KM
    if contains(truck.blocks, span, x, y):
        return distance(truck.blocks, span, x, y, math.inf)
    return -distance(truck.blocks, span, x, y, CLEAR_KM)


@inline_kernel
def allowed_detour_km(truck: TruckContext, target: int, upcoming: int, reordered: bool) -> float:
    """Returns the detour allowed on the way to a target, or minus infinity if the target is done."""
    zone, state = truck.zone, truck.state
    is_reported = 0 < truck.targets[target].done_s <= state.times_s[-1]
    if target != DEPOT and (truck.visits[target].status == SERVED or is_reported):
        return -math.inf
    given_up = state.since_s[RUNNING_LATE] > 0 or state.times_s[-1] > truck.targets[upcoming].latest_s
    if target == upcoming or (target == DEPOT and given_up) or (target > zone.stops and truck.targets[target].due):
        return float(zone.detour_km)
    if DEPOT < target <= zone.stops and truck.targets[target].trip < state.trip:  # an earlier trip left it out
        return float(-math.inf if is_made(truck.visits[target]) else zone.detour_km)
    return float(zone.reordered_km if reordered else zone.reorder_km)


@kernel
def ellipse_km(truck: TruckContext) -> float:
    """Returns the distance outside all ellipses whose foci are two targets. It applies when the path is unknown."""
    targets, least_km = truck.targets, math.inf
    for start in range(len(targets)):
        start_km = away_km(truck, start)
        for end in range(start + 1):
            leg_km = length(targets[start].x - targets[end].x, targets[start].y - targets[end].y)
            # A step of 1 km changes the distance via the truck by 2 km at most.
            least_km = min(least_km, (start_km + away_km(truck, end) - truck.zone.ellipse * leg_km) / 2)
        if least_km <= 0:
            break
    return max(least_km, 0.0) - ELLIPSE_MARGIN_KM


@kernel
def corridor_km(truck: TruckContext) -> float:
    """Returns the distance outside the nearest corridor, which is negative inside one."""
    upcoming, reordered = next_stop(truck)
    least_km = math.inf
    for target in range(len(truck.targets)):
        lag_km = away_km(truck, target) - truck.visits[target].radius_km
        least_km = min(least_km, lag_km - allowed_detour_km(truck, target, upcoming, reordered))
    return least_km


@kernel
def shrink_corridors(truck: TruckContext, driven_km: float, reset: bool) -> None:
    """Shrinks each target's radius by the progress that was required. `reset` starts again from this position."""
    zone = truck.zone
    for target in range(len(truck.targets)):
        visit = truck.visits[target]
        radius_km = (1 + zone.detour_share) * away_km(truck, target) + truck.state.accuracy_km
        visit.radius_km = radius_km if reset else min(visit.radius_km - zone.headway * driven_km, radius_km)


@kernel
def may_have_visited(truck: TruckContext, step_km: float) -> bool:
    """Returns whether the last step could have passed the depot, or a stop that has not been served."""
    for target in range(truck.zone.stops + 1):
        if truck.visits[target].status != SERVED and away_km(truck, target) <= max(step_km / 2, truck.zone.stop_km):
            return True
    return False


@kernel
def outside_zone_km(
    truck: TruckContext, from_base_km: float, step_km: float, driven_km: float, excursion: bool
) -> float:
    """Returns the distance outside the zone, which is negative inside. Corridors are frozen during an excursion."""
    state = truck.state
    km = from_base_km - truck.zone.margin_km
    if excursion:
        return float(min(km, ellipse_km(truck) if state.path_unknown else corridor_km(truck)))
    stationary_s = state.times_s[-1] - state.rest_s
    unrestricted = from_base_km == 0 and (
        stationary_s >= BRIEF_STOP_S or place_km(truck) > 0
    )  # passing a stop is not enough
    if not unrestricted and state.path_unknown:
        km = min(km, ellipse_km(truck))
    elif not unrestricted:
        shrink_corridors(truck, driven_km, may_have_visited(truck, step_km))
        km = min(km, corridor_km(truck))
    if km <= 0 and (unrestricted or state.path_unknown or stationary_s >= PAUSE_S):
        shrink_corridors(truck, 0.0, km <= 0)
        state.path_unknown = False
    return float(km)
