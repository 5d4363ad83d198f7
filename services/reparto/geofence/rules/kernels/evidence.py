"""Accumulates the evidence that a truck has left its route.

For each target that the truck is expected at, two cumulative sums (CUSUM) measure the ground lost on the way to it.

- `lost_km` counts on every road. It is divided by a tolerance, which grows with the length of the route's legs and with
  the detours that the driver has already made today.
- `unfamiliar_km` counts on roads that the fleet has not used, where each km driven must also gain `headway` km. Its
  weight is 0 until the familiar roads cover most of the fleet's driving, and the other sum's weight falls as it rises.

The evidence is the larger sum, for the target where that is smallest. Only progress reduces it, and only a known place
resets it. A pause does not.
"""

import math

from reparto.geofence.rules.kernels.areas import base_area_km, ellipse_km, is_on_planned_road, place_km
from reparto.geofence.rules.kernels.familiar import PLACE_KM, is_familiar_road
from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, PASSED, PENDING, RUNNING_LATE, SERVED, TruckContext
from reparto.geofence.rules.kernels.movement import GAP_S, STILL_KM
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import away_km, is_at_stop, is_made, is_on_board, next_stop
from reparto_solver.jit.decorators import inline_kernel, kernel

BRIEF_STOP_S = 25  # standing this long at a known place resets the evidence
CREDIT = 3.0  # a km of progress cancels this much lost ground
PLAIN_HEADWAY_SHARE = 0.125  # of `headway`, which is required on any road
FAMILIAR_SHARE = 0.1  # ground lost on a familiar road adds this much to `unfamiliar_km`
PAST_TOLERANCE, MAX_PAST_KM = 0.8, 4.0  # the tolerance added for each km of the day's highest earlier evidence
BREACH_REACH = 1.2  # a breach needs this multiple of its threshold as displacement, which a closed road does not give
PROVING_STOPS, NEW_TOLERANCE = 5, 2.5  # the least tolerance for a breach, before a truck has made this many stops
LONGEST_STEP_KM = 1.5  # a longer step does not show which road the truck took
STOP_PROGRESS, DESTINATION_PROGRESS = 0.9, 0.5  # a truck heads for a place if it gains this share of its displacement


@kernel
def following_stop(truck: TruckContext) -> int:
    """Returns the target that follows the last visit, or -1 if the visits show no sequence that the driver keeps."""
    last, before, last_s, before_s, first = DEPOT, DEPOT, 0.0, 0.0, DEPOT
    for stop in range(1, truck.zone.stops + 1):
        visit, target = truck.visits[stop], truck.targets[stop]
        if target.trip == truck.state.trip:
            first = first or stop
            if visit.status != PENDING and visit.left_s >= last_s:
                last, before, last_s, before_s = stop, last, float(visit.left_s), last_s
            elif visit.status != PENDING and visit.left_s >= before_s:
                before, before_s = stop, float(visit.left_s)
    upcoming, has_skipped = next_stop(truck)
    if upcoming == DEPOT or (last and not has_skipped):
        return upcoming
    if not last or before != last - 1 or last == first:
        return -1
    for stop in range(last + 1, truck.zone.stops + 1):
        if truck.visits[stop].status == PENDING and truck.targets[stop].trip == truck.state.trip:
            return stop
    return DEPOT


@inline_kernel
def is_open(truck: TruckContext, stop: int) -> bool:
    """Returns whether the truck still has a reason to go to a stop."""
    is_reported = 0 < truck.targets[stop].done_s <= truck.state.times_s[-1]
    return bool(truck.visits[stop].status != SERVED and not is_reported and is_on_board(truck, stop))


@inline_kernel
def is_expected(truck: TruckContext, target: int, following: int) -> bool:
    """A stop that was skipped, or passed without a visit, is expected as much as the following one."""
    if target == following or (target == DEPOT and truck.state.any_order):
        return True
    if target == DEPOT or is_made(truck.visits[target]) or not is_open(truck, target):
        return False
    return bool(
        target < following or following <= DEPOT or truck.state.any_order or truck.visits[target].status == PASSED
    )


@inline_kernel
def plain_weight(truck: TruckContext) -> float:
    return float(truck.zone.plain_weight / (truck.zone.tolerance + PAST_TOLERANCE * truck.state.past_km))


@kernel
def restart(truck: TruckContext, evidence_km: float) -> None:
    """Sets every sum to this evidence. With none, the truck may first lose `detour_share` of each distance."""
    zone, state, weight = truck.zone, truck.state, plain_weight(truck)
    for target in range(zone.stops + 1):
        visit, free_km = truck.visits[target], zone.detour_share * away_km(truck, target)
        visit.lost_km = evidence_km or -weight * free_km
        visit.unfamiliar_km = -zone.unfamiliar_weight * free_km
    if not (evidence_km and state.evidence_km):
        state.origin_s, state.origin_x, state.origin_y = state.times_s[-1], state.x, state.y
    state.evidence_km, state.step_x, state.step_y = evidence_km, state.x, state.y
    state.path_unknown, state.rising = False, 0


@inline_kernel
def _summed_km(sum_km: float, lost_km: float, weight: float, share: float, free_km: float) -> float:
    return max(-weight * free_km, sum_km + weight * lost_km * (share if lost_km > 0 else CREDIT))


@kernel
def add_move(truck: TruckContext) -> None:
    """Updates the sums with the move since their last update. No ground is lost on a planned road."""
    zone, state, weight, following = truck.zone, truck.state, plain_weight(truck), following_stop(truck)
    east_km, north_km = state.x - state.step_x, state.y - state.step_y
    driven_km, share = length(east_km, north_km), 0.0 if is_on_planned_road(truck) else 1.0
    is_seen = driven_km <= LONGEST_STEP_KM and state.times_s[-1] - state.times_s[-2] <= GAP_S
    is_tested = is_seen and share > 0 and zone.unfamiliar_weight > 0
    state.on_unfamiliar_road = is_tested and not is_familiar_road(truck, east_km, north_km)
    plain_km = PLAIN_HEADWAY_SHARE * zone.headway * driven_km
    expected_km = zone.headway * driven_km if state.on_unfamiliar_road else plain_km
    road_share = share if state.on_unfamiliar_road else share * FAMILIAR_SHARE
    # A tracker that reports rarely shows no roads, so familiar ones cannot lower the weight of its moves.
    plain_share, least_km = share if is_seen else share / zone.plain_weight, math.inf
    for target in range(zone.stops + 1):
        if is_expected(truck, target, following):
            place, visit, km = truck.targets[target], truck.visits[target], away_km(truck, target)
            lost_km, free_km = km - length(state.step_x - place.x, state.step_y - place.y), zone.detour_share * km
            visit.lost_km = _summed_km(visit.lost_km, lost_km + plain_km, weight, plain_share, free_km)
            visit.unfamiliar_km = _summed_km(
                visit.unfamiliar_km, lost_km + expected_km, zone.unfamiliar_weight, road_share, free_km
            )
            least_km = min(least_km, max(visit.lost_km, visit.unfamiliar_km, 0.0))
    least_km = least_km if least_km < math.inf else 0.0
    state.rising = state.rising + 1 if least_km > state.evidence_km else 0
    state.evidence_km, state.step_x, state.step_y = least_km, state.x, state.y
    state.peak_km = max(state.peak_km, least_km)
    if not least_km:
        state.origin_s, state.origin_x, state.origin_y = state.times_s[-1], state.x, state.y


@kernel
def is_at_known_place(truck: TruckContext) -> bool:
    """Driving past a stop is not enough, unless it is the next one."""
    zone, state = truck.zone, truck.state
    if (
        state.in_yard
        or state.in_allowed_area
        or (is_at_stop(truck) and truck.visits[state.current_stop].status != PENDING)
    ):
        return True
    if state.times_s[-1] - state.rest_s < BRIEF_STOP_S:
        return False
    for target in range(zone.stops + 1, len(truck.targets)):
        if truck.targets[target].due and away_km(truck, target) <= PLACE_KM:
            return True
    return place_km(truck, state.x, state.y) == 0


@kernel
def unseen_evidence_km(truck: TruckContext, is_elsewhere: bool) -> float:
    """Returns the evidence when the pings do not show the path. A place outside all ellipses adds some."""
    zone, state = truck.zone, truck.state
    kept_km = 0.0 if state.jumping else float(state.evidence_km)
    outside_km = ellipse_km(truck) if is_elsewhere else 0.0
    return float(max(kept_km, zone.warning_km + outside_km)) if outside_km > 0 else kept_km


@kernel
def update_evidence(truck: TruckContext, driven_km: float, has_left_commute: bool) -> None:
    zone, state = truck.zone, truck.state
    has_parked = not (state.loaded or state.since_s[BREACH]) and state.times_s[-1] - state.rest_s >= zone.long_stop_s
    if is_at_known_place(truck):
        state.past_km, state.peak_km = max(state.past_km, min(state.peak_km, MAX_PAST_KM)), 0.0
        state.any_order = False
        if state.halt_s > state.counted_s and is_at_stop(truck):
            state.stands_at_stops, state.counted_s = min(state.stands_at_stops + 1, PROVING_STOPS), state.halt_s
        restart(truck, 0.0)
    elif has_left_commute:
        restart(truck, unseen_evidence_km(truck, True))
    elif (
        has_parked or (state.commuting and not state.since_s[BREACH]) or (zone.roams and not base_area_km(truck, True))
    ):
        restart(truck, 0.0)
    elif state.path_unknown:
        state.any_order = True
        restart(truck, unseen_evidence_km(truck, driven_km > 0 if state.times_s[-2] else not state.stayed_overnight))
    elif driven_km:
        add_move(truck)


@inline_kernel
def is_heading_for(truck: TruckContext, target: int, share: float) -> bool:
    """Returns whether the truck has mostly approached a target, since the evidence began."""
    state, place = truck.state, truck.targets[target]
    gained_km = length(state.origin_x - place.x, state.origin_y - place.y) - away_km(truck, target)
    moved_km = length(state.x - state.origin_x, state.y - state.origin_y)
    return bool(gained_km > max(STILL_KM, share * moved_km - truck.zone.reorder_km))


@kernel
def is_heading_for_destination(truck: TruckContext) -> bool:
    """The destinations are the allowed areas and the familiar ones, and the depot once a window has been missed."""
    zone, state = truck.zone, truck.state
    for target in range(zone.stops + 1, len(truck.targets)):
        if truck.targets[target].due and is_heading_for(truck, target, DESTINATION_PROGRESS):
            return True
    has_given_up = state.since_s[RUNNING_LATE] > 0 or state.times_s[-1] > truck.targets[next_stop(truck)[0]].latest_s
    return bool((has_given_up or not zone.in_service) and is_heading_for(truck, DEPOT, DESTINATION_PROGRESS))


@kernel
def is_heading_for_stop(truck: TruckContext) -> bool:
    for stop in range(1, truck.zone.stops + 1):
        if is_open(truck, stop) and is_heading_for(truck, stop, STOP_PROGRESS):
            return True
    return is_heading_for(truck, DEPOT, STOP_PROGRESS)


@inline_kernel
def breach_threshold_km(truck: TruckContext) -> float:
    """Until a truck has made a few stops, nothing shows how closely its driver keeps to a route, so it is higher."""
    zone = truck.zone
    is_new = zone.stops > 0 and truck.state.stands_at_stops < PROVING_STOPS and not zone.unfamiliar_weight
    return float(zone.breach_km * (max(NEW_TOLERANCE / zone.tolerance, 1.0) if is_new else 1.0))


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
