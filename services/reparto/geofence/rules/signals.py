"""Handles what a tracker says besides its position: heartbeats, alarms and a wrong clock.

None of them passes through the kernels, so an alarm counts even if its ping is a duplicate, a jump or has no fix.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from reparto.geofence.rules.alerts import AlertBatch, began_s
from reparto.geofence.rules.engine import state_record
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.rules.kinds.declaration import AlertFacts
from reparto.geofence.rules.silence import SILENCES, end_silences, state_without_pings
from reparto.geofence.rules.state import LIVE_S, StoredState, TrackingRepository, TruckDayKey, ZoneSource
from reparto.geofence.rules.validation import TrackerSignal
from reparto.geofence.rules.zone import Zone
from reparto.model.published import PublishedPlan
from reparto_schemas.alert_kinds import Kind, Severity

REPEAT_MS = 600_000  # many trackers repeat an alarm with each ping; after this long without it, it is a new one
_RANK = get_args(Severity).index


def handle_signals(
    repository: TrackingRepository,
    source: ZoneSource,
    live: Mapping[str, PublishedPlan],
    signals: Sequence[TrackerSignal],
    batch: AlertBatch,
    now_s: float,
) -> None:
    """The batch's positions have been handled, and their states saved."""
    by_day = defaultdict(list)
    for signal in sorted(signals, key=lambda own: own.time_s):
        by_day[signal.day].append(signal)
    stored, times_s = repository.states(by_day), repository.config_times_s({day.depot_id for day in by_day})
    versions = {day: stored[day].config_version if day in stored else len(times_s[day.depot_id]) for day in by_day}
    earlier = repository.states_before([day for day in by_day if day not in stored or not stored[day].newest_ms])
    saved, zones = {}, source.current(versions, live)
    records = {day: _last_record(zone, stored.get(day), earlier.get(day)) for day, zone in zones.items()}
    batch.load(zones, min((began_s(record, now_s) for record in records.values()), default=now_s))
    for day, zone in zones.items():
        own = stored.get(day) or state_without_pings(zone, versions[day])
        for signal in by_day[day]:
            facts = AlertFacts(zone, records[day], signal.time_s, signal.time_s, position=signal.position)
            if signal.is_heartbeat and round(signal.time_s * 1000) > own.last_report_ms:
                if own.silent or not own.last_report_ms:
                    end_silences(repository, batch, {day.truck_id: round(signal.time_s * 1000)}, SILENCES)
                saved[day] = own = _after_heartbeat(own, records[day], signal, now_s)
                _report_no_fix(batch, day, facts)
            if signal.alarm:
                _report_alarm(batch, day, signal.alarm, facts)
            if signal.ahead_s and all(known.date != day.date for known in batch.of_kind(day, "device_clock")):
                alert = batch.add(day, "device_clock", facts._replace(late_s=signal.ahead_s))
                batch.end(alert, alert.since_ms)
    repository.save_states(saved)


def _last_record(zone: Zone, today: StoredState | None, earlier: StoredState | None) -> Any:
    """Of an earlier day's state, only the position still holds."""
    if today and today.newest_ms:
        return state_record(today.body)
    record = state_record(state_without_pings(zone, 0).body)
    if earlier:
        for name in ("times_s", "lats", "lons"):
            record[name] = state_record(earlier.body)[name]
    return record


def _after_heartbeat(stored: StoredState, record: Any, signal: TrackerSignal, now_s: float) -> StoredState:
    """The timeout starts again. With the ignition off, it lasts as long as the truck may stand there."""
    timeout_s = float(record["timeout_s"])
    if signal.ignition is False and not record["awake_when_off"]:
        timeout_s = max(timeout_s, record["stand_warning_s"] - signal.time_s) if record["stand_warning_s"] else 0
    due_ms = round((now_s + timeout_s) * 1000) if timeout_s and now_s - signal.time_s <= LIVE_S else None
    return stored._replace(heartbeat_ms=round(signal.time_s * 1000), due_ms=due_ms, silent=False)


def _report_no_fix(batch: AlertBatch, day: TruckDayKey, facts: AlertFacts) -> None:
    """Raises one alert for each severity that the episode reaches."""
    state, zone = facts.state, facts.zone.record[0]
    has_yet_to_depart = zone["stops"] and not state["departed"] and facts.time_s <= zone["last_s"]
    facts = facts._replace(since_s=max(state["times_s"][-1], zone["leaves_s"] if has_yet_to_depart else 0))
    if facts.time_s - facts.since_s < zone["signal_lost_s"] or not (state["timeout_s"] or has_yet_to_depart):
        return
    severity = KINDS["no_fix"].grade(facts)
    reported = [own.severity for own in batch.of_kind(day, "no_fix") if own.ended_ms is None and own.date == day.date]
    if all(_RANK(own) < _RANK(severity) for own in reported) and not (severity == "info" and state["may_be_asleep"]):
        batch.add(day, "no_fix", facts)


def _report_alarm(batch: AlertBatch, day: TruckDayKey, alarm: Kind, facts: AlertFacts) -> None:
    """An alarm's episode ends with its last repeat."""
    time_ms, rank = round(facts.time_s * 1000), _RANK(KINDS[alarm].grade(facts))
    for own in batch.of_kind(day, alarm):
        last_ms = own.ended_ms or own.since_ms
        is_near = own.since_ms - REPEAT_MS <= time_ms <= last_ms + REPEAT_MS
        if own.since_ms == time_ms or (is_near and _RANK(own.severity) >= rank):
            batch.end(own, max(time_ms, last_ms))
            return
    batch.end(batch.add(day, alarm, facts), time_ms)
