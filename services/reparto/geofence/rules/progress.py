"""Derives a truck's progress from its tracking state."""

from typing import Any

import numpy as np

from reparto.geofence.rules.engine import PingArray, TrackingState
from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, PENDING
from reparto.geofence.rules.kernels.pipeline import MAX_SPEED_KMH
from reparto.geofence.rules.zone import Zone
from reparto.model.loads import fields_by_unit, load_of, total_load
from reparto.model.travel.straight import distance_km
from reparto_schemas.alerts import Fix
from reparto_schemas.progress import Progress, State, StopProgress, Truck

STOPPED_S = 120


def stops_of(tracking: TrackingState) -> list[StopProgress]:
    zone, arrivals_s, current, stops = tracking.zone, _arrivals_s(tracking), _stop_at(tracking), []
    for number, (stop, (reached_s, left_s, status, _)) in enumerate(
        zip(zone.stops, tracking.visits[1:], strict=False), 1
    ):
        if status == PENDING:
            reached_s = arrivals_s[number]
            fields: dict[str, Any] = {"eta": zone.moment(round(reached_s)) if reached_s else None}
        else:
            staying = bool(current) and left_s == tracking.visits[current]["left_s"]
            fields = {"status": "reached" if staying else "left", "reached_at": zone.moment(int(reached_s))}
            fields["left_at"] = None if staying else zone.moment(int(left_s))
        target = zone.targets[number]
        in_gap = fields.get("left_at") and target["gap_start_s"] < reached_s and left_s < target["gap_end_s"]
        missed = bool(reached_s > target["latest_s"] or in_gap)
        stops.append(StopProgress.model_construct(**dict(stop), **fields, misses_window=missed))
    return stops


def progress_of(tracking: TrackingState, silent: bool) -> Progress:
    zone, arrivals_s = tracking.zone, _arrivals_s(tracking)
    done = (tracking.visits["status"][1 : 1 + len(zone.stops)] != PENDING).tolist()
    trip = min(int(tracking.record["trip"]) + 1, zone.stops[-1].trip if zone.stops else 1)
    left = {number: stop for number, stop in enumerate(zone.stops, 1) if not done[number - 1]}
    pending = [number for number, stop in left.items() if stop.order_ids and stop.trip >= trip]
    aboard = [stop for stop in left.values() if stop.trip == trip]
    state = "silent" if silent else _state(tracking, finished=any(done) and not pending)
    upcoming, planned = (pending[0], left[pending[0]].arrival) if pending else (DEPOT, zone.route.returns)
    has_eta = bool(arrivals_s[upcoming]) and planned is not None and state != "finished"
    return Progress(
        state=state,
        stops_done=sum(done),
        stops_total=sum(done) + sum(bool(stop.order_ids) for stop in left.values()),
        trip=trip,
        **fields_by_unit("load_left", total_load(map(load_of, aboard)), 3),
        next_customer_id=left[upcoming].customer_id if pending else None,
        minutes_late=round((arrivals_s[upcoming] - zone.time_s(planned or 0)) / 60) if has_eta else None,
        returns_eta=zone.moment(round(arrivals_s[DEPOT])) if has_eta else None,
    )


def truck_of(tracking: TrackingState, silent: bool) -> Truck:
    zone, trail, speed_kmh = tracking.zone, trail_of(tracking.zone, tracking.record), None
    if len(trail) > 1 and not tracking.record["jumping"]:
        km = distance_km(*((ping.lat, ping.lon) for ping in trail[-2:]))
        speed_kmh = round(float(km * 3600 / np.diff(tracking.record["times_s"])[-1]), 1)
    return Truck(
        **dict(progress_of(tracking, silent)),
        truck_id=zone.truck_id,
        depot_id=zone.plan.depot.id,
        spare=zone.truck_id not in zone.plan.territories,
        truck_type=zone.plan.trucks[zone.truck_id].name,
        position=trail[-1] if trail else None,
        speed_kmh=speed_kmh,
        outside_km=round(float(tracking.record["outside_km"]), 2),
        trail=[(ping.lon, ping.lat) for ping in trail],
    )


def trail_of(zone: Zone, record: Any) -> list[Fix]:
    """Returns the last pings in a `STATE` record, oldest first."""
    trail = zip(record["times_s"].tolist(), record["lats"].tolist(), record["lons"].tolist(), strict=True)
    return [Fix(time=zone.moment(time_s), lat=lat, lon=lon) for time_s, lat, lon in trail if time_s]


def without_jumps(track: PingArray) -> PingArray:
    """Removes each ping that is unreachable from both of its neighbours, if they are reachable from each other."""
    places, times_s, error_km = np.column_stack([track["lat"], track["lon"]]), track["time_s"], track["accuracy_km"]

    def reachable(step: int) -> Any:
        radius_km = MAX_SPEED_KMH * (times_s[step:] - times_s[:-step]) / 3600 + error_km[step:] + error_km[:-step]
        return distance_km(places[step:], places[:-step]) <= radius_km

    if len(track) < 3:
        return track
    return track.compress(~np.r_[False, ~reachable(1)[:-1] & ~reachable(1)[1:] & reachable(2), False])


def _arrivals_s(tracking: TrackingState) -> list[float]:
    has_pings = tracking.record["times_s"][-1] and tracking.zone.stops
    return tracking.arrivals_s().tolist() if has_pings else [0.0] * len(tracking.zone.targets)


def _stop_at(tracking: TrackingState) -> int:
    state = tracking.record
    visit = tracking.visits[state["current_stop"]]
    return (
        int(state["current_stop"])
        if visit["status"] != PENDING and visit["left_s"] == int(state["times_s"][-1])
        else DEPOT
    )


def _state(tracking: TrackingState, finished: bool) -> State:
    state = tracking.record
    if not state["times_s"][-1]:
        return "no_signal"
    if state["since_s"][BREACH]:
        return "outside"
    if _stop_at(tracking):
        return "at_stop"
    if state["in_yard"]:
        return "finished" if finished else "at_depot"
    return "stopped" if state["times_s"][-1] - state["rest_s"] >= STOPPED_S else "driving"
