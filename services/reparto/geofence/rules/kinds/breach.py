"""The truck has left its zone, or entered a forbidden area. The episode is called an excursion."""

from reparto.geofence.rules.kernels.areas import CLEAR_KM, base_area_km, has_crossed_forbidden_area, place_km
from reparto.geofence.rules.kernels.evidence import restart
from reparto.geofence.rules.kernels.layout import BREACH, Measurements, TruckContext
from reparto.geofence.rules.kinds.declaration import AlertFacts, AlertKind, Declarations, with_load
from reparto.geofence.rules.kinds.off_route import SURE_MOVES, route_evidence
from reparto.model.messages import Template
from reparto_solver.jit.decorators import kernel

LEFT_ZONE = Template("alert.left_zone", "Has left its zone")
IN_NAMED_AREA = Template("alert.entered_named_forbidden_area", "Has entered the forbidden area {name}")
IN_UNNAMED_AREA = Template("alert.entered_forbidden_area", "Has entered a forbidden area")
RETURNED = Template("alert.returned", "Is back in its zone after {minutes:,} min")

SURE_PINGS, SURE_KM = 3, 1.0  # when the path is unknown, this many pings this far out need no confirmation time


@kernel
def is_well_inside(truck: TruckContext, measured: Measurements) -> bool:
    """The truck must be well inside to count as back, so that jitter on the border gives at most one excursion."""
    zone = truck.zone
    with_territory = zone.roams or truck.state.evidence_km < zone.warning_km
    return bool(measured.forbidden_km <= -CLEAR_KM and base_area_km(truck, with_territory) <= zone.margin_km / 2)


@kernel
def breach_since_s(truck: TruckContext, measured: Measurements) -> float:
    zone, state, outside_km = truck.zone, truck.state, measured.outside_km
    now_s, since_s = state.times_s[-1], float(state.since_s[BREACH])
    if not since_s and has_crossed_forbidden_area(truck):
        state.in_forbidden_area, state.crossing_pings = True, 0
        return float(state.times_s[-2])
    crossed = is_well_inside(truck, measured) if since_s else outside_km > 0
    if not crossed:
        state.crossing_pings = 0
    if not crossed or (not since_s and outside_km < state.accuracy_km):
        return since_s
    if not state.crossing_pings:
        state.crossing_s = now_s
    state.crossing_pings += 1
    lasted_s, many = now_s - state.crossing_s, state.any_order and state.crossing_pings >= SURE_PINGS
    if since_s:
        is_at_place = place_km(truck, state.x, state.y) <= zone.margin_km / 2
        confirmed = lasted_s >= (min(zone.confirm_s, zone.return_s) if is_at_place else zone.return_s)
    else:
        lasting = lasted_s >= zone.confirm_s and state.crossing_pings > 1 and not state.jumping
        outward = state.rising > SURE_MOVES and not state.in_forbidden_area
        confirmed = lasting or outward or (many and outside_km >= SURE_KM)
    if not confirmed:
        return since_s
    state.crossing_pings = 0
    if not since_s:
        return float(state.crossing_s)
    restart(truck, 0.0)
    return 0.0


def _describe(facts: AlertFacts) -> str:
    state, zone = facts.state, facts.zone
    if not state["in_forbidden_area"]:
        return with_load(facts, LEFT_ZONE(), *route_evidence(facts))
    lon, lat = zone.projection.to_degrees((state["forbidden_x"], state["forbidden_y"]))
    name = zone.config.forbidden_name(lat, lon)
    return with_load(facts, IN_NAMED_AREA(name=name) if name else IN_UNNAMED_AREA())


KINDS: Declarations = {
    "breach": AlertKind(
        label=Template("alert_kind.breach", "Left its zone"),
        severity="critical",
        describe=_describe,
        rule=breach_since_s,
        raises_at_end="returned",
    ),
    "returned": AlertKind(
        label=Template("alert_kind.returned", "Back in its zone"),
        severity="info",
        describe=lambda facts: RETURNED(minutes=facts.minutes),
    ),
}
