"""The truck has been stationary for a long time, away from any customer or outside its zone."""

from reparto.geofence.rules.kernels.breaks import break_allowance_s, idle_s
from reparto.geofence.rules.kernels.corridor import place_km
from reparto.geofence.rules.kernels.layout import BREACH, KIND_NAMES, Measurements, TruckContext
from reparto.geofence.rules.kernels.schedule import is_delivering
from reparto.geofence.rules.kernels.visits import away_km, next_stop
from reparto.geofence.rules.kinds.declaration import AlertFacts, AlertKind
from reparto.model.messages import Template
from reparto.model.travel.straight import distance_km
from reparto_solver.jit.decorators import kernel
from reparto_solver.routing.timing import serve

STOPPED = Template("alert.stopped", "Has stood for {minutes:,} min away from any customer")
STOPPED_OUTSIDE = Template("alert.stopped_outside_zone", "Has stood for {minutes:,} min outside its zone")

LONG_STOP = KIND_NAMES.index("long_stop")
EXCURSION_STOP_S = 600  # during an excursion, a stop of this length is long
CUSTOMER_KM = 0.3  # a truck that is this near to a stop's radius is taken to be delivering


@kernel
def due_to_drive_s(truck: TruckContext) -> float:
    """Returns when the truck's stand begins to count. A driver who is ahead of the plan may wait for a window."""
    zone, state, upcoming = truck.zone, truck.state, next_stop(truck)[0]
    if not state.set_out_s:
        return float(max(state.rest_s, zone.leaves_s))
    target, driving_s = truck.targets[upcoming], away_km(truck, upcoming) * zone.pace_s_km
    return float(max(state.rest_s, min(target.leaves_s, serve(target, state.rest_s + driving_s)[0] - driving_s)))


@kernel
def long_stop_since_s(truck: TruckContext, measured: Measurements) -> float:
    zone, state = truck.zone, truck.state
    if state.since_s[LONG_STOP]:
        return float(state.since_s[LONG_STOP]) if state.rest_s <= state.since_s[LONG_STOP] else 0.0
    if state.since_s[BREACH]:
        since_s, longest_s = state.rest_s, min(zone.long_stop_s, EXCURSION_STOP_S)
    elif state.times_s[-1] - state.rest_s < zone.long_stop_s:
        return 0.0
    else:
        excused_s = min(idle_s(truck, state.times_s[-1]), break_allowance_s(truck, measured.returns_s))
        since_s, longest_s = due_to_drive_s(truck), zone.long_stop_s + excused_s
    if state.times_s[-1] - since_s < longest_s or state.in_allowed_area or place_km(truck) <= CUSTOMER_KM:
        return 0.0
    return float(since_s) if state.since_s[BREACH] or is_delivering(truck) else 0.0


def _is_at_a_customer(facts: AlertFacts) -> bool:
    """Within the zone, a long stop at any customer of the depot is normal, whether or not it is on the route."""
    plan, state = facts.zone.plan, facts.state
    if state["since_s"][BREACH] or not plan.assignments:
        return False
    place = float(state["lats"][-1]), float(state["lons"][-1])
    customer = plan.customers[plan.nearest_old_customer(place)]
    near_km = CUSTOMER_KM + facts.zone.record["stop_km"][0]
    return bool(distance_km(place, (customer.lat or 0, customer.lon or 0)) <= near_km)


def _describe(facts: AlertFacts) -> str:
    return STOPPED_OUTSIDE(minutes=facts.minutes) if facts.excursion_id else STOPPED(minutes=facts.minutes)


KIND = AlertKind(
    label=Template("alert_kind.long_stop", "Long stop"),
    severity="warning",
    describe=_describe,
    rule=long_stop_since_s,
    is_exempt=_is_at_a_customer,
)
