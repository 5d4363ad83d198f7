"""Estimates when a truck will reach its remaining stops, by way of its reloads and its break."""

from reparto.geofence.rules.kernels.breaks import BREAK_SLACK_S, LEAST_BREAK_SHARE, idle_s, is_break_owed
from reparto.geofence.rules.kernels.layout import DEPOT, PENDING, TruckContext
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.trips import is_reloading
from reparto.geofence.rules.kernels.visits import away_km, first_ahead, is_ahead, is_at_stop, is_standing, next_stop
from reparto_solver.jit.arrays import Floats, Struct
from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.timing import lateness_s, serve

OPTIMISTIC_SHARE = 0.6  # the optimistic ETA takes this share of the time estimated for the current leg
HERE = -1  # the origin of the current leg


@kernel
def departure_s(target: Struct, arrival_s: float, tolerance_s: float) -> float:
    """Returns when the service ends, if a truck that is up to `tolerance_s` after the first window need not wait."""
    if target.gap_start_s < arrival_s <= target.gap_start_s + tolerance_s:
        return float(arrival_s + target.service_s)
    return float(serve(target, arrival_s)[1])


@kernel
def ready_s(truck: TruckContext, tolerance_s: float) -> float:
    """Returns the time at which the truck is expected to drive on. `tolerance_s` is as in `departure_s`."""
    zone, state, now_s = truck.zone, truck.state, float(truck.state.times_s[-1])
    if is_at_stop(truck) and truck.visits[state.current_stop].status != PENDING:
        reached_s = float(truck.visits[state.current_stop].reached_s)
        return max(now_s, departure_s(truck.targets[state.current_stop], reached_s, tolerance_s))
    if is_reloading(truck):
        is_waiting = now_s > state.entered_s + 2 * zone.reload_s  # the driver is not in a hurry to get ahead
        planned_s = truck.targets[first_ahead(truck)].leaves_s if is_waiting else 0.0
        return float(max(now_s, state.entered_s + zone.reload_s, planned_s))
    if state.set_out_s or (state.departed and not state.in_yard and not is_standing(truck)):
        return now_s
    return float(max(now_s, zone.leaves_s))


@kernel
def current_leg_s(truck: TruckContext, end: int, planned_s: float, planned_km: float, reordered: bool) -> float:
    pace_s_km = planned_s / planned_km if planned_km > 1 and not reordered else truck.zone.pace_s_km
    return float(away_km(truck, end) * pace_s_km)


@kernel
def unplanned_leg_s(truck: TruckContext, start: int, end: int) -> float:
    a, b = truck.targets[start], truck.targets[end]
    return float(length(a.x - b.x, a.y - b.y) * truck.zone.pace_s_km)


@kernel
def is_break_leg(zone: Struct, leg: int, start_s: float, end_s: float) -> bool:
    """Takes the times of the service that follows the leg. The break stays on its planned leg if its rule allows."""
    return bool(end_s > zone.break_latest_s or (leg >= zone.break_leg and start_s >= zone.break_earliest_s))


@kernel
def forecast(
    truck: TruckContext, arrivals_s: Floats, break_s: float, rested_s: float, is_resting: bool
) -> tuple[int, float]:
    """Fills in the ETA of each stop ahead, in the route's order, and then of the depot.

    The ETAs include a break of `break_s`. If it comes before the next stop, the truck has had `rested_s` of it.
    Returns the stop whose optimistic ETA is furthest after its window, and by how many seconds. The optimistic ETA has
    no break, and shortens the current leg. Once the driver has left the route's order, it assumes that each stop of
    the current trip is the next one.
    """
    zone, targets, state = truck.zone, truck.targets, truck.state
    upcoming, reordered = next_stop(truck)
    any_order = upcoming != DEPOT and (reordered or state.current_stop >= upcoming)
    clock_s, soonest_s = ready_s(truck, 0.0), ready_s(truck, zone.late_s)
    optimistic_s, previous, trip = soonest_s, HERE, int(state.trip)
    if is_reloading(truck):
        previous, trip = DEPOT, targets[first_ahead(truck)].trip
    worst, worst_s = DEPOT, 0.0
    for position in range(1, zone.stops + 2):
        stop = position if position <= zone.stops else DEPOT
        if stop != DEPOT and not is_ahead(truck, stop):
            continue
        target = targets[stop]
        for leg in range(2 * position - (stop == DEPOT or target.trip > trip), 2 * position + (stop != DEPOT)):
            end = DEPOT if leg % 2 else stop
            leg_s, leg_km = (target.leg_s, target.leg_km) if end else (target.home_s, target.home_km)
            if previous == HERE:
                leg_s = current_leg_s(truck, end, leg_s, leg_km, reordered)
                optimistic_s -= (1 - OPTIMISTIC_SHARE) * leg_s
            elif previous != (target.origin if end else position - 1):
                leg_s = unplanned_leg_s(truck, previous, end)
            arrival_s, optimistic_s = clock_s + leg_s, optimistic_s + leg_s
            start_s, end_s = serve(targets[end], arrival_s)
            if break_s and (is_resting or is_break_leg(zone, leg, start_s, end_s)):
                begins_s = clock_s if is_resting else max(clock_s, zone.break_earliest_s)
                free_s, break_s = max(arrival_s, begins_s) + max(0.0, break_s - rested_s), 0.0
                arrival_s = free_s if begins_s < arrival_s or stop == DEPOT else arrival_s
                start_s, end_s = serve(targets[end], free_s)
            arrivals_s[end] = start_s if previous == DEPOT else arrival_s  # between trips, it waits at the depot
            if any_order and end != DEPOT and target.trip == state.trip:
                optimistic_s = soonest_s + OPTIMISTIC_SHARE * away_km(truck, end) * zone.pace_s_km
            if end != DEPOT and lateness_s(target, optimistic_s) > worst_s:
                worst, worst_s = stop, lateness_s(target, optimistic_s)
            clock_s, optimistic_s = end_s, departure_s(targets[end], optimistic_s, zone.late_s)
            previous, trip, rested_s = end, target.trip, 0.0
    return worst, worst_s


@kernel
def forecast_with_break(truck: TruckContext, arrivals_s: Floats) -> None:
    """Fills in the ETAs. They include the break until it has been taken, or until it is too late to start it."""
    zone, state = truck.zone, truck.state
    forecast(truck, arrivals_s, 0.0, 0.0, False)
    if state.has_rested or not is_break_owed(truck, arrivals_s[DEPOT]):
        return
    rested_s = idle_s(truck, ready_s(truck, 0.0))
    is_resting = rested_s >= LEAST_BREAK_SHARE * zone.break_s or (
        rested_s >= zone.dwell_s and not is_at_stop(truck) and not state.in_yard
    )
    if rested_s or state.times_s[-1] <= zone.break_latest_s + BREAK_SLACK_S:
        forecast(truck, arrivals_s, zone.break_s, rested_s, is_resting)
