"""Turns a batch of pings into alerts. A ping that comes twice counts once."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reparto.geofence.rules.alerts import Findings, alerts_of
from reparto.geofence.rules.engine import Engine, Fixes, Watch, state_in
from reparto.geofence.rules.history import edition_of, first_watch, rejudge, version_at
from reparto.geofence.rules.state import Kept, TrackLog, TruckDay
from reparto.geofence.rules.validation import by_day, joined
from reparto_schemas.alerts import Alert
from reparto_schemas.pings import Ping

LIVE_S = 7200  # a truck whose newest fix is older than this when it comes is being replayed, and is not waited for


class Verdict(NamedTuple):
    alerts: list[Alert]
    ignored: Counter[str]
    """Pings by reason."""
    ended_ms: dict[str, int]
    """When the spells ended that did, by the id of the alert that began each."""


def handle_pings(log: TrackLog, engine: Engine, pings: Sequence[Ping], now: dt.datetime) -> Verdict:
    """`now` sets aside impossible timestamps, and tells a replay; every other rule takes its time from the pings."""
    ignored: Counter[str] = Counter()
    live, now_s = log.live_plans({ping.truck_id for ping in pings}), now.timestamp()
    tracks = by_day(pings, live, now, ignored)
    kept = log.watches(tracks)
    rule_times_s = log.rule_times_s({day.depot_id for day in tracks})
    newest_ms = {day: max(_ms(own, -1), kept[day].newest_ms if day in kept else 0) for day, own in tracks.items()}
    versions = {day: version_at(rule_times_s[day.depot_id], ms / 1000, now_s) for day, ms in newest_ms.items()}
    zones = log.zones(versions, live)
    ignored["unknown_truck"] += sum(len(own) for day, own in tracks.items() if day not in zones)
    fresh = _fresh(log, {day: tracks[day] for day in zones}, kept, ignored)
    log.add_fixes(list(fresh), joined(list(fresh.values())))
    log.note_routes({day: (0, zones[day].route) for day in fresh if day not in kept})

    watches: dict[TruckDay, Watch] = {}
    findings: dict[TruckDay, Findings] = {}
    eves = {day: own.body for day, own in log.watches([day.eve for day in fresh if day not in kept]).items()}
    for date in sorted({day.date for day in fresh}):  # so that a day can begin where its eve ends
        days, plain = [day for day in fresh if day.date == date], []
        for day in days:
            zone, times_s, before = zones[day], rule_times_s[day.depot_id], kept.get(day)
            first_ms = _ms(fresh[day], 0)
            findings[day] = Findings(first_ms, before.newest_ms if before else 0, zone, [], rejudged=False)
            if before and before.newest_ms < first_ms and before.edition == edition_of(zone, versions[day]):
                watches[day] = Watch(zone, before.body)
                plain.append(day)
                continue
            eve = watches[day.eve].body if day.eve in watches else eves.get(day.eve)
            if not before and version_at(times_s, first_ms / 1000, now_s) == versions[day]:
                watches[day] = first_watch(zone, eve, first_ms / 1000)
                plain.append(day)
            else:
                findings[day] = findings[day]._replace(rejudged=True)
                watches[day] = rejudge(log, day, before, eve, times_s, now_s, findings[day])
        for event in engine.follow([watches[day] for day in plain], joined([fresh[day] for day in plain])):
            findings[plain[event.watch]].events.append((event, zones[plain[event.watch]]))

    saved, heard_ms = {}, {}
    for day, watch in watches.items():
        before, state, edition = kept.get(day), watch.state, edition_of(watch.zone, versions[day])
        if state["jumps"]:
            ignored["jump"] += max(0, int(state["jumps"] - (state_in(before.body)["jumps"] if before else 0)))
        if before and before.newest_ms == newest_ms[day]:
            saved[day] = before._replace(body=watch.body, edition=edition)
            continue
        awaited = state["timeout_s"] and now_s - newest_ms[day] / 1000 <= LIVE_S
        due_ms = round((now_s + state["timeout_s"]) * 1000) if awaited else None
        saved[day] = Kept(watch.body, edition, newest_ms[day], round(now_s * 1000), due_ms, silent=False)
        if not before or before.silent:
            heard_ms[day.truck_id] = _ms(fresh[day], 0 if not before or _ms(fresh[day], 0) > before.newest_ms else -1)
    log.save_watches(saved)
    log.end_silences(heard_ms)
    alerts, ended_ms = alerts_of(log, {day: own for day, own in findings.items() if own.events})
    return Verdict(alerts, +ignored, ended_ms)


def _fresh(
    log: TrackLog, tracks: Mapping[TruckDay, Fixes], kept: Mapping[TruckDay, Kept], ignored: Counter[str]
) -> dict[TruckDay, Fixes]:
    """Only a fix that is no newer than its watch's newest can be a repeat."""
    fresh = {}
    for day, own in tracks.items():
        if day in kept and _ms(own, 0) <= kept[day].newest_ms:
            repeats = np.isin(*(np.rint(fixes["time_s"] * 1000) for fixes in (own, log.track(day))))
            ignored["duplicate"] += int(repeats.sum())
            own = own[~repeats]
        if len(own):
            fresh[day] = own
    return fresh


def _ms(fixes: Fixes, index: int) -> int:
    return round(float(fixes["time_s"][index]) * 1000)
