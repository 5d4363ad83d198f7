"""What a watch says of its truck's day."""

from typing import Any

import numpy as np

from reparto.geofence.rules.engine import Fixes, Watch
from reparto.geofence.rules.kernels.follow import MAX_SPEED_KMH
from reparto.geofence.rules.kernels.layout import DEPOT, PENDING, Episode
from reparto.geofence.rules.wording import trail_of
from reparto.model.loads import fields_by_unit, load_of, total_load
from reparto.model.travel.straight import distance_km
from reparto_schemas.progress import Progress, State, StopProgress, Truck

STOPPED_S = 120


def stops_of(watch: Watch) -> list[StopProgress]:
    zone, arrivals_s, here, stops = watch.zone, _arrivals_s(watch), _stop_at(watch), []
    for number, (stop, (reached_s, left_s, status, _)) in enumerate(zip(zone.stops, watch.visits[1:], strict=False), 1):
        if status == PENDING:
            reached_s = arrivals_s[number]
            told: dict[str, Any] = {"eta": zone.moment(round(reached_s)) if reached_s else None}
        else:
            staying = bool(here) and left_s == watch.visits[here]["left_s"]
            told = {"status": "reached" if staying else "left", "reached_at": zone.moment(int(reached_s))}
            told["left_at"] = None if staying else zone.moment(int(left_s))
        missed = bool(reached_s > zone.targets[number]["latest_s"])
        stops.append(StopProgress.model_construct(**dict(stop), **told, misses_window=missed))
    return stops


def progress_of(watch: Watch, silent: bool) -> Progress:
    zone, arrivals_s = watch.zone, _arrivals_s(watch)
    done = (watch.visits["status"][1 : 1 + len(zone.stops)] != PENDING).tolist()
    aboard = {number: stop for number, stop in enumerate(zone.stops, 1) if not done[number - 1]}
    pending = [number for number, stop in aboard.items() if stop.order_ids]
    state = "silent" if silent else _state(watch, finished=any(done) and not pending)
    upcoming, planned = (pending[0], aboard[pending[0]].arrival) if pending else (DEPOT, zone.route.returns)
    awaited = bool(arrivals_s[upcoming]) and planned is not None and state != "finished"
    return Progress(
        state=state,
        stops_done=sum(done),
        stops_total=sum(done) + len(pending),
        **fields_by_unit("load_left", total_load(map(load_of, aboard.values())), 3),
        next_customer_id=aboard[upcoming].customer_id if pending else None,
        minutes_late=round((arrivals_s[upcoming] - zone.time_s(planned or 0)) / 60) if awaited else None,
        returns_eta=zone.moment(round(arrivals_s[DEPOT])) if awaited else None,
    )


def truck_of(watch: Watch, silent: bool) -> Truck:
    zone, trail, speed_kmh = watch.zone, trail_of(watch.zone, watch.state), None
    if len(trail) > 1 and not watch.state["jumping"]:
        km = distance_km(*((fix.lat, fix.lon) for fix in trail[-2:]))
        speed_kmh = round(float(km * 3600 / np.diff(watch.state["times_s"])[-1]), 1)
    return Truck(
        **dict(progress_of(watch, silent)),
        truck_id=zone.truck_id,
        depot_id=zone.plan.depot.id,
        spare=zone.truck_id not in zone.plan.territories,
        position=trail[-1] if trail else None,
        speed_kmh=speed_kmh,
        outside_km=round(float(watch.state["outside_km"]), 2),
        trail=[(fix.lon, fix.lat) for fix in trail],
    )


def without_jumps(track: Fixes) -> Fixes:
    """Leaves out each fix that is out of reach of both of its neighbours, if they are in reach of each other."""
    places, times_s, doubt_km = np.column_stack([track["lat"], track["lon"]]), track["time_s"], track["accuracy_km"]

    def agree(step: int) -> Any:
        radius_km = MAX_SPEED_KMH * (times_s[step:] - times_s[:-step]) / 3600 + doubt_km[step:] + doubt_km[:-step]
        return distance_km(places[step:], places[:-step]) <= radius_km

    if len(track) < 3:
        return track
    return track.compress(~np.r_[False, ~agree(1)[:-1] & ~agree(1)[1:] & agree(2), False])


def _arrivals_s(watch: Watch) -> list[float]:
    heard = watch.state["times_s"][-1] and watch.zone.stops
    return watch.arrivals_s().tolist() if heard else [0.0] * len(watch.zone.targets)


def _stop_at(watch: Watch) -> int:
    state = watch.state
    visit = watch.visits[state["current_stop"]]
    return (
        int(state["current_stop"])
        if visit["status"] != PENDING and visit["left_s"] == int(state["times_s"][-1])
        else DEPOT
    )


def _state(watch: Watch, finished: bool) -> State:
    state = watch.state
    if not state["times_s"][-1]:
        return "no_signal"
    if state["since_s"][Episode.BREACH]:
        return "outside"
    if _stop_at(watch):
        return "at_stop"
    if state["in_yard"]:
        return "finished" if finished else "at_depot"
    return "stopped" if state["times_s"][-1] - state["rest_s"] >= STOPPED_S else "driving"
