"""Starts a truck's day, and reprocesses the day when pings arrive late or the zone changes."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from reparto.geofence.rules.engine import EpisodeEvent, GeofenceEngine, PingArray, TrackingState, state_record
from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, RUNNING_LATE, STATE, VISIT
from reparto.geofence.rules.state import StoredState, TrackingRepository, TruckDayKey, ZoneSource
from reparto.geofence.rules.zone import Zone, hash_targets
from reparto.model.travel.straight import distance_km
from reparto_schemas.routes import RouteStop, TruckRoute

MIDNIGHT_GAP_S = 3600  # after a longer gap, a day does not continue the previous one
REPLAY_S = 3 * 86_400  # an older ping is part of a replay, whose purpose is to try the current configuration
SAME_PLACE_KM = 0.5
DAILY_FIELDS = (
    *("current_stop", "jumps", "departed", "late_since_s", "set_out_s"),
    *("trip", "trip_begun", "entered_s", "outside_pings", "rested_s", "has_rested"),
    *("began_s", "exit_s", "entry_s", "returned_s", "returned_km", "commuting", "past_km"),
)
HABIT_FIELDS = ("sleeps", "sleep_after_s", "sleep_kmh", "steady_stands", "awake_when_off", "stands_at_stops")


def config_version_at(config_times_s: Sequence[float], time_s: float, now_s: float) -> int:
    """Returns the version of the configuration that applies to a ping of this time. Version 0 is the defaults."""
    return len(config_times_s) if now_s - time_s > REPLAY_S else bisect_right(config_times_s, time_s)


def start_day(zone: Zone, previous_body: bytes | None, first: Any) -> TrackingState:
    """Takes the truck's last state before this day, and the day's first ping.

    The day continues from that state, so that an excursion through midnight is still one excursion. After a longer
    gap, it matters only where the truck was parked, and how its tracker behaves.
    """
    if previous_body is None:
        return TrackingState.begin(zone)
    record = state_record(previous_body)
    in_yard, parked = record["in_yard"], (record["lats"][-1], record["lons"][-1])
    if 0 < first["time_s"] - record["times_s"][-1] <= MIDNIGHT_GAP_S:
        for name in DAILY_FIELDS:
            record[name] = 0
        record["since_s"][RUNNING_LATE], record["path_unknown"] = 0, True
        record["outside_pings"] = not in_yard
    else:
        previous, record = record, TrackingState.begin(zone).record
        for name in HABIT_FIELDS:
            record[name] = previous[name]
        record["commuting"] = distance_km(parked, (first["lat"], first["lon"])) <= SAME_PLACE_KM
        record["stayed_overnight"] = record["commuting"] and not previous["since_s"][BREACH]
    record["was_in_yard"] = in_yard
    return TrackingState.begin(zone, record)


def was_deleted(track: PingArray, stored: StoredState) -> bool:
    """Returns whether retention has deleted pings that a state was made from. Such a day cannot be reprocessed."""
    began_s = state_record(stored.body)["began_s"]
    return not np.any(np.rint(track["time_s"] * 1000) == (round(began_s * 1000) if began_s > 0 else stored.newest_ms))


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
    if before and was_deleted(track, before):
        resumed = state_in_current_zone(repository, day, before, current)
        repository.save_routes({day: (before.newest_ms + 1, current.route)})
        newer = track[np.rint(track["time_s"] * 1000) > before.newest_ms]
        return resumed, [(event, current) for event in engine.advance([resumed], newer)]
    routes = dict(repository.past_routes(day))
    if not routes or _places(routes[max(routes)]) != _places(current.route):
        # If the truck has not departed, the new route replaces the old one for the whole day.
        since_ms = before.newest_ms + 1 if routes and before and state_record(before.body)["departed"] else 0
        since_ms = max([since_ms, *routes])
        routes[since_ms] = current.route
        repository.save_routes({day: (since_ms, current.route)})
    starts_ms = sorted(routes)
    routes[starts_ms[-1]] = current.route
    if previous_body is None and (stored := repository.states_before([day])):
        previous_body = stored[day].body

    times_s = track["time_s"].tolist()
    keys = [
        (bisect_right(starts_ms, round(s * 1000)) - 1, config_version_at(config_times_s, s, now_s)) for s in times_s
    ]
    state, first = None, 0
    events: list[tuple[EpisodeEvent, Zone]] = []
    for (route, version), run in groupby(keys):
        zone = source.build(day, current.plan, routes[starts_ms[route]], version)
        state = _in_zone(state, zone) if state else start_day(zone, previous_body, track[0])
        end = first + len(list(run))
        events.extend((event, zone) for event in engine.advance([state], track[first:end]))
        first = end
    return _in_zone(state or TrackingState.begin(current), current), events


def has_same_stops(stored: StoredState, zone: Zone) -> bool:
    """The other targets may differ, as they do when a place becomes familiar."""
    return stored.zone_hash == zone.hash or stored.zone_hash == hash_targets(zone.stops, _target_count(stored))


def state_in_current_zone(
    repository: TrackingRepository, day: TruckDayKey, stored: StoredState, zone: Zone
) -> TrackingState:
    """Adapts a stored state to the current zone, which may have changed since the truck's last ping."""
    if stored.zone_hash == zone.hash:
        return TrackingState(zone, stored.body)
    if has_same_stops(stored, zone):
        return _transfer(stored.body, zone.route, zone)
    for _, route in repository.past_routes(day)[-1:]:
        if stored.zone_hash == hash_targets(route.stops, _target_count(stored)):
            return _transfer(stored.body, route, zone)
    record = state_record(stored.body)
    record["current_stop"], record["path_unknown"] = 0, True
    return TrackingState.begin(zone, record)


def _target_count(stored: StoredState) -> int:
    return (len(stored.body) - STATE.itemsize) // VISIT.itemsize


def _places(route: TruckRoute, last_trip: float = math.inf) -> list[tuple[str, float, float]]:
    """`last_trip` is counted from 0."""
    return [(stop.customer_id, stop.lat, stop.lon) for stop in route.stops if stop.trip - 1 <= last_trip]


def _in_zone(state: TrackingState, zone: Zone) -> TrackingState:
    is_same = zone.hash == state.zone.hash
    return TrackingState(zone, state.body) if is_same else _transfer(state.body, state.zone.route, zone)


def _transfer(body: bytes, route: TruckRoute, zone: Zone) -> TrackingState:
    """Moves a state that was made with `route` to another zone. Stops that are in both keep their visits."""
    record, former = state_record(body), np.frombuffer(body, VISIT, offset=STATE.itemsize)
    visits, count = np.zeros(len(zone.targets), VISIT), len(zone.stops)
    visits[DEPOT] = former[DEPOT]
    if route is zone.route:
        visits[1 : 1 + count] = former[1 : 1 + count]
    else:
        old, new = _stop_numbers(route.stops), _stop_numbers(zone.stops)
        numbers = {old[key]: new[key] for key in old.keys() & new.keys()}
        visits[list(numbers.values())] = former[list(numbers)]
        record["current_stop"] = numbers.get(record["current_stop"], DEPOT)
    if _places(route, int(record["trip"])) != _places(zone.route, int(record["trip"])):
        record["path_unknown"] = True  # if only later trips differ, the evidence stands
    return TrackingState(zone, record.tobytes() + visits.tobytes())


def _stop_numbers(stops: Sequence[RouteStop]) -> dict[tuple[str, int], int]:
    """The key is the place and how many stops it has had before, since a split stop comes more than once."""
    numbers, seen = {}, Counter[str]()
    for number, stop in enumerate(stops, 1):
        place = stop.place_id or stop.customer_id
        numbers[place, seen[place]] = number
        seen[place] += 1
    return numbers
