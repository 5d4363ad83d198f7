"""Turns a batch of pings into alerts and new tracking states. A ping that arrives twice counts once."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from reparto.geofence.rules.alerts import AlertBatch, DayEvents
from reparto.geofence.rules.clocks import correct_clocks
from reparto.geofence.rules.engine import GeofenceEngine, PingArray, TrackingState, is_from_older_release, state_record
from reparto.geofence.rules.reprocessing import (
    config_version_at,
    has_same_stops,
    reprocess_day,
    start_day,
    state_in_current_zone,
    was_deleted,
)
from reparto.geofence.rules.signals import handle_signals
from reparto.geofence.rules.silence import SILENCES, end_silences
from reparto.geofence.rules.state import LIVE_S, StoredState, TrackingRepository, TruckDayKey, ZoneSource
from reparto.geofence.rules.validation import CheckedPings, concatenate_tracks, group_by_day
from reparto.model.published import PublishedPlan
from reparto_schemas.pings import Ping


def handle_pings(
    repository: TrackingRepository, source: ZoneSource, engine: GeofenceEngine, pings: Sequence[Ping], now: dt.datetime
) -> tuple[AlertBatch, Counter[str]]:
    """Also returns the number of ignored pings, by reason.

    `now` is used to reject impossible timestamps, detect a replay and set timeouts. Rules use the pings' times.
    """
    ignored: Counter[str] = Counter()
    live, batch = source.lock_trucks({ping.truck_id for ping in pings}), AlertBatch(repository)
    checked = CheckedPings(pings, live)
    offsets_s = correct_clocks(repository, checked.records, list(live), now.timestamp())
    tracks = group_by_day(checked.usable(now, ignored), live, ignored)
    _handle_positions(repository, source, engine, live, tracks, batch, ignored, now.timestamp())
    if signals := checked.signals(now, offsets_s):
        handle_signals(repository, source, live, signals, batch, now.timestamp())
    return batch, +ignored


def _handle_positions(
    repository: TrackingRepository,
    source: ZoneSource,
    engine: GeofenceEngine,
    live: Mapping[str, PublishedPlan],
    tracks: Mapping[TruckDayKey, PingArray],
    batch: AlertBatch,
    ignored: Counter[str],
    now_s: float,
) -> None:
    stored = {day: own for day, own in repository.states(tracks).items() if own.newest_ms}
    config_times_s = repository.config_times_s({day.depot_id for day in tracks})
    newest_ms = {day: max(_ms(own, -1), stored[day].newest_ms if day in stored else 0) for day, own in tracks.items()}
    versions = {day: config_version_at(config_times_s[day.depot_id], ms / 1000, now_s) for day, ms in newest_ms.items()}
    zones = source.current(versions, live)
    ignored["unknown_truck"] += sum(len(own) for day, own in tracks.items() if day not in zones)
    new = _without_duplicates(repository, {day: tracks[day] for day in zones}, stored, ignored)
    repository.add_pings(list(new), concatenate_tracks(list(new.values())))
    repository.save_routes({day: (0, zones[day].route) for day in new if day not in stored})

    states: dict[TruckDayKey, TrackingState] = {}
    found: dict[TruckDayKey, DayEvents] = {}
    previous_days = repository.states_before([day for day in new if day not in stored])
    for date in sorted({day.date for day in new}):  # in order, because a day starts from the previous day's state
        incremental = []
        for day in [day for day in new if day.date == date]:
            zone, times_s, before = zones[day], config_times_s[day.depot_id], stored.get(day)
            first_ms = _ms(new[day], 0)
            found[day] = DayEvents(first_ms, before.newest_ms if before else 0, [], reprocessed=False)
            in_order = before and before.newest_ms < first_ms and not is_from_older_release(before.body)
            if before and in_order and before.config_version == versions[day] and has_same_stops(before, zone):
                states[day] = state_in_current_zone(repository, day, before, zone)
                incremental.append(day)
                continue
            previous = states.get(day.previous_day) or previous_days.get(day)
            previous_body = previous.body if previous else None
            if not before and config_version_at(times_s, first_ms / 1000, now_s) == versions[day]:
                states[day] = start_day(zone, previous_body, new[day][0])
                incremental.append(day)
            else:
                states[day], events = reprocess_day(
                    repository, source, day, zone, before, previous_body, times_s, now_s
                )
                found[day] = found[day]._replace(events=events, reprocessed=True)
        pings = concatenate_tracks([new[day] for day in incremental])
        for event in engine.advance([states[day] for day in incremental], pings):
            day = incremental[event.truck_index]
            found[day].events.append((event, zones[day]))

    saved, resumed_ms = {}, {}
    for day, state in states.items():
        before, record = stored.get(day), state.record
        if record["jumps"]:
            ignored["jump"] += max(0, int(record["jumps"] - (state_record(before.body)["jumps"] if before else 0)))
        if before and before.newest_ms == newest_ms[day]:  # the pings were all late, so the timeout stands
            saved[day] = before._replace(body=state.body, zone_hash=state.zone.hash, config_version=versions[day])
            continue
        has_timeout = record["timeout_s"] and now_s - newest_ms[day] / 1000 <= LIVE_S
        due_ms = round((now_s + record["timeout_s"]) * 1000) if has_timeout else None
        saved[day] = StoredState(
            state.body, state.zone.hash, versions[day], newest_ms[day], round(now_s * 1000), due_ms, silent=False
        )
        if not before or before.silent or before.heartbeat_ms:
            resumed_ms[day.truck_id] = _ms(new[day], 0 if not before or _ms(new[day], 0) > before.newest_ms else -1)
    repository.save_states(saved)
    end_silences(repository, batch, resumed_ms, (*SILENCES, "no_fix"))
    batch.add_events({day: own for day, own in found.items() if own.events})


def _without_duplicates(
    repository: TrackingRepository,
    tracks: Mapping[TruckDayKey, PingArray],
    stored: Mapping[TruckDayKey, StoredState],
    ignored: Counter[str],
) -> dict[TruckDayKey, PingArray]:
    """Reads a stored track only if the batch has a ping that is no newer than the track's newest."""
    new = {}
    for day, own in tracks.items():
        if day in stored and _ms(own, 0) <= stored[day].newest_ms:
            track, own_ms = repository.track(day), np.rint(own["time_s"] * 1000)
            if was_deleted(track, stored[day]):
                reason, unusable = "too_old", own_ms <= stored[day].newest_ms
            else:
                reason, unusable = "duplicate", np.isin(own_ms, np.rint(track["time_s"] * 1000))
            ignored[reason] += int(unusable.sum())
            own = own[~unusable]
        if len(own):
            new[day] = own
    return new


def _ms(pings: PingArray, index: int) -> int:
    return round(float(pings["time_s"][index]) * 1000)
