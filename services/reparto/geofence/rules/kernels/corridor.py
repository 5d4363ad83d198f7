"""How far a truck is outside its zone.

On its own ground it may do as it likes. Off it, it must keep getting nearer to somewhere that it has yet to go:
each km driven should bring it `headway` km nearer, and it may fall only so far behind its best.
"""

import math

from reparto.geofence.rules.kernels.layout import DEPOT, RUNNING_LATE, SERVED, TruckContext
from reparto.geofence.rules.kernels.shapes import contains, distance, length
from reparto.geofence.rules.kernels.visits import YARD_KM, away_km, next_stop
from reparto_solver.jit.decorators import kernel

ELLIPSE_MARGIN_KM = 1.0  # the room around a corridor whose start is not known
PAUSE_S = 180  # after standing so long, a driver may have made up his mind anew
BRIEF_STOP_S = 25
CLEAR_KM = 0.1  # so far from a forbidden area is out of it


@kernel
def base_area_km(truck: TruckContext) -> float:
    """To the truck's own ground: territory, yard, stops, allowed areas and roads. 0 on it."""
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
    """To the yard, or to the surroundings of the nearest stop."""
    km = away_km(truck, DEPOT) - YARD_KM
    for stop in range(1, truck.zone.stops + 1):
        km = min(km, away_km(truck, stop) - truck.zone.stop_km)
    return max(km, 0.0)


@kernel
def forbidden_km(truck: TruckContext) -> float:
    """How deep it is in a forbidden area; outside, negative, down to minus `CLEAR_KM`. Its own stops are exempt."""
    span, x, y = truck.zone.forbidden, truck.state.x, truck.state.y
    if span[0] == span[1] or place_km(truck) == 0:
        return -CLEAR_KM
    if contains(truck.blocks, span, x, y):
        return distance(truck.blocks, span, x, y, math.inf)
    return -distance(truck.blocks, span, x, y, CLEAR_KM)


@kernel
def slack_km(truck: TruckContext, target: int, upcoming: int, reordered: bool) -> float:
    """The ground that it may lose on the way to a target; minus infinity if it has no cause to go there."""
    if target != DEPOT and truck.visits[target].status == SERVED:
        return -math.inf
    zone, state = truck.zone, truck.state
    given_up = state.since_s[RUNNING_LATE] > 0 or state.times_s[-1] > truck.targets[upcoming].latest_s
    if target == upcoming or (target == DEPOT and given_up) or (target > zone.stops and truck.targets[target].due):
        return float(zone.detour_km)
    return float(zone.reordered_km if reordered else zone.reorder_km)


@kernel
def ellipse_km(truck: TruckContext) -> float:
    """Outside every ellipse that has two of the targets as its foci: for a truck whose way here was not seen."""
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
    upcoming, reordered = next_stop(truck)
    least_km = math.inf
    for target in range(len(truck.targets)):
        behind_km = away_km(truck, target) - truck.visits[target].radius_km
        least_km = min(least_km, behind_km - slack_km(truck, target, upcoming, reordered))
    return least_km


@kernel
def shrink_corridors(truck: TruckContext, driven_km: float, reset: bool) -> None:
    zone = truck.zone
    for target in range(len(truck.targets)):
        visit = truck.visits[target]
        radius_km = (1 + zone.detour_share) * away_km(truck, target) + truck.state.accuracy_km
        visit.radius_km = radius_km if reset else min(visit.radius_km - zone.headway * driven_km, radius_km)


@kernel
def may_have_visited(truck: TruckContext, step_km: float) -> bool:
    """Whether its last step could have taken it by the depot or a stop that is still to be made."""
    for target in range(truck.zone.stops + 1):
        if truck.visits[target].status != SERVED and away_km(truck, target) <= max(step_km / 2, truck.zone.stop_km):
            return True
    return False


@kernel
def outside_zone_km(
    truck: TruckContext, from_base_km: float, step_km: float, driven_km: float, excursion: bool
) -> float:
    """How far outside the zone the truck is, negative inside. During an excursion the corridors stand still."""
    state = truck.state
    km = from_base_km - truck.zone.margin_km
    if excursion:
        return float(min(km, ellipse_km(truck) if state.path_unknown else corridor_km(truck)))
    stood_s = state.times_s[-1] - state.rest_s
    free = from_base_km == 0 and (stood_s >= BRIEF_STOP_S or place_km(truck) > 0)  # not if it just drives by a stop
    if not free and state.path_unknown:
        km = min(km, ellipse_km(truck))
    elif not free:
        shrink_corridors(truck, driven_km, may_have_visited(truck, step_km))
        km = min(km, corridor_km(truck))
    if km <= 0 and (free or state.path_unknown or stood_s >= PAUSE_S):
        shrink_corridors(truck, 0.0, km <= 0)
        state.path_unknown = False
    return float(km)
