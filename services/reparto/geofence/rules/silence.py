"""Raises and ends the alerts about silence. No ping can raise one, since a jammed tracker sends nothing."""

import datetime as dt
from collections.abc import Collection, Mapping

from reparto.geofence.rules.alerts import AlertBatch, began_s
from reparto.geofence.rules.engine import TrackingState, state_record
from reparto.geofence.rules.kinds.declaration import AlertFacts
from reparto.geofence.rules.state import StoredState, TrackingRepository, TruckDayKey, ZoneSource
from reparto.geofence.rules.zone import Zone
from reparto_schemas.alert_kinds import Kind

SILENCES: tuple[Kind, ...] = ("signal_lost", "long_silence")


def handle_silence(
    repository: TrackingRepository, source: ZoneSource, days: Collection[TruckDayKey], now: dt.datetime
) -> AlertBatch:
    """Locks the trucks, and raises an alert for each one that is still overdue. A second timeout may follow."""
    live, now_s, batch = source.lock_trucks({day.truck_id for day in days}), now.timestamp(), AlertBatch(repository)
    overdue = {day: own for day, own in repository.states(days).items() if own.due_ms and own.due_ms <= now_s * 1000}
    records, zones = (
        {day: state_record(own.body) for day, own in overdue.items()},
        source.current(dict.fromkeys(overdue, 0), live),
    )
    batch.load(overdue, min((began_s(record, now_s) for record in records.values()), default=now_s))
    saved = {}
    for day, own in overdue.items():
        record, due_ms = records[day], None
        kinds: tuple[Kind, Kind] = ("long_silence", "abandoned") if own.silent else ("signal_lost", "long_stop")
        # A tracker may wake briefly during a stand that has been reported.
        stand_ms = round(record["halt_s"] * 1000) if record["may_be_asleep"] and not record["away_pings"] else 0
        if day in zones and not any(0 < stand_ms <= known.since_ms for known in batch.of_kind(day, *kinds)):
            batch.add(day, kinds[0], AlertFacts(zones[day], record, own.last_report_ms / 1000, now_s))
        if record["critical_timeout_s"] and own.due_ms and not own.silent:
            due_ms = own.due_ms + round((record["critical_timeout_s"] - record["timeout_s"]) * 1000)
        saved[day] = own._replace(due_ms=due_ms, silent=True)
    repository.save_states(saved)
    return batch


def unheard_due_s(zone: Zone, stored: StoredState | None, now_s: float) -> float | None:
    """Returns when a truck that has not been seen to depart, and has no other timeout, is overdue."""
    record, timeout_s = zone.record[0], zone.config.settings.unheard_s
    heard_s = stored.last_report_ms / 1000 if stored else 0
    if stored and (stored.silent or stored.due_ms or state_record(stored.body)["departed"]):
        return None
    has_work = record["in_service"] and any(stop.order_ids for stop in zone.stops)
    if not (timeout_s and has_work and now_s <= record["last_s"]) or heard_s > record["leaves_s"] + timeout_s:
        return None
    return float(max(record["leaves_s"], heard_s) + timeout_s)


def handle_unheard(
    repository: TrackingRepository, source: ZoneSource, versions: Mapping[TruckDayKey, int], now: dt.datetime
) -> AlertBatch:
    """Takes trucks that have a route, with the versions of their configuration. Warns of those that are overdue."""
    live, now_s, batch = source.lock_trucks({day.truck_id for day in versions}), now.timestamp(), AlertBatch(repository)
    stored, saved = repository.states(versions), {}
    for day, zone in source.current(versions, live).items():
        if (due_s := unheard_due_s(zone, stored.get(day), now_s)) and due_s <= now_s:
            own = stored.get(day) or state_without_pings(zone, versions[day])
            record = state_record((own if own.newest_ms else repository.states_before([day]).get(day, own)).body)
            record["timeout_s"], record["since_s"] = 0, 0
            batch.load([day], now_s)
            batch.add(day, "signal_lost", AlertFacts(zone, record, due_s - zone.config.settings.unheard_s, now_s))
            saved[day] = own._replace(silent=True)
    repository.save_states(saved)
    return batch


def state_without_pings(zone: Zone, config_version: int) -> StoredState:
    return StoredState(TrackingState.begin(zone).body, zone.hash, config_version, 0, 0, None, silent=False)


def end_silences(
    repository: TrackingRepository, batch: AlertBatch, resumed_ms: Mapping[str, int], kinds: Collection[Kind]
) -> None:
    """Takes the time at which each truck was heard again."""
    for truck_id, alerts in (repository.ongoing_alerts(resumed_ms, kinds) if resumed_ms else {}).items():
        for alert in alerts:
            if alert.since_ms < resumed_ms[truck_id]:
                batch.end(alert, batch.ended_ms.get(alert.alert_id, resumed_ms[truck_id]))
