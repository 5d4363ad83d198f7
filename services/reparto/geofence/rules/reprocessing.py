"""Starts a truck's day, and reprocesses the day when pings arrive late or the zone changes."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from reparto.geofence.rules.engine import EpisodeEvent, GeofenceEngine, TrackingState, state_record
from reparto.geofence.rules.kernels.layout import DEPOT, RUNNING_LATE
from reparto.geofence.rules.state import StoredState, TrackingRepository, TruckDayKey, ZoneSource
from reparto.geofence.rules.zone import Zone
from reparto_schemas.routes import TruckRoute

MIDNIGHT_GAP_S = 3600  # after a longer gap, a day does not continue the previous one
REPLAY_S = 3 * 86_400  # an older ping is part of a replay, whose purpose is to try the current configuration
DAILY_FIELDS = (
    *("current_stop", "jumps", "departed", "late_since_s", "set_out_s"),
    *("trip", "trip_begun", "entered_s", "outside_pings", "rested_s", "has_rested"),
)


def config_version_at(config_times_s: Sequence[float], time_s: float, now_s: float) -> int:
    """Returns the version of the configuration that applies to a ping of this time. Version 0 is the defaults."""
    return len(config_times_s) if now_s - time_s > REPLAY_S else bisect_right(config_times_s, time_s)


def start_day(zone: Zone, previous_body: bytes | None, first_s: float) -> TrackingState:
    """Continues from the previous day's state, so that an excursion through midnight is still one excursion."""
    record = state_record(previous_body) if previous_body else None
    if record is None or not 0 < first_s - record["times_s"][-1] <= MIDNIGHT_GAP_S:
        return TrackingState.begin(zone)
    for name in DAILY_FIELDS:
        record[name] = 0
    record["since_s"][RUNNING_LATE], record["path_unknown"] = 0, True
    return TrackingState.begin(zone, record)


def reprocess_day(
    repository: TrackingRepository,
    source: ZoneSource,
    day: TruckDayKey,
    current: Zone,
    before: StoredState | None,
    previous_body: bytes | None,
    config_times_s: Sequence[float],
    now_s: float,
) -> tuple[TrackingState, list[tuple[EpisodeEvent, Zone]]]:
    """Processes each ping of the day against the route and the configuration that applied at its time."""
    track, engine = repository.track(day), GeofenceEngine()
    routes = dict(repository.past_routes(day))
    if not routes or _places(routes[max(routes)]) != _places(current.route):
        # If the truck has not departed, the new route replaces the old one for the whole day.
        since_ms = before.newest_ms + 1 if routes and before and state_record(before.body)["departed"] else 0
        since_ms = max([since_ms, *routes])
        routes[since_ms] = current.route
        repository.save_routes({day: (since_ms, current.route)})
    starts_ms = sorted(routes)
    routes[starts_ms[-1]] = current.route
    if previous_body is None and (stored := repository.states([day.previous_day])):
        previous_body = stored[day.previous_day].body

    times_s = track["time_s"].tolist()
    keys = [
        (bisect_right(starts_ms, round(s * 1000)) - 1, config_version_at(config_times_s, s, now_s)) for s in times_s
    ]
    state, first = None, 0
    events: list[tuple[EpisodeEvent, Zone]] = []
    for (route, version), run in groupby(keys):
        zone = source.build(day, current.plan, routes[starts_ms[route]], version)
        state = _transfer(state, zone) if state else start_day(zone, previous_body, times_s[0])
        end = first + len(list(run))
        events.extend((event, zone) for event in engine.advance([state], track[first:end]))
        first = end
    return _transfer(state or TrackingState.begin(current), current), events


def state_in_current_zone(
    repository: TrackingRepository, source: ZoneSource, day: TruckDayKey, stored: StoredState, zone: Zone
) -> TrackingState:
    """Adapts a stored state to the current zone, which may have changed since the truck's last ping."""
    if stored.zone_hash == zone.hash:
        return TrackingState(zone, stored.body)
    for _, route in repository.past_routes(day)[-1:]:
        former = source.build(day, zone.plan, route, stored.config_version)
        if stored.zone_hash == former.hash:
            return _transfer(TrackingState(former, stored.body), zone)
    record = state_record(stored.body)
    record["current_stop"], record["path_unknown"] = 0, True
    return TrackingState.begin(zone, record)


def _places(route: TruckRoute, last_trip: float = math.inf) -> list[tuple[str, float, float]]:
    """`last_trip` is counted from 0."""
    return [(stop.customer_id, stop.lat, stop.lon) for stop in route.stops if stop.trip - 1 <= last_trip]


def _transfer(state: TrackingState, zone: Zone) -> TrackingState:
    """Moves a state to another zone. Stops that are in both zones keep their visits."""
    if zone.hash == state.zone.hash:
        return TrackingState(zone, state.body)
    record, visits = state.record, TrackingState.begin(zone).visits.copy()
    old, new = _stop_numbers(state.zone), _stop_numbers(zone)
    for key in old.keys() & new.keys():
        visits[new[key]] = state.visits[old[key]]
    others = state.visits[1 + len(old) :]
    same_trip = _places(state.zone.route, record["trip"]) == _places(zone.route, record["trip"])
    if same_trip and len(others) == len(visits) - 1 - len(new):  # only later trips differ, so the corridors stand
        visits[DEPOT], visits[1 + len(new) :] = state.visits[DEPOT], others
    else:
        record["current_stop"], record["path_unknown"] = 0, True
    return TrackingState(zone, record.tobytes() + visits.tobytes())


def _stop_numbers(zone: Zone) -> dict[tuple[str, int], int]:
    """The key is the place and how many stops it has had before, since a split stop comes more than once."""
    numbers, seen = {}, Counter[str]()
    for number, stop in enumerate(zone.stops, 1):
        place = stop.place_id or stop.customer_id
        numbers[place, seen[place]] = number
        seen[place] += 1
    return numbers
