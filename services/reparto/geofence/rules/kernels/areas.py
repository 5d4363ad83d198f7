"""Measures a truck's position against its base area, its territory and the forbidden areas.

The base area is the yard, the stops, the allowed areas and the planned roads, and the territory if the truck may roam.
"""

import math

from reparto.geofence.rules.kernels.layout import KM_PER_DEGREE, TruckContext
from reparto.geofence.rules.kernels.shapes import contains, distance, length
from reparto.geofence.rules.kernels.visits import YARD_KM, away_km
from reparto_solver.jit.decorators import inline_kernel, kernel

ELLIPSE_MARGIN_KM = 1.0  # the buffer around the ellipses
CLEAR_KM = 0.1  # a truck has left a forbidden area once it is this far from it
CROSSING_GAP_S = 330  # pings that are further apart do not show which way the truck took
BEND_SHARE, MAX_BEND_KM = 0.1, 0.2  # a road may pass this far to the side of the line between two pings
CROSSING_STEP_KM = 0.05


@kernel
def place_km(truck: TruckContext, x: float, y: float) -> float:
    """Returns the distance from a point to the yard or to the radius of the nearest stop, or 0 inside one."""
    targets, least_km2 = truck.targets, math.inf
    for stop in range(1, truck.zone.stops + 1):
        least_km2 = min(least_km2, (x - targets[stop].x) ** 2 + (y - targets[stop].y) ** 2)
    return float(max(min(length(x, y) - YARD_KM, math.sqrt(least_km2) - truck.zone.stop_km), 0.0))


@kernel
def base_area_km(truck: TruckContext, with_territory: bool) -> float:
    """Returns the distance to the truck's base area, or 0 inside it."""
    zone, blocks, x, y = truck.zone, truck.blocks, truck.state.x, truck.state.y
    if truck.state.in_allowed_area or (with_territory and contains(blocks, zone.territory, x, y)):
        return 0.0
    km = place_km(truck, x, y)
    if km > 0:
        km = distance(blocks, zone.allowed, x, y, distance(blocks, zone.territory, x, y, km) if with_territory else km)
        km = distance(blocks, zone.roads, x, y, km + zone.band_km) - zone.band_km
    return km if km > 1e-9 else 0.0


@inline_kernel
def is_on_planned_road(truck: TruckContext) -> bool:
    zone, within_km = truck.zone, truck.zone.band_km
    return bool(distance(truck.blocks, zone.roads, truck.state.x, truck.state.y, 2 * within_km) <= within_km)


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
def forbidden_km(truck: TruckContext, x: float, y: float) -> float:
    """Returns how far a point is inside a forbidden area. The yard and the truck's own stops are exempt.

    Outside every forbidden area the result is negative, and at least `-CLEAR_KM`.
    """
    span = truck.zone.forbidden
    if span[0] == span[1] or place_km(truck, x, y) == 0:
        return -CLEAR_KM
    if contains(truck.blocks, span, x, y):
        return distance(truck.blocks, span, x, y, math.inf)
    return -distance(truck.blocks, span, x, y, CLEAR_KM)


@inline_kernel
def _trail_offset_km(truck: TruckContext, start: int, end: int) -> tuple[float, float]:
    state = truck.state
    east_km = (state.lons[end] - state.lons[start]) * truck.zone.km_per_lon
    return east_km, (state.lats[end] - state.lats[start]) * KM_PER_DEGREE


@kernel
def _leads_to_stop(truck: TruckContext, x: float, y: float) -> bool:
    """Returns whether a point is near the depot or a stop that itself lies in a forbidden area."""
    for number in range(truck.zone.stops + 1):
        target = truck.targets[number]
        is_near = length(x - target.x, y - target.y) <= YARD_KM + truck.zone.margin_km
        if is_near and contains(truck.blocks, truck.zone.forbidden, target.x, target.y):
            return True
    return False


@kernel
def has_crossed_forbidden_area(truck: TruckContext) -> bool:
    """Tests the line between the two pings before the last. The pings on either side show that neither is a spike."""
    zone, state, times_s = truck.zone, truck.state, truck.state.times_s
    if zone.forbidden[0] == zone.forbidden[1] or state.jumping or times_s[-2] - times_s[-3] > CROSSING_GAP_S:
        return False
    east_km, north_km = _trail_offset_km(truck, -3, -2)
    step_km, (back_east_km, back_north_km) = length(east_km, north_km), _trail_offset_km(truck, -1, -3)
    if step_km <= 2 * state.accuracy_km or 2 * length(back_east_km, back_north_km) < step_km:
        return False
    if times_s[-4] and 2 * length(*_trail_offset_km(truck, -4, -2)) < step_km:
        return False
    x, y, needed_km = state.x + back_east_km, state.y + back_north_km, min(BEND_SHARE * step_km, MAX_BEND_KM)
    if (
        not contains(truck.blocks, zone.forbidden, x, y)
        and distance(truck.blocks, zone.forbidden, x, y, 2 * step_km) > step_km
    ):
        return False
    steps = int(step_km / CROSSING_STEP_KM) + 1
    for _ in range(steps):
        x, y = x + east_km / steps, y + north_km / steps
        if forbidden_km(truck, x, y) > needed_km + state.accuracy_km and not _leads_to_stop(truck, x, y):
            state.forbidden_x, state.forbidden_y = x, y
            return True
    return False
