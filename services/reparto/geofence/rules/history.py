"""Begins a truck's day, and goes through it again when pings come late or its zone changes."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby

from reparto.geofence.rules.alerts import Findings
from reparto.geofence.rules.engine import Engine, Watch, state_in
from reparto.geofence.rules.kernels.layout import Episode
from reparto.geofence.rules.state import Kept, TrackLog, TruckDay
from reparto.geofence.rules.zone import Zone
from reparto_schemas.routes import TruckRoute

MIDNIGHT_GAP_S = 3600
REPLAY_S = 3 * 86_400  # an older fix is taken for a replay, whose point is to try today's rules


def version_at(rule_times_s: Sequence[float], time_s: float, now_s: float) -> int:
    """The version of the rules by which a fix of that time is judged; 0 for the defaults."""
    return len(rule_times_s) if now_s - time_s > REPLAY_S else bisect_right(rule_times_s, time_s)


def edition_of(zone: Zone, version: int) -> str:
    return f"{zone.edition}/{version}"


def first_watch(zone: Zone, eve: bytes | None, first_s: float) -> Watch:
    """An excursion that runs through midnight is still one excursion."""
    state = state_in(eve) if eve else None
    if state is None or not 0 < first_s - state["times_s"][-1] <= MIDNIGHT_GAP_S:
        return Watch.begin(zone)
    for name in ("current_stop", "jumps", "departed", "late_since_s"):
        state[name] = 0
    state["since_s"][Episode.RUNNING_LATE], state["path_unknown"] = 0, True
    return Watch.begin(zone, state)


def rejudge(
    log: TrackLog,
    day: TruckDay,
    before: Kept | None,
    eve: bytes | None,
    rule_times_s: Sequence[float],
    now_s: float,
    findings: Findings,
) -> Watch:
    """Judges each fix of the day by the route and the rules of its own time, and adds the events to `findings`."""
    present, track, engine = findings.zone, log.track(day), Engine()
    routes = dict(log.past_routes(day))
    if not routes or _places(routes[max(routes)]) != _places(present.route):
        # Until the truck has left, its route is a draft that nothing has been driven by.
        since_ms = before.newest_ms + 1 if routes and before and state_in(before.body)["departed"] else 0
        since_ms = max([since_ms, *routes])
        routes[since_ms] = present.route
        log.note_routes({day: (since_ms, present.route)})
    starts_ms = sorted(routes)
    routes[starts_ms[-1]] = present.route
    if eve is None and (kept := log.watches([day.eve])):
        eve = kept[day.eve].body

    times_s = track["time_s"].tolist()
    keys = [(bisect_right(starts_ms, round(s * 1000)) - 1, version_at(rule_times_s, s, now_s)) for s in times_s]
    watch, first = None, 0
    for (route, version), run in groupby(keys):
        zone = log.former_zone(day, present, routes[starts_ms[route]], version)
        watch = _carried(watch, zone) if watch else first_watch(zone, eve, times_s[0])
        end = first + len(list(run))
        findings.events.extend((event, zone) for event in engine.follow([watch], track[first:end]))
        first = end
    return _carried(watch or Watch.begin(present), present)


def carried_over(log: TrackLog, day: TruckDay, kept: Kept, zone: Zone) -> Watch:
    """A stored watch under its present zone, which may have changed since its last ping."""
    if kept.edition.startswith(zone.edition):
        return Watch(zone, kept.body)
    for _, route in log.past_routes(day)[-1:]:
        former = log.former_zone(day, zone, route, int(kept.edition.partition("/")[2]))
        if kept.edition.startswith(former.edition):
            return _carried(Watch(former, kept.body), zone)
    state = state_in(kept.body)
    state["current_stop"], state["path_unknown"] = 0, True
    return Watch.begin(zone, state)


def _places(route: TruckRoute) -> list[tuple[str, float, float]]:
    return [(stop.customer_id, stop.lat, stop.lon) for stop in route.stops]


def _carried(watch: Watch, zone: Zone) -> Watch:
    """The same truck under another zone. The stops that both have stay made."""
    if zone.edition == watch.zone.edition:
        return Watch(zone, watch.body)
    state, visits = watch.state, Watch.begin(zone).visits.copy()
    state["current_stop"], state["path_unknown"] = 0, True
    numbers = {stop.customer_id: number for number, stop in enumerate(watch.zone.stops, 1)}
    for number, stop in enumerate(zone.stops, 1):
        if stop.customer_id in numbers:
            visits[number] = watch.visits[numbers[stop.customer_id]]
    return Watch(zone, state.tobytes() + visits.tobytes())
