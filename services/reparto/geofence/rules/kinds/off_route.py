"""The evidence that the truck has left its route is worth a look, though it is not yet a breach."""

import math

from reparto.geofence.rules.kernels.excuses import is_heading_for_destination
from reparto.geofence.rules.kernels.layout import BREACH, OFF_ROUTE, Measurements, TruckContext
from reparto.geofence.rules.kinds.declaration import AlertFacts, AlertKind, Declarations, whole_minutes, with_load
from reparto.model.messages import Template
from reparto_solver.jit.decorators import kernel

AWAY_FROM_STOP = Template(
    "alert.away_from_stop", "Has moved {km:.1f} km in {minutes:,} min without heading for its next stop"
)
AWAY_FROM_DEPOT = Template(
    "alert.away_from_depot", "Has moved {km:.1f} km in {minutes:,} min without heading for the depot"
)
FOUND_AWAY = Template("alert.found_away", "Is {km:,.1f} km from the nearest place of its route")
UNFAMILIAR_ROAD = Template("alert.unfamiliar_road", "The fleet does not use this road")

SURE_MOVES = 2  # evidence that has grown with this many moves in a row is no GPS error
LEAST_MOVE_KM = 1.0  # with a shorter move, the evidence is where the truck was found


@kernel
def off_route_since_s(truck: TruckContext, _measured: Measurements) -> float:
    """The episode begins where the evidence did, and lasts until none is left."""
    zone, state = truck.zone, truck.state
    if state.since_s[OFF_ROUTE]:
        return float(state.since_s[OFF_ROUTE]) if state.evidence_km or state.since_s[BREACH] else 0.0
    if state.evidence_km < zone.warning_km or not zone.stops or state.since_s[BREACH] or state.outside_km:
        return 0.0
    is_sure = state.rising >= SURE_MOVES or state.times_s[-1] - max(state.rest_s, state.origin_s) >= zone.confirm_s
    return float(state.origin_s) if is_sure and not is_heading_for_destination(truck) else 0.0


def route_evidence(facts: AlertFacts) -> tuple[str, str]:
    state, places = facts.state, facts.zone.targets[: 1 + len(facts.zone.stops)]
    km = math.hypot(state["x"] - state["origin_x"], state["y"] - state["origin_y"])
    if km < LEAST_MOVE_KM:
        return FOUND_AWAY(
            km=min(math.hypot(x - state["x"], y - state["y"]) for x, y in places[["x", "y"]].tolist())
        ), ""
    away = AWAY_FROM_STOP if state["loaded"] else AWAY_FROM_DEPOT
    moved = away(km=km, minutes=whole_minutes(facts.time_s - state["origin_s"]))
    return moved, UNFAMILIAR_ROAD() if state["on_unfamiliar_road"] and facts.zone.familiar.trust else ""


KINDS: Declarations = {
    "off_route": AlertKind(
        label=Template("alert_kind.off_route", "Off its route"),
        severity="warning",
        describe=lambda facts: with_load(facts, *route_evidence(facts)),
        rule=off_route_since_s,
    )
}
