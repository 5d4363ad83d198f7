"""Detects which stops a truck has served, and estimates when it will reach the rest."""

from reparto.geofence.rules.kernels.layout import DEPOT, PASSED, PENDING, SERVED, TruckContext
from reparto.geofence.rules.kernels.shapes import length
from reparto_solver.jit.arrays import Floats
from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.timing import lateness_s, serve

YARD_KM = 0.5  # the radius of the depot's yard
GEOCODING_RADII = 3  # a truck that is stationary within this many stop radii of its next stop is at that stop
ADJACENT_STOP_KM = 0.04
SERVED_S = 600  # a stay of this length, or of half the planned service time, counts as a delivery
VISIT_GAP_S = 120  # an absence from a stop that is shorter than this does not end the visit
OPTIMISTIC_SHARE = 0.6  # the optimistic ETA takes this share of the time estimated for the current leg


@kernel
def away_km(truck: TruckContext, target: int) -> float:
    """Returns the straight-line distance from the truck to a target."""
    return length(truck.state.x - truck.targets[target].x, truck.state.y - truck.targets[target].y)


@kernel
def next_stop(truck: TruckContext) -> tuple[int, bool]:
    """Returns the route's first pending stop, or else the depot, and whether a later stop has been visited."""
    first = DEPOT
    for stop in range(1, truck.zone.stops + 1):
        if truck.visits[stop].status == PENDING:
            if first == DEPOT and truck.targets[stop].due:
                first = stop
        elif first != DEPOT:
            return first, True
    return first, False


@kernel
def stop_at(truck: TruckContext, upcoming: int, near_km: float, standing: bool) -> int:
    """Returns the stop that the truck is at. The next stop has priority, then the current one, then any other."""
    current, furthest_km = truck.state.current_stop, GEOCODING_RADII * near_km if standing else near_km
    if upcoming and away_km(truck, upcoming) <= (near_km if current else furthest_km):
        return upcoming
    if current and away_km(truck, current) <= near_km:
        return int(current)
    if not truck.state.in_yard:
        # After serving one stop, the truck must park right beside another for that one to count too.
        served = current > 0 and truck.visits[current].status == SERVED
        for stop in range(1, truck.zone.stops + 1):
            if truck.visits[stop].status != SERVED and away_km(truck, stop) <= (
                ADJACENT_STOP_KM if served else near_km
            ):
                return stop
    return int(current) if current and standing else DEPOT


@kernel
def mark_visits(truck: TruckContext) -> None:
    """Updates the visits. Consecutive stops that are all near the truck are visited together."""
    zone, state = truck.zone, truck.state
    now_s, near_km = state.times_s[-1], zone.stop_km + min(state.accuracy_km, zone.stop_km)
    if state.in_yard and now_s < zone.leaves_s:
        return
    if state.current_stop and away_km(truck, state.current_stop) > GEOCODING_RADII * near_km:
        state.current_stop = DEPOT
    upcoming, _ = next_stop(truck)
    standing = now_s - state.rest_s >= zone.dwell_s and not state.in_yard
    best = stop_at(truck, upcoming, near_km, standing)
    if best == DEPOT:
        return
    first, last, state.current_stop = best, best, best
    while first > 1 and away_km(truck, first - 1) <= near_km:
        first -= 1
    while last < zone.stops and away_km(truck, last + 1) <= near_km:
        last += 1
    for stop in range(first, last + 1):
        visit = truck.visits[stop]
        if visit.status != SERVED and visit.left_s < int(min(state.times_s[-2], now_s - VISIT_GAP_S)):
            visit.reached_s = int(state.rest_s if standing else now_s)
        visit.left_s = int(now_s)
        stayed_s = now_s - visit.reached_s
        if stayed_s >= max(zone.dwell_s, min(truck.targets[stop].service_s / 2, SERVED_S)):
            visit.status = SERVED
        elif visit.status == PENDING and (first <= upcoming <= last or stayed_s >= zone.dwell_s):
            visit.status = PASSED


@kernel
def is_at_stop(truck: TruckContext) -> bool:
    return bool(
        truck.state.current_stop and truck.visits[truck.state.current_stop].left_s == int(truck.state.times_s[-1])
    )


@kernel
def ready_s(truck: TruckContext) -> float:
    """Returns the time at which the truck is expected to drive on."""
    state = truck.state
    if is_at_stop(truck) and truck.visits[state.current_stop].status != PENDING:
        target = truck.targets[state.current_stop]
        return float(max(state.times_s[-1], serve(target, float(truck.visits[state.current_stop].reached_s))[1]))
    return float(max(state.times_s[-1], 0.0 if state.departed else truck.zone.leaves_s))


@kernel
def forecast(truck: TruckContext, arrivals_s: Floats) -> tuple[int, float]:
    """Fills in the ETA of each pending stop, in the route's order, and then of the depot.

    Returns the stop whose optimistic ETA is furthest after its window, and by how many seconds. The optimistic ETA
    shortens the current leg. Once the driver has left the route's order, it assumes that each stop is the next one.
    """
    zone, targets = truck.zone, truck.targets
    upcoming, reordered = next_stop(truck)
    start_s = ready_s(truck)
    clock_s, optimistic_s, previous = start_s, start_s, -1
    worst, worst_s = DEPOT, 0.0
    for position in range(1, zone.stops + 2):
        stop = position % (zone.stops + 1)
        target = targets[stop]
        if stop != DEPOT and (truck.visits[stop].status != PENDING or not target.due):
            continue
        if previous < 0:
            pace_s_km = target.leg_s / target.leg_km if target.leg_km > 1 and not reordered else zone.pace_s_km
            leg_s = away_km(truck, stop) * pace_s_km
            optimistic_s -= (1 - OPTIMISTIC_SHARE) * leg_s
        elif previous == position - 1:
            leg_s = target.leg_s
        else:
            leg_s = length(target.x - targets[previous].x, target.y - targets[previous].y) * zone.pace_s_km
        clock_s, optimistic_s, previous = clock_s + leg_s, optimistic_s + leg_s, stop
        arrivals_s[stop] = clock_s
        if reordered or (truck.state.current_stop >= upcoming):
            optimistic_s = start_s + OPTIMISTIC_SHARE * away_km(truck, stop) * zone.pace_s_km
        if stop != DEPOT and lateness_s(target, optimistic_s) > worst_s:
            worst, worst_s = stop, lateness_s(target, optimistic_s)
        clock_s, optimistic_s = serve(target, clock_s)[1], serve(target, optimistic_s)[1]
    return worst, worst_s
