"""The truck has stood for longer than the place explains. `reparto.geofence.rules.kernels.stands` sets the limits."""

from reparto.geofence.rules.kernels.layout import (
    ABANDONED,
    AT_STOP,
    ENGINE_OFF,
    KNOWN_PLACE,
    LONG_STOP,
    Measurements,
    TruckContext,
)
from reparto.geofence.rules.kinds.declaration import (
    AlertFacts,
    AlertKind,
    Declarations,
    critical_in_excursion,
    with_load,
)
from reparto.model.messages import Template
from reparto_solver.jit.decorators import inline_kernel, kernel

AT_UNKNOWN_PLACE = Template("alert.stopped_at_unknown_place", "Has stood for {minutes:,} min at an unknown place")
AT_KNOWN_PLACE = Template(
    "alert.stopped_at_known_place", "Has stood for {minutes:,} min, far longer than is usual there"
)
AT_A_STOP = Template(
    "alert.stopped_at_stop", "Has stood at a stop for {minutes:,} min, far longer than its service takes"
)
OUTSIDE = Template("alert.stopped_outside_zone", "Has stood for {minutes:,} min outside its zone")
FROZEN = Template("alert.frozen", "Its position repeats exactly, so the tracker may have no GPS fix")
ENGINE_IS_OFF = Template("alert.engine_off", "The engine is off")


@inline_kernel
def _stand_since_s(truck: TruckContext, episode: int, limit_s: float) -> float:
    state = truck.state
    if state.since_s[episode]:
        return float(state.since_s[episode]) if 0 < state.halt_s <= state.since_s[episode] else 0.0
    is_standing = state.rest_s < state.times_s[-1] and not state.away_pings
    return float(state.halt_s) if is_standing and 0 < limit_s <= state.times_s[-1] else 0.0


@kernel
def long_stop_since_s(truck: TruckContext, _measured: Measurements) -> float:
    return _stand_since_s(truck, LONG_STOP, truck.state.stand_warning_s)


@kernel
def abandoned_since_s(truck: TruckContext, _measured: Measurements) -> float:
    return _stand_since_s(truck, ABANDONED, truck.state.stand_critical_s)


def _describe(facts: AlertFacts) -> str:
    state = facts.state
    where = {AT_STOP: AT_A_STOP, KNOWN_PLACE: AT_KNOWN_PLACE}.get(state["stand_place"], AT_UNKNOWN_PLACE)
    is_frozen = len({*zip(state["lats"].tolist(), state["lons"].tolist(), strict=True)}) == 1
    stood = (OUTSIDE if facts.in_excursion else where)(minutes=facts.minutes)
    return with_load(
        facts, stood, ENGINE_IS_OFF() if state["ignition"] == ENGINE_OFF else FROZEN() if is_frozen else ""
    )


def _customer_id(facts: AlertFacts) -> str | None:
    stop = facts.state["current_stop"]
    return facts.zone.stops[stop - 1].customer_id if stop and facts.state["stand_place"] == AT_STOP else None


KINDS: Declarations = {
    "long_stop": AlertKind(
        label=Template("alert_kind.long_stop", "Long stop"),
        severity=critical_in_excursion,
        describe=_describe,
        rule=long_stop_since_s,
        same_as=("signal_lost",),
        customer_id=_customer_id,
    ),
    "abandoned": AlertKind(
        label=Template("alert_kind.abandoned", "May be abandoned"),
        severity="critical",
        describe=_describe,
        rule=abandoned_since_s,
        same_as=("long_silence",),
    ),
}
