"""Estimates when a truck will reach its remaining stops, by way of its reloads and its break."""

from reparto.geofence.rules.kernels.breaks import BREAK_SLACK_S, LEAST_BREAK_SHARE, idle_s, is_break_owed
from reparto.geofence.rules.kernels.layout import DEPOT, PENDING, TruckContext
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kernels.trips import is_reloading
from reparto.geofence.rules.kernels.visits import (
    TOLERANCE_S,
    away_km,
    first_ahead,
    is_ahead,
    is_at_stop,
    is_standing,
    last_made,
    next_stop,
    service_times,
)
from reparto_solver.jit.arrays import Floats, Struct
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.timing import lateness_s

OPTIMISTIC_SHARE = 0.6  # the optimistic ETA takes this share of the time estimated for the current leg
HERE = -1  # the origin of the current leg


@inline_kernel
def is_coming_to_load(truck: TruckContext) -> bool:
    state = truck.state
    return bool(not (state.departed or state.in_yard) and (state.commuting or not state.outbound))


@kernel
def ready_s(truck: TruckContext, tolerance_s: float) -> float:
    """Returns the time at which the truck is expected to drive on, or to leave the depot if it has yet to load.

    `tolerance_s` is as in `service_times`.
    """
    zone, state, now_s = truck.zone, truck.state, float(truck.state.times_s[-1])
    if is_reloading(truck):
        is_waiting = now_s > state.entered_s + 2 * zone.reload_s  # the driver is not in a hurry to get ahead
        planned_s = truck.targets[first_ahead(truck)].leaves_s if is_waiting else 0.0
        return float(max(now_s, state.entered_s + zone.reload_s, planned_s))
    if is_at_stop(truck) and truck.visits[state.current_stop].status != PENDING:
        reached_s = float(truck.visits[state.current_stop].reached_s)
        return max(now_s, service_times(truck.targets[state.current_stop], reached_s, tolerance_s)[1])
    if is_coming_to_load(truck):
        return float(max(now_s + away_km(truck, DEPOT) * zone.pace_s_km, zone.leaves_s))
    if state.departed or (not state.in_yard and not is_standing(truck) and now_s >= zone.first_s):
        return now_s
    return float(max(now_s, zone.leaves_s))


@kernel
def resumed_order(truck: TruckContext) -> tuple[int, int, int]:
    """Returns the current trip's first stop, its number of stops, and how many of them lie up to the last visit."""
    first, count, last = 0, 0, last_made(truck)
    for stop in range(1, truck.zone.stops + 1):
        if truck.targets[stop].trip == truck.state.trip:
            first, count = first or stop, count + 1
    return first, count, last + 1 - first if last else 0


@inline_kernel
def current_leg_s(truck: TruckContext, end: int, planned_s: float, planned_km: float, reordered: bool) -> float:
    pace_s_km = planned_s / planned_km if planned_km > 1 and not reordered else truck.zone.pace_s_km
    return float(away_km(truck, end) * pace_s_km)


@inline_kernel
def unplanned_leg_s(truck: TruckContext, start: int, end: int) -> float:
    a, b = truck.targets[start], truck.targets[end]
    return float(length(a.x - b.x, a.y - b.y) * truck.zone.pace_s_km)


@kernel
def is_break_leg(zone: Struct, leg: int, start_s: float, end_s: float) -> bool:
    """Takes the times of the service that follows the leg. The break stays on its planned leg if its rule allows."""
    if leg < zone.break_leg:
        return bool(end_s > zone.break_latest_s + TOLERANCE_S)
    return bool(end_s > zone.break_latest_s or start_s >= zone.break_earliest_s - TOLERANCE_S)


@kernel
def forecast(
    truck: TruckContext, arrivals_s: Floats, break_s: float, rested_s: float, is_resting: bool, now_s: float
) -> tuple[int, float]:
    """Fills in the ETA of each stop ahead, and then of the depot.

    The truck goes on in the route's order from its last visit, and comes back to any stop that it skipped at the end of
    the trip. No stop ahead is done before `now_s`, which matters if the truck has not been heard for a while.
    The rules of alerts give 0 for it. They need only the optimistic ETAs, so they keep the route's order.
    The ETAs include a break of `break_s`. If it comes before the next stop, the truck has had `rested_s` of it.
    Returns the stop whose optimistic ETA is furthest after its window, and by how many seconds. The optimistic ETA has
    no break, and shortens the current leg. Once the driver has left the route's order, it assumes that each stop of
    the current trip is the next one.
    """
    zone, targets, state = truck.zone, truck.targets, truck.state
    upcoming, reordered = next_stop(truck)
    any_order = upcoming != DEPOT and (reordered or state.current_stop >= upcoming)
    clock_s, soonest_s = ready_s(truck, TOLERANCE_S), ready_s(truck, zone.late_s)
    optimistic_s, previous, trip = soonest_s, HERE, int(state.trip)
    if is_reloading(truck):
        previous, trip = DEPOT, targets[first_ahead(truck)].trip
    elif is_coming_to_load(truck):
        previous = DEPOT
    first, count, shift = resumed_order(truck) if reordered and now_s else (0, 0, 0)
    worst, worst_s = DEPOT, 0.0
    for position in range(1, zone.stops + 2):
        stop = position if position <= zone.stops else DEPOT
        if shift and first <= position < first + count:
            stop = first + (position - first + shift) % count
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
            if end != DEPOT:
                arrival_s = max(arrival_s, now_s - target.service_s)
            start_s, end_s = service_times(targets[end], arrival_s, TOLERANCE_S)
            if break_s and (is_resting or is_break_leg(zone, leg, start_s, end_s)):
                begins_s = clock_s if is_resting else max(clock_s, zone.break_earliest_s)
                free_s, break_s = max(arrival_s, begins_s) + max(0.0, break_s - rested_s), 0.0
                arrival_s = free_s if begins_s < arrival_s or stop == DEPOT else arrival_s
                start_s, end_s = service_times(targets[end], free_s, TOLERANCE_S)
            arrivals_s[end] = start_s if previous == DEPOT else arrival_s  # it waits at the depot instead
            if any_order and end != DEPOT and target.trip == state.trip:
                optimistic_s = soonest_s + OPTIMISTIC_SHARE * away_km(truck, end) * zone.pace_s_km
            if end != DEPOT and lateness_s(target, optimistic_s) > worst_s:
                worst, worst_s = stop, lateness_s(target, optimistic_s)
            clock_s, optimistic_s = end_s, service_times(targets[end], optimistic_s, zone.late_s)[1]
            previous, trip, rested_s = end, target.trip, 0.0
    return worst, worst_s


@kernel
def forecast_with_break(truck: TruckContext, arrivals_s: Floats, now_s: float) -> None:
    """Fills in the ETAs. They include the break until it has been taken, or until it is too late to start it."""
    zone, state = truck.zone, truck.state
    forecast(truck, arrivals_s, 0.0, 0.0, False, now_s)
    if state.has_rested or not is_break_owed(truck, arrivals_s[DEPOT]):
        return
    rested_s = idle_s(truck, ready_s(truck, TOLERANCE_S))
    is_resting = rested_s >= LEAST_BREAK_SHARE * zone.break_s or (
        rested_s >= zone.dwell_s and not is_at_stop(truck) and not state.in_yard
    )
    if rested_s or state.times_s[-1] <= zone.break_latest_s + BREAK_SLACK_S:
        forecast(truck, arrivals_s, zone.break_s, rested_s, is_resting, now_s)
