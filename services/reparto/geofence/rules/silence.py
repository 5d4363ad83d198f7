"""Raises and ends `signal_lost`. No ping can raise it, since a jammed tracker sends nothing."""

import datetime as dt
from collections.abc import Collection, Mapping

from reparto.geofence.rules.alerts import DAY, build_alert, find_alert
from reparto.geofence.rules.engine import state_record
from reparto.geofence.rules.kernels.layout import BREACH
from reparto.geofence.rules.kinds.declaration import AlertFacts
from reparto.geofence.rules.state import TrackingRepository, TruckDayKey, ZoneSource
from reparto_schemas.alerts import Alert


def handle_silence(
    repository: TrackingRepository, source: ZoneSource, days: Collection[TruckDayKey], now: dt.datetime
) -> list[Alert]:
    """Locks the trucks, and returns an alert for each one that is still overdue."""
    live, now_s = source.lock_trucks({day.truck_id for day in days}), now.timestamp()
    overdue = {day: own for day, own in repository.states(days).items() if own.due_ms and own.due_ms <= now_s * 1000}
    alerts = []
    for day, zone in source.current(dict.fromkeys(overdue, 0), live).items():
        record, excursion = state_record(overdue[day].body), None
        if since_s := record["since_s"][BREACH]:
            first = zone.plan.date_at(zone.moment(since_s)) - DAY
            raised = repository.alerts([day.truck_id], first, day.date)[day.truck_id]
            excursion = find_alert(raised, "breach", day.date, round(since_s * 1000), now_s * 1000)
        excursion_id = excursion.incident_id if excursion else None
        facts = AlertFacts(zone, record, overdue[day].newest_ms / 1000, now_s, excursion_id)
        alerts.append(build_alert("signal_lost", facts))
    repository.save_states({day: own._replace(due_ms=None, silent=True) for day, own in overdue.items()})
    return alerts


def ended_silences(repository: TrackingRepository, resumed_ms: Mapping[str, int]) -> dict[str, int]:
    """Takes the time at which each truck's pings resumed. Returns the end times of silences, by alert id."""
    ongoing = repository.ongoing_alerts(resumed_ms, "signal_lost") if resumed_ms else {}
    return {
        alert.alert_id: resumed_ms[truck_id]
        for truck_id, alerts in ongoing.items()
        for alert in alerts
        if alert.since_ms < resumed_ms[truck_id]
    }
