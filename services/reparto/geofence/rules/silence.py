"""Raises `signal_lost`, which no ping can: a jammer sends nothing."""

import datetime as dt
from collections.abc import Collection

from reparto.geofence.rules import wording
from reparto.geofence.rules.alerts import DAY, covering
from reparto.geofence.rules.engine import state_in
from reparto.geofence.rules.kernels.layout import Episode
from reparto.geofence.rules.state import TrackLog, TruckDay
from reparto_schemas.alerts import Alert


def handle_silence(log: TrackLog, days: Collection[TruckDay], now: dt.datetime) -> list[Alert]:
    """Alerts for those of the days that are overdue still, now that their trucks are locked."""
    live, now_s = log.live_plans({day.truck_id for day in days}), now.timestamp()
    overdue = {day: kept for day, kept in log.watches(days).items() if kept.due_ms and kept.due_ms <= now_s * 1000}
    alerts = []
    for day, zone in log.zones(dict.fromkeys(overdue, 0), live).items():
        state, excursion = state_in(overdue[day].body), None
        if since_s := state["since_s"][Episode.BREACH]:
            raised = log.raised([day.truck_id], zone.moment(since_s).date() - DAY, day.date)[day.truck_id]
            excursion = covering(raised, Episode.BREACH, day.date, round(since_s * 1000), now_s * 1000)
        alerts.append(wording.signal_lost(zone, state, overdue[day].newest_ms / 1000, now_s, excursion))
    log.save_watches({day: kept._replace(due_ms=None, silent=True) for day, kept in overdue.items()})
    return alerts
