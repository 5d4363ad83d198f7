"""The truck's position is not known. Each ping sets timeouts, in `reparto.geofence.rules.kernels.habits`."""

from reparto.geofence.rules.kernels.layout import ENGINE_ON
from reparto.geofence.rules.kinds.declaration import (
    AlertFacts,
    AlertKind,
    Declarations,
    critical_in_excursion,
    whole_minutes,
    with_load,
)
from reparto.model.messages import Template
from reparto_schemas.alert_kinds import Severity

SILENT = Template("alert.silent", "Has not been heard for {minutes:,} min")
SILENT_OUTSIDE = Template("alert.silent_outside_zone", "Has not been heard for {minutes:,} min, outside its zone")
NOT_SINCE_DUE = Template("alert.silent_since_due", "Was due to leave {minutes:,} min ago, and is not reporting")
WAS_DRIVING = Template("alert.was_driving", "It was driving at its last ping")
ENGINE_WAS_ON = Template("alert.engine_was_on", "The engine was on")
STAYS_AWAKE = Template("alert.stays_awake", "Its tracker usually keeps reporting while the truck stands")
MAY_BE_ASLEEP = Template("alert.may_be_asleep", "Its tracker may be asleep, but the truck should have driven on by now")
NO_FIX = Template("alert.no_fix", "No GPS fix for {minutes:,} min, though the tracker is still reporting")
CLOCK_AHEAD = Template(
    "alert.clock_ahead",
    "Its tracker's clock is {hours} h {minutes} min ahead. The pings' times are being corrected; check its time zone",
)


def _describe(facts: AlertFacts) -> str:
    state = facts.state
    if facts.in_excursion:
        return with_load(facts, SILENT_OUTSIDE(minutes=facts.minutes))
    if not state["timeout_s"]:
        return NOT_SINCE_DUE(minutes=whole_minutes(facts.time_s - facts.zone.record["leaves_s"][0]))
    if state["may_be_asleep"]:
        habit: str = MAY_BE_ASLEEP()
    elif state["rest_s"] == state["times_s"][-1]:
        habit = WAS_DRIVING()
    else:
        habit = ENGINE_WAS_ON() if state["ignition"] == ENGINE_ON else STAYS_AWAKE() if state["steady_stands"] else ""
    return with_load(facts, SILENT(minutes=facts.minutes), habit)


def _grade_silence(facts: AlertFacts) -> Severity:
    return "warning" if facts.state["may_be_asleep"] else critical_in_excursion(facts)


def _grade_no_fix(facts: AlertFacts) -> Severity:
    """Without a fix, the truck is taken to stand where it last had one."""
    state, zone = facts.state, facts.zone
    if 0 < state["stand_critical_s"] <= facts.time_s:
        return "critical"
    unheard_s = 0 if state["departed"] or not zone.stops else zone.config.settings.unheard_s
    warning_s = state["stand_warning_s"] or (unheard_s and max(facts.since_s, zone.record["leaves_s"][0]) + unheard_s)
    return critical_in_excursion(facts) if 0 < warning_s <= facts.time_s else "info"


def _describe_clock(facts: AlertFacts) -> str:
    hours, minutes = divmod(whole_minutes(facts.late_s), 60)
    return CLOCK_AHEAD(hours=hours, minutes=minutes)


KINDS: Declarations = {
    "signal_lost": AlertKind(Template("alert_kind.signal_lost", "Signal lost"), _grade_silence, _describe),
    "long_silence": AlertKind(Template("alert_kind.long_silence", "Still silent"), "critical", _describe),
    "no_fix": AlertKind(
        label=Template("alert_kind.no_fix", "No GPS fix"),
        severity=_grade_no_fix,
        describe=lambda facts: with_load(facts, NO_FIX(minutes=facts.minutes)),
    ),
    "device_clock": AlertKind(
        Template("alert_kind.device_clock", "Tracker's clock is wrong"), "warning", _describe_clock, is_security=False
    ),
}
