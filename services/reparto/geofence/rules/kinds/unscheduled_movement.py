"""The truck is moving outside its hours, or on a day when it has no route."""

import math

from reparto.geofence.rules.kernels.layout import BREACH, UNSCHEDULED_MOVEMENT, Measurements, TruckContext
from reparto.geofence.rules.kernels.schedule import is_scheduled
from reparto.geofence.rules.kernels.shapes import length
from reparto.geofence.rules.kinds.declaration import SENTENCES, AlertFacts, AlertKind, Declarations
from reparto.model.messages import Template
from reparto_solver.jit.decorators import kernel

AFTER_HOURS = Template("alert.moving_after_hours", "Is moving outside the depot's hours")
AFTER_OWN_HOURS = Template("alert.moving_after_own_hours", "Is moving outside the hours of its type of truck")
WITHOUT_ROUTE = Template("alert.moving_without_route", "Is moving, and has no route today")
FROM_YARD = Template("alert.from_yard", "It was parked in the yard")

MOVED_KM = 0.5
NEAR_YARD_KM = 1.5  # a tracker that slept in the yard may first report from this far away
GOING_HOME_S = 7200  # a truck that leaves the yard this soon after its return may be taking its driver home
COMMUTE_S = 7200  # a truck may set off for the yard this long before it may otherwise move


@kernel
def movement_since_s(truck: TruckContext, _measured: Measurements) -> float:
    """A truck that is still out when its hours end may drive on until it parks."""
    state = truck.state
    now_s = state.times_s[-1]
    is_commuting = state.commuting and now_s >= truck.zone.first_s - COMMUTE_S
    if is_scheduled(truck) or state.in_yard or is_commuting or now_s - state.rest_s >= truck.zone.long_stop_s:
        state.under_way = is_scheduled(truck) and not state.in_yard
    elif state.under_way:
        state.parked_x, state.parked_y = state.x, state.y
        return float(state.since_s[UNSCHEDULED_MOVEMENT])
    elif not (state.jumping or state.since_s[BREACH] or not state.times_s[-2]):
        if length(state.x - state.parked_x, state.y - state.parked_y) <= MOVED_KM + state.accuracy_km:
            state.moved_s = 0.0
        elif not state.moved_s:
            state.moved_s = now_s
        elif now_s - state.moved_s >= truck.zone.confirm_s:
            state.under_way = True
            return float(state.moved_s)
        return 0.0
    state.parked_x, state.parked_y, state.moved_s = state.x, state.y, 0.0
    return 0.0


def _is_taken_from_yard(facts: AlertFacts) -> bool:
    state = facts.state
    is_going_home = facts.zone.stops and state["departed"] and facts.since_s - state["entry_s"] <= GOING_HOME_S
    return bool(
        state["was_in_yard"] and math.hypot(state["parked_x"], state["parked_y"]) <= NEAR_YARD_KM and not is_going_home
    )


def _describe(facts: AlertFacts) -> str:
    zone, depot = facts.zone, facts.zone.plan.depot
    depot_is_open = zone.time_s(depot.opens) <= facts.since_s <= zone.time_s(depot.closes)
    moving = WITHOUT_ROUTE() if not zone.stops else AFTER_OWN_HOURS() if depot_is_open else AFTER_HOURS()
    return SENTENCES(first=moving, second=FROM_YARD()) if _is_taken_from_yard(facts) else moving


KINDS: Declarations = {
    "unscheduled_movement": AlertKind(
        label=Template("alert_kind.unscheduled_movement", "Unscheduled movement"),
        severity=lambda facts: "critical" if _is_taken_from_yard(facts) else "warning",
        describe=_describe,
        rule=movement_since_s,
    )
}
