"""The alarms that a tracker raises by itself. Each is a kind of alert, with the name that a ping gives it."""

from collections.abc import Callable

import numpy as np
import shapely

from reparto.geofence.rules.kernels.visits import GEOCODING_RADII, YARD_KM
from reparto.geofence.rules.kinds.declaration import (
    AlertFacts,
    AlertKind,
    Declarations,
    critical_in_excursion,
    with_load,
)
from reparto.model.messages import Template
from reparto_schemas.alert_kinds import Severity

SOS = Template("alert.sos", "The panic button was pressed")
JAMMING = Template("alert.jamming", "The tracker reports that its signal is being jammed")
POWER_CUT = Template("alert.power_cut", "The tracker's power was cut")
TAMPERING = Template("alert.tampering", "The tracker reports that it is being tampered with")
TOW = Template("alert.tow", "The tracker reports that the truck is being moved with its engine off")
DOOR = Template("alert.door", "A door was opened")
DOOR_AWAY = Template("alert.door_away", "A door was opened away from its stops")


def _grade_by_load(facts: AlertFacts) -> Severity:
    return "critical" if facts.state["loaded"] else critical_in_excursion(facts)


def _is_away(facts: AlertFacts) -> bool:
    """Returns whether the truck is at none of the places where its doors are opened as part of the work."""
    zone, state = facts.zone, facts.state
    lat, lon = facts.position or (state["lats"][-1], state["lons"][-1])
    (x, y), places = zone.projection.to_km((lon, lat)), zone.targets[: 1 + len(zone.stops)]
    km = np.hypot(places["x"] - x, places["y"] - y)
    is_at_place = km[0] <= YARD_KM or km.min() <= GEOCODING_RADII * zone.record["stop_km"][0]
    return not (is_at_place or shapely.intersects_xy(zone.config.merged["allowed"], lon, lat))


def _grade_door(facts: AlertFacts) -> Severity:
    return critical_in_excursion(facts) if (facts.state["loaded"] and _is_away(facts)) or facts.in_excursion else "info"


def _saying(text: Template) -> Callable[[AlertFacts], str]:
    return lambda facts: with_load(facts, text())


KINDS: Declarations = {
    "sos": AlertKind(Template("alert_kind.sos", "Panic button"), "critical", _saying(SOS)),
    "jamming": AlertKind(Template("alert_kind.jamming", "Jamming"), "critical", _saying(JAMMING)),
    "power_cut": AlertKind(Template("alert_kind.power_cut", "Power cut"), "critical", _saying(POWER_CUT)),
    "tampering": AlertKind(Template("alert_kind.tampering", "Tampering"), _grade_by_load, _saying(TAMPERING)),
    "tow": AlertKind(Template("alert_kind.tow", "Being towed"), _grade_by_load, _saying(TOW)),
    "door": AlertKind(
        label=Template("alert_kind.door", "Door opened"),
        severity=_grade_door,
        describe=lambda facts: with_load(facts, DOOR() if _grade_door(facts) == "info" else DOOR_AWAY()),
    ),
}
