"""Decides whether the evidence is a breach, or has an honest explanation, such as a drive to another of its places."""

from reparto.geofence.rules.kernels.areas import base_area_km
from reparto.geofence.rules.kernels.evidence import breach_threshold_km
from reparto.geofence.rules.kernels.expected import is_open
from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, RUNNING_LATE, TruckContext
from reparto.geofence.rules.kernels.movement import STILL_KM
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import away_km, next_stop
from reparto_solver.jit.decorators import inline_kernel, kernel

# A truck heads for a place if it has gained this share of its displacement.
STOP_PROGRESS, LOADED_PROGRESS, EMPTY_PROGRESS = 0.9, 0.55, 0.35
BREACH_REACH = 1.2  # a breach needs this multiple of its threshold as displacement, which a closed road does not give


@inline_kernel
def is_heading_for(truck: TruckContext, target: int, share: float, from_x: float, from_y: float) -> bool:
    state, place = truck.state, truck.targets[target]
    gained_km = length(from_x - place.x, from_y - place.y) - away_km(truck, target)
    return bool(gained_km > max(STILL_KM, share * length(state.x - from_x, state.y - from_y) - truck.zone.reorder_km))


@kernel
def is_heading_for_destination(truck: TruckContext) -> bool:
    """The destinations are the allowed areas and the familiar ones, and the depot once a window has been missed."""
    zone, state = truck.zone, truck.state
    share = LOADED_PROGRESS if state.loaded else EMPTY_PROGRESS
    for target in range(zone.stops + 1, len(truck.targets)):
        if truck.targets[target].due and is_heading_for(truck, target, share, state.origin_x, state.origin_y):
            return True
    upcoming = next_stop(truck)[0]
    is_too_late = state.since_s[RUNNING_LATE] > 0 or state.times_s[-1] > truck.targets[upcoming].latest_s
    has_given_up = (upcoming != DEPOT and is_too_late) or not zone.in_service
    return bool(has_given_up and is_heading_for(truck, DEPOT, share, state.origin_x, state.origin_y))


@kernel
def is_heading_for_stop(truck: TruckContext) -> bool:
    """It may have come from where the evidence began, or from the last stop that it has driven by since."""
    state, x, y, last_s = truck.state, truck.state.origin_x, truck.state.origin_y, truck.state.origin_s
    for stop in range(1, truck.zone.stops + 1):
        if truck.visits[stop].left_s > last_s:
            x, y, last_s = truck.targets[stop].x, truck.targets[stop].y, float(truck.visits[stop].left_s)
    for target in range(truck.zone.stops + 1):
        if (target == DEPOT or is_open(truck, target)) and (
            is_heading_for(truck, target, STOP_PROGRESS, state.origin_x, state.origin_y)
            or is_heading_for(truck, target, STOP_PROGRESS, x, y)
        ):
            return True
    return False


@kernel
def outside_zone_km(truck: TruckContext) -> float:
    """Returns how far the truck is beyond the point at which its drive is a breach. It is at most 0 before that."""
    zone, state = truck.zone, truck.state
    km = state.evidence_km - breach_threshold_km(truck)
    if km <= 0:
        return float(km)
    if not state.since_s[BREACH]:
        is_empty = zone.stops > 0 and not state.loaded and state.departed
        if is_empty and base_area_km(truck, True) <= zone.empty_km:
            return 0.0
        is_near = length(state.x - state.origin_x, state.y - state.origin_y) < BREACH_REACH * zone.breach_km
        if (
            (is_near and zone.stops and not state.any_order)
            or is_heading_for_destination(truck)
            or is_heading_for_stop(truck)
        ):
            return 0.0
    return float(min(km, base_area_km(truck, zone.roams) - zone.margin_km))
