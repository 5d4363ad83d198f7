"""Accumulates the evidence that a truck has left its route.

For each target that the truck is expected at, two cumulative sums (CUSUM) measure the ground lost on the way to it.

- `lost_km` counts on every road. It is divided by a tolerance, which grows with the length of the route's legs and with
  the detours that the driver has already made today.
- `unfamiliar_km` counts on roads that the fleet has not used, where each km driven must also gain `headway` km. Its
  weight is 0 until the familiar roads cover most of the fleet's driving, and the other sum's weight falls as it rises.
  Until then, it counts a little off the roads that OSRM gives, and can then raise only a warning.

The evidence is the larger sum, for the target where that is smallest. Only progress reduces it, and only a known place
resets it. A pause does not.
"""

import math

from reparto.geofence.rules.kernels.areas import base_area_km, ellipse_km, is_on_planned_road, place_km
from reparto.geofence.rules.kernels.expected import following_stop, is_expected
from reparto.geofence.rules.kernels.familiar import PLACE_KM, is_familiar_road
from reparto.geofence.rules.kernels.layout import BREACH, PENDING, TruckContext
from reparto.geofence.rules.kernels.movement import GAP_S
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.visits import away_km, is_at_stop
from reparto_solver.jit.decorators import inline_kernel, kernel

BRIEF_STOP_S = 25  # standing this long at a known place resets the evidence
CREDIT = 3.0  # a km of progress cancels this much lost ground
PLAIN_HEADWAY_SHARE, FAR_KM = 0.125, 60  # of `headway` is required on any road, and all of it this far from the target
EMPTY_SHARE = 0.5  # of the ground that an empty truck loses on a familiar road counts
FAMILIAR_SHARE = 0.1  # ground lost on a familiar road adds this much to `unfamiliar_km`
PAST_TOLERANCE, MAX_TOLERANCE = 0.8, 4.0  # the first is added for each km of the highest evidence of an earlier leg
PROVING_STOPS, NEW_TOLERANCE = 5, 2.5  # the least tolerance for a breach, before a truck has made this many stops
FOUND_KM = 2.0  # a truck that is found this far outside all ellipses gets no tolerance for being new
LONGEST_STEP_KM = 1.5  # a longer step does not show which road the truck took


@inline_kernel
def plain_weight(truck: TruckContext) -> float:
    return float(
        truck.zone.plain_weight / min(truck.zone.tolerance + PAST_TOLERANCE * truck.state.past_km, MAX_TOLERANCE)
    )


@inline_kernel
def breach_threshold_km(truck: TruckContext) -> float:
    """Until a truck has made a few stops, nothing shows how closely its driver keeps to a route, so it is higher."""
    zone = truck.zone
    is_new = zone.stops > 0 and truck.state.stands_at_stops < PROVING_STOPS and zone.plain_weight == 1
    return float(zone.breach_km * (max(NEW_TOLERANCE / zone.tolerance, 1.0) if is_new else 1.0))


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
    state.path_unknown, state.rising, state.forgiven_km = False, 0, 0.0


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
    headway_km = zone.headway * driven_km
    road_share = share if state.on_unfamiliar_road else share * FAMILIAR_SHARE
    # A tracker that reports rarely shows no roads, so familiar ones cannot lower the weight of its moves.
    plain_share, least_km, least_lost_km = share if is_seen else share / zone.plain_weight, math.inf, math.inf
    if is_tested and not (state.on_unfamiliar_road or state.loaded):
        plain_share, road_share = EMPTY_SHARE * plain_share, EMPTY_SHARE * road_share
    for target in range(zone.stops + 1):
        if is_expected(truck, target, following):
            place, visit, km = truck.targets[target], truck.visits[target], away_km(truck, target)
            lost_km, free_km = km - length(state.step_x - place.x, state.step_y - place.y), zone.detour_share * km
            plain_km = headway_km * min(max(km / FAR_KM, PLAIN_HEADWAY_SHARE), 1.0)
            expected_km = headway_km if state.on_unfamiliar_road else plain_km
            visit.lost_km = _summed_km(visit.lost_km, lost_km + plain_km, weight, plain_share, free_km)
            visit.unfamiliar_km = _summed_km(
                visit.unfamiliar_km, lost_km + expected_km, zone.unfamiliar_weight, road_share, free_km
            )
            least_km = min(least_km, max(visit.lost_km, min(visit.unfamiliar_km, zone.most_unfamiliar_km), 0.0))
            least_lost_km = min(least_lost_km, lost_km + plain_km)
    if least_lost_km < math.inf:  # a detour earns its tolerance on a planned road too
        state.forgiven_km = _summed_km(state.forgiven_km, least_lost_km, weight, 1 - share, 0.0)
    least_km = least_km if least_km < math.inf else 0.0
    state.rising = state.rising + 1 if least_km > state.evidence_km else 0
    state.evidence_km, state.step_x, state.step_y = least_km, state.x, state.y
    # A breach earns no tolerance.
    state.peak_km = 0.0 if state.since_s[BREACH] else max(state.peak_km, least_km + state.forgiven_km)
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
    found_km = zone.warning_km + outside_km + (breach_threshold_km(truck) - zone.breach_km) * (outside_km > FOUND_KM)
    return float(max(kept_km, found_km)) if outside_km > 0 else kept_km


@kernel
def update_evidence(truck: TruckContext, driven_km: float, has_left_commute: bool) -> None:
    zone, state = truck.zone, truck.state
    has_parked = not (state.loaded or state.since_s[BREACH]) and state.times_s[-1] - state.rest_s >= zone.long_stop_s
    if is_at_known_place(truck):
        state.past_km, state.peak_km = max(state.past_km, state.peak_km * is_at_stop(truck)), 0.0
        state.any_order = False
        if state.halt_s > state.counted_s and is_at_stop(truck):
            state.stands_at_stops, state.counted_s = min(state.stands_at_stops + 1, PROVING_STOPS), state.halt_s
        restart(truck, 0.0)
    elif has_left_commute:
        state.any_order = True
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
