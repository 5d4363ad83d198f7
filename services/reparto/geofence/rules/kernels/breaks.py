"""Detects the driver's break, wherever it is taken within the hours that its rule allows."""

from reparto.geofence.rules.kernels.layout import BREACH, TruckContext
from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.timing import serve

BREAK_SLACK_S = 900  # a break may start this much outside the hours of its rule
LEAST_BREAK_SHARE = 0.5  # being idle for this share of the break counts as taking it


@kernel
def may_start_break(truck: TruckContext, until_s: float) -> bool:
    """Returns whether a break could start between the beginning of the truck's current stand and `until_s`."""
    zone, state = truck.zone, truck.state
    in_time = until_s >= zone.break_earliest_s - BREAK_SLACK_S and state.rest_s <= zone.break_latest_s + BREAK_SLACK_S
    return bool(zone.break_s and in_time and not state.since_s[BREACH])


@kernel
def work_during_stand(truck: TruckContext) -> tuple[float, float]:
    """Returns when the service or the reload of the truck's current stand starts and ends, or two zeros."""
    state, current = truck.state, truck.visits[truck.state.current_stop]
    if state.in_yard and state.entered_s:
        return float(state.entered_s), float(state.entered_s + truck.zone.reload_s)
    if not state.current_stop or current.left_s < int(state.rest_s):
        return 0.0, 0.0
    start_s = end_s = float(serve(truck.targets[state.current_stop], float(current.reached_s))[0])
    for stop in range(1, truck.zone.stops + 1):
        if truck.visits[stop].left_s == current.left_s:
            end_s += truck.targets[stop].service_s
    return start_s, end_s


@kernel
def idle_s(truck: TruckContext, until_s: float) -> float:
    """Returns how much of the truck's current stand, up to `until_s`, could be the break."""
    zone, state = truck.zone, truck.state
    if not may_start_break(truck, until_s) or (state.in_yard and not state.set_out_s):
        return 0.0
    first_s = max(state.rest_s, zone.break_earliest_s - BREAK_SLACK_S, state.set_out_s or zone.leaves_s)
    start_s, end_s = work_during_stand(truck)
    return float(max(0.0, until_s - first_s - max(0.0, min(until_s, end_s) - max(first_s, start_s))))


@kernel
def end_stand(truck: TruckContext, until_s: float) -> None:
    """Records the break, if the stand that has just ended was it.

    A driver who had to wait may or may not have rested meanwhile. Unless the break was planned for that wait, the ETAs
    then leave it out, but a later stand is still excused.
    """
    zone, state, rested_s = truck.zone, truck.state, idle_s(truck, until_s)
    if rested_s >= LEAST_BREAK_SHARE * zone.break_s:
        state.has_rested = True
        has_waited = state.in_yard or work_during_stand(truck)[0] - state.rest_s >= LEAST_BREAK_SHARE * rested_s
        if not has_waited or state.rest_s - BREAK_SLACK_S <= zone.break_start_s <= until_s:
            state.rested_s = min(state.rested_s + rested_s, zone.break_s)


@kernel
def is_break_owed(truck: TruckContext, returns_s: float) -> bool:
    """A route that has no break may come to owe one, if the truck sets out early or is late coming back."""
    zone = truck.zone
    left_in_time = zone.break_start_s > 0 or (truck.state.set_out_s or zone.leaves_s) <= zone.break_earliest_s
    return bool(zone.break_s and left_in_time and returns_s > zone.break_latest_s)


@kernel
def break_allowance_s(truck: TruckContext, returns_s: float) -> float:
    """Returns how much of the break is left to excuse a stand or a silence."""
    is_allowed = truck.zone.break_start_s > 0 or is_break_owed(truck, returns_s)
    return float(truck.zone.break_s - truck.state.rested_s) if is_allowed else 0.0
