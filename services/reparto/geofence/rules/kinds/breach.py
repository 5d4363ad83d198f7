"""The truck has left its zone, or entered a forbidden area. The episode is called an excursion."""

from reparto.geofence.rules.kernels.corridor import CLEAR_KM, place_km
from reparto.geofence.rules.kernels.layout import BREACH, Measurements, TruckContext
from reparto.geofence.rules.kinds.declaration import AlertFacts, AlertKind
from reparto.model.messages import Template
from reparto_solver.jit.decorators import kernel

OUTSIDE_ZONE = Template("alert.outside_zone", "Left its zone, and is {outside_km:.1f} km outside it")
IN_NAMED_AREA = Template("alert.in_named_forbidden_area", "Is in the forbidden area {name}")
IN_UNNAMED_AREA = Template("alert.in_forbidden_area", "Is in a forbidden area")

SURE_PINGS, SURE_KM = 3, 1.0  # when the path is unknown, this many pings this far out need no confirmation time
SAMPLE_S = 20
MAX_GAIN_RATIO = 3  # a step outwards that exceeds the previous one by this factor may be a GPS error


@kernel
def drives_outward(truck: TruckContext, outside_km: float) -> bool:
    """Returns whether the truck was further out at each of the last two samples, which are `SAMPLE_S` or more apart."""
    state = truck.state
    if not state.path_unknown and state.times_s[-1] - state.sample_s < SAMPLE_S:
        return False
    before_km, gain_km = state.gain_km, 0.0 if state.path_unknown else outside_km - state.sample_km
    steady = gain_km <= MAX_GAIN_RATIO * before_km or state.sample_km > state.accuracy_km
    state.sample_s, state.sample_km, state.gain_km = state.times_s[-1], outside_km, gain_km
    return bool(min(before_km, gain_km) > state.accuracy_km and steady)


@kernel
def breach_since_s(truck: TruckContext, measured: Measurements) -> float:
    zone, state, outside_km = truck.zone, truck.state, measured.outside_km
    now_s, since_s = state.times_s[-1], float(state.since_s[BREACH])
    outward = drives_outward(truck, outside_km)
    # The truck must be well inside to count as back, so that jitter on the border gives at most one excursion.
    well_inside = measured.from_base_km <= zone.margin_km / 2 and measured.forbidden_km <= -CLEAR_KM
    crossed = well_inside if since_s else outside_km > 0
    if not crossed:
        state.crossing_pings = 0
    if not crossed or (not since_s and outside_km < state.accuracy_km):
        return since_s
    if not state.crossing_pings:
        state.crossing_s = now_s
    state.crossing_pings += 1
    lasted_s, many = now_s - state.crossing_s, state.path_unknown and state.crossing_pings >= SURE_PINGS
    if since_s:
        needed_s = min(zone.confirm_s, zone.return_s) if place_km(truck) <= zone.margin_km / 2 else zone.return_s
        confirmed = lasted_s >= needed_s or (many and measured.from_base_km == 0)
    else:
        lasting = lasted_s >= zone.confirm_s and state.crossing_pings > 1 and not state.jumping
        confirmed = lasting or outward or (many and outside_km >= SURE_KM)
    if not confirmed:
        return since_s
    state.crossing_pings = 0
    if not since_s:
        return float(state.crossing_s)
    state.path_unknown = True  # the corridors were frozen during the excursion, and must start again
    return 0.0


def _describe(facts: AlertFacts) -> str:
    state = facts.state
    if not state["in_forbidden_area"]:
        return OUTSIDE_ZONE(outside_km=state["outside_km"])
    name = facts.zone.config.forbidden_name(state["lats"][-1], state["lons"][-1])
    return IN_NAMED_AREA(name=name) if name else IN_UNNAMED_AREA()


KIND = AlertKind(
    label=Template("alert_kind.breach", "Left its zone"),
    severity="critical",
    describe=_describe,
    rule=breach_since_s,
    raises_at_end="returned",
    joins_excursion=False,
)
