"""The truck has been stationary for a long time, away from any customer or outside its zone."""

from reparto.geofence.rules.kernels.corridor import place_km
from reparto.geofence.rules.kernels.layout import BREACH, KIND_NAMES, Measurements, TruckContext
from reparto.geofence.rules.kernels.schedule import is_delivering
from reparto.geofence.rules.kinds.declaration import AlertFacts, AlertKind
from reparto.model.messages import Template
from reparto.model.travel.straight import distance_km
from reparto_solver.jit.decorators import kernel

STOPPED = Template("alert.stopped", "Has stood for {minutes:,} min away from any customer")
STOPPED_OUTSIDE = Template("alert.stopped_outside_zone", "Has stood for {minutes:,} min outside its zone")

LONG_STOP = KIND_NAMES.index("long_stop")
EXCURSION_STOP_S = 600  # during an excursion, a stop of this length is long
CUSTOMER_KM = 0.3  # a truck that is this near to a stop's radius is taken to be delivering


@kernel
def long_stop_since_s(truck: TruckContext, _measured: Measurements) -> float:
    zone, state = truck.zone, truck.state
    if state.since_s[LONG_STOP]:
        return float(state.since_s[LONG_STOP]) if state.rest_s <= state.since_s[LONG_STOP] else 0.0
    if state.since_s[BREACH]:
        since_s, longest_s = state.rest_s, min(zone.long_stop_s, EXCURSION_STOP_S)
    else:
        since_s, longest_s = max(state.rest_s, zone.leaves_s), zone.long_stop_s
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
