"""Turns a batch of pings into alerts. A ping that comes twice counts once."""

import datetime as dt
import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reparto.domain.published import PublishedPlan
from reparto.geofence.log import TrackLog, TruckDay
from reparto.geofence.watch import Excursion, Fix, Watch
from reparto.geofence.zone import Zone, zone_of
from reparto_schemas.alerts import Alert
from reparto_schemas.pings import Ping

MOST_AHEAD = dt.timedelta(minutes=10)
MOST_BEHIND = dt.timedelta(weeks=780)  # well short of the 1,024 weeks that a GPS week rollover takes off
MIDNIGHT_GAP_MS = 3_600_000
UNKNOWN_ACCURACY_M = 50
QUARTER_HOUR_S = 900  # every time zone's midnight falls on one

Reading = tuple[int, float, float, float]
"""A `Fix` that is yet to be measured."""


class Verdict(NamedTuple):
    alerts: list[Alert]
    ignored: Counter[str]
    """Pings by reason."""


def handle_pings(log: TrackLog, pings: Sequence[Ping], now: dt.datetime) -> Verdict:
    """`now` only sets aside impossible timestamps; every other rule takes its time from the pings."""
    ignored: Counter[str] = Counter()
    live = log.live_plans({ping.truck_id for ping in pings})
    by_day = _by_day(pings, live, now, ignored)
    plans, routes = log.plans(by_day), log.routes(by_day)
    measured = {}
    for day, own in by_day.items():
        plan = plans.get(day) or live[day.truck_id]
        if day.truck_id in plan.truck_ids:
            stops = tuple((stop.lat, stop.lon) for stop in routes[day].stops) if day in routes else ()
            measured[day] = _measure(zone_of(plan, day.truck_id, stops), own)
        else:
            ignored["unknown_truck"] += len(own)
    fresh = log.add_fixes(measured)
    ignored["duplicate"] = sum(map(len, measured.values())) - sum(map(len, fresh.values()))
    return Verdict(_watch(log, fresh, live), +ignored)


def _by_day(
    pings: Sequence[Ping], live: Mapping[str, PublishedPlan], now: dt.datetime, ignored: Counter[str]
) -> dict[TruckDay, list[Reading]]:
    earliest_s, latest_s = (now - MOST_BEHIND).timestamp(), (now + MOST_AHEAD).timestamp()
    by_day: dict[TruckDay, list[Reading]] = defaultdict(list)
    by_quarter: dict[tuple[str, float], list[Reading]] = {}
    for ping in pings:
        time_s, truck_id, lat, lon, accuracy_m = (
            ping.time.timestamp(),
            ping.truck_id,
            ping.lat,
            ping.lon,
            ping.accuracy_m,
        )
        if lat == 0 and lon == 0:
            ignored["no_position"] += 1
        elif not earliest_s <= time_s <= latest_s:
            ignored["in_the_future" if time_s > latest_s else "too_old"] += 1
        elif truck_id not in live:
            ignored["unknown_truck"] += 1
        else:
            if (quarter := (truck_id, time_s // QUARTER_HOUR_S)) not in by_quarter:
                plan = live[truck_id]
                date = ping.time.astimezone(plan.timezone).date()
                by_quarter[quarter] = by_day[TruckDay(plan.depot.id, date, truck_id)]
            accuracy_km = (accuracy_m if accuracy_m and accuracy_m > 0 else UNKNOWN_ACCURACY_M) / 1000
            by_quarter[quarter].append((round(time_s * 1000), lat, lon, accuracy_km))
    return by_day


def _measure(zone: Zone, readings: Sequence[Reading]) -> list[Fix]:
    outside_km = zone.outside_km([reading[1:3] for reading in readings]).tolist()
    return [Fix(*reading, km) for reading, km in zip(readings, outside_km, strict=True)]


def _watch(log: TrackLog, fresh: Mapping[TruckDay, list[Fix]], live: Mapping[str, PublishedPlan]) -> list[Alert]:
    watches = log.watches(fresh)
    watches |= log.watches([_eve(day) for day in fresh if day not in watches])
    alerts = []
    for day, fixes in sorted(fresh.items()):
        if day not in watches:
            watches[day] = _first_watch(watches.get(_eve(day)), fixes[0])
        watch = watches[day]
        newest_ms = watch.last.time_ms if watch.last else 0
        if fixes[0].time_ms < newest_ms:
            watch.rewind()
            fixes = log.track(day)
        alerts += [_breach(live[day.truck_id], day, excursion, newest_ms) for excursion in watch.follow(fixes)]
    log.save_watches({day: watches[day] for day in fresh})
    return sorted(alerts, key=lambda alert: alert.time.timestamp())


def _eve(day: TruckDay) -> TruckDay:
    return day._replace(date=day.date - dt.timedelta(days=1))


def _first_watch(eve: Watch | None, first: Fix) -> Watch:
    """An excursion that runs through midnight is still one excursion."""
    outside = bool(eve and eve.outside and eve.last and first.time_ms - eve.last.time_ms <= MIDNIGHT_GAP_MS)
    return Watch(began_outside=outside, outside=outside)


def _breach(plan: PublishedPlan, day: TruckDay, excursion: Excursion, newest_ms: int) -> Alert:
    fix = excursion.decided_by
    return Alert(
        alert_id=hashlib.sha256(f"breach {excursion.since_ms} {day.truck_id}".encode()).hexdigest()[:24],
        kind="breach",
        depot_id=day.depot_id,
        truck_id=day.truck_id,
        time=dt.datetime.fromtimestamp(fix.time_ms / 1000, plan.timezone),
        since=dt.datetime.fromtimestamp(excursion.since_ms / 1000, plan.timezone),
        lat=fix.lat,
        lon=fix.lon,
        outside_km=round(fix.outside_km, 2),
        late=fix.time_ms <= newest_ms,
    )
