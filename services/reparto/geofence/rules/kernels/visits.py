"""Which stops a truck has made, and when it will reach the rest."""

from reparto.geofence.rules.kernels.layout import DEPOT, MADE, PASSED, PENDING, Truck
from reparto.geofence.rules.kernels.shapes import length
from reparto_solver.compiling import Floats, kernel

YARD_KM = 0.5
PIN_ERROR = 3  # a truck that stands within this many radii of its next stop is at it
BESIDE_KM = 0.04
SERVED_S = 600  # a stay this long, or half the planned service, is a delivery and no mere pause
BREAK_S = 120  # so long away from a stop does not end the visit
SHORTCUT = 0.6  # the rest of a leg may take as little as this share of what its straight length suggests


@kernel
def away_km(truck: Truck, target: int) -> float:
    return length(truck.watch.x - truck.targets[target].x, truck.watch.y - truck.targets[target].y)


@kernel
def next_stop(truck: Truck) -> tuple[int, bool]:
    """The route's first pending stop, or else the depot; and whether a later one has been made."""
    first = DEPOT
    for stop in range(1, truck.zone.stops + 1):
        if truck.visits[stop].status == PENDING:
            if first == DEPOT and truck.targets[stop].due:
                first = stop
        elif first != DEPOT:
            return first, True
    return first, False


@kernel
def stop_at(truck: Truck, turn: int, near_km: float, standing: bool) -> int:
    """The next stop if it is near; or else the one that the truck was at; or else the route's first that is near."""
    here, furthest_km = truck.watch.here, PIN_ERROR * near_km if standing else near_km
    if turn and away_km(truck, turn) <= (near_km if here else furthest_km):
        return turn
    if here and away_km(truck, here) <= near_km:
        return int(here)
    if not truck.watch.in_yard:
        # Having made one stop, it must pull up right at another for that to count too.
        settled = here > 0 and truck.visits[here].status == MADE
        for stop in range(1, truck.zone.stops + 1):
            if truck.visits[stop].status != MADE and away_km(truck, stop) <= (BESIDE_KM if settled else near_km):
                return stop
    return int(here) if here and standing else DEPOT


@kernel
def mark_visits(truck: Truck) -> None:
    """Stops that follow each other in the route and lie together are visited together."""
    zone, watch = truck.zone, truck.watch
    now_s, near_km = watch.times_s[-1], zone.stop_km + min(watch.accuracy_km, zone.stop_km)
    if watch.in_yard and now_s < zone.leaves_s:
        return
    if watch.here and away_km(truck, watch.here) > PIN_ERROR * near_km:
        watch.here = DEPOT
    turn, _ = next_stop(truck)
    standing = now_s - watch.rest_s >= zone.dwell_s and not watch.in_yard
    best = stop_at(truck, turn, near_km, standing)
    if best == DEPOT:
        return
    first, last, watch.here = best, best, best
    while first > 1 and away_km(truck, first - 1) <= near_km:
        first -= 1
    while last < zone.stops and away_km(truck, last + 1) <= near_km:
        last += 1
    for stop in range(first, last + 1):
        visit = truck.visits[stop]
        if visit.status != MADE and visit.left_s < int(min(watch.times_s[-2], now_s - BREAK_S)):
            visit.reached_s = int(watch.rest_s if standing else now_s)
        visit.left_s = int(now_s)
        stayed_s = now_s - visit.reached_s
        if stayed_s >= max(zone.dwell_s, min(truck.targets[stop].service_s / 2, SERVED_S)):
            visit.status = MADE
        elif visit.status == PENDING and (first <= turn <= last or stayed_s >= zone.dwell_s):
            visit.status = PASSED


@kernel
def is_at_stop(truck: Truck) -> bool:
    return bool(truck.watch.here and truck.visits[truck.watch.here].left_s == int(truck.watch.times_s[-1]))


@kernel
def free_s(truck: Truck) -> float:
    """When the truck is expected to drive on."""
    watch = truck.watch
    if is_at_stop(truck) and truck.visits[watch.here].status != PENDING:
        target = truck.targets[watch.here]
        return float(max(watch.times_s[-1], max(truck.visits[watch.here].reached_s, target.opens_s) + target.service_s))
    return float(max(watch.times_s[-1], 0.0 if watch.departed else truck.zone.leaves_s))


@kernel
def forecast(truck: Truck, arrivals_s: Floats) -> tuple[int, float]:
    """Fill in when each pending stop and then the depot are reached, in the route's order.

    Returns the stop whose window is most surely missed, and by how much. That takes the kindest view of the leg
    under way; and once the driver has left the route's order, it takes each stop to be the next.
    """
    zone, targets = truck.zone, truck.targets
    turn, reordered = next_stop(truck)
    start_s = free_s(truck)
    clock_s, sure_s, previous = start_s, start_s, -1
    worst, worst_s = DEPOT, 0.0
    for position in range(1, zone.stops + 2):
        stop = position % (zone.stops + 1)
        target = targets[stop]
        if stop != DEPOT and (truck.visits[stop].status != PENDING or not target.due):
            continue
        if previous < 0:
            pace_s_km = target.leg_s / target.leg_km if target.leg_km > 1 and not reordered else zone.pace_s_km
            leg_s = away_km(truck, stop) * pace_s_km
            sure_s -= (1 - SHORTCUT) * leg_s
        elif previous == position - 1:
            leg_s = target.leg_s
        else:
            leg_s = length(target.x - targets[previous].x, target.y - targets[previous].y) * zone.pace_s_km
        clock_s, sure_s, previous = clock_s + leg_s, sure_s + leg_s, stop
        arrivals_s[stop] = clock_s
        if reordered or (truck.watch.here >= turn):
            sure_s = start_s + SHORTCUT * away_km(truck, stop) * zone.pace_s_km
        if stop != DEPOT and sure_s - target.closes_s > worst_s:
            worst, worst_s = stop, sure_s - target.closes_s
        clock_s = max(clock_s, target.opens_s) + target.service_s
        sure_s = max(sure_s, target.opens_s) + target.service_s
    return worst, worst_s
