"""Writes each kind of alert."""

import hashlib
from typing import Any

from reparto.geofence.rules.engine import Event
from reparto.geofence.rules.kernels.layout import Episode
from reparto.geofence.rules.state import Raised
from reparto.geofence.rules.zone import Zone
from reparto_schemas.alerts import Alert, Fix, Kind
from reparto_schemas.fields import format_clock


def begun(zone: Zone, event: Event, excursion: Raised | None, late: bool) -> Alert:
    state, since_s = event.state, event.since_s
    if event.episode == Episode.BREACH:
        detail = f"Left its zone, and is {state['outside_km']:.1f} km outside it"
        if state["in_forbidden_area"]:
            name = zone.rules.forbidden_name(state["lats"][-1], state["lons"][-1])
            detail = f"Is in the forbidden area {name}" if name else "Is in a forbidden area"
        return _alert("breach", zone, state, since_s, None, detail, late=late, severity="critical")
    if event.episode == Episode.LONG_STOP:
        where = "outside its zone" if excursion else "away from any customer"
        detail = f"Has stood for {_minutes(state['times_s'][-1] - since_s)} {where}"
        return _alert("long_stop", zone, state, since_s, excursion, detail, late=late)
    if event.episode == Episode.UNSCHEDULED_MOVEMENT:
        detail = "Is moving outside the depot's hours" if zone.stops else "Is moving, and has no route today"
        return _alert("unscheduled_movement", zone, state, since_s, excursion, detail, late=late)
    stop = zone.stops[event.stop - 1]
    window = f"the window of {stop.name or stop.customer_id}, which ends at {format_clock(stop.window_end)[:5]}"
    detail = f"Will miss {window}, by {_minutes(event.late_s)} or more"
    return _alert("running_late", zone, state, since_s, None, detail, late=late, customer_id=stop.customer_id)


def returned(zone: Zone, event: Event, excursion: Raised, late: bool) -> Alert:
    since_s = excursion.since_ms / 1000
    detail = f"Is back in its zone after {_minutes(event.state['times_s'][-1] - since_s)}"
    return _alert("returned", zone, event.state, since_s, excursion, detail, late=late, severity="info")


def signal_lost(zone: Zone, state: Any, since_s: float, now_s: float, excursion: Raised | None) -> Alert:
    detail = f"Has not been heard for {_minutes(now_s - since_s)}" + (", outside its zone" if excursion else "")
    return _alert("signal_lost", zone, state, since_s, excursion, detail, late=False, time=zone.moment(now_s))


def trail_of(zone: Zone, state: Any) -> list[Fix]:
    trail = zip(state["times_s"].tolist(), state["lats"].tolist(), state["lons"].tolist(), strict=True)
    return [Fix(time=zone.moment(time_s), lat=lat, lon=lon) for time_s, lat, lon in trail if time_s]


def _alert(
    kind: Kind, zone: Zone, state: Any, since_s: float, excursion: Raised | None, detail: str, **more: Any
) -> Alert:
    """An alert that is raised during an excursion joins its incident; any other opens one, under its own id."""
    alert_id = hashlib.sha256(f"{kind} {round(since_s * 1000)} {zone.truck_id}".encode()).hexdigest()[:24]
    fixes = trail_of(zone, state)
    usual: dict[str, Any] = {"time": fixes[-1].time, "severity": "critical" if excursion else "warning"}
    return Alert(
        alert_id=alert_id,
        incident_id=excursion.incident_id if excursion else alert_id,
        kind=kind,
        depot_id=zone.plan.depot.id,
        truck_id=zone.truck_id,
        since=zone.moment(since_s),
        lat=fixes[-1].lat,
        lon=fixes[-1].lon,
        outside_km=round(float(state["outside_km"]), 2),
        detail=detail,
        fixes=tuple(fixes),
        **usual | more,
    )


def _minutes(seconds: float) -> str:
    return f"{max(1, round(seconds / 60)):,} min"
