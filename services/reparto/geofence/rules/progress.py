"""Derives a truck's progress, its actual times and its lateness, from its pings and its outcomes."""

import datetime as dt
import math
from typing import Any, NamedTuple

from reparto.dispatch.rules.departures import trips_begun
from reparto.geofence.rules.estimate import TruckEvidence, estimate_truck, reported_departure_s
from reparto.geofence.rules.kernels.layout import BREACH, DEPOT, PASSED, SERVED, VISITED
from reparto.model.loads import fields_by_unit, load_of, total_load
from reparto.model.travel.straight import distance_km
from reparto_schemas.alerts import Fix
from reparto_schemas.progress import Progress, State, StopProgress, Truck
from reparto_schemas.roster import TruckIdentity
from reparto_schemas.routes import RouteStop

STOPPED_S = 120
ETA_ERROR_S = 60  # a truck that leaves as late as it can is due at the very end of some window
RETURNED_S = 600  # a truck that has been back in the yard this long has given up the rest of its trip


class DoneStop(NamedTuple):
    """A time is 0 if it is unknown, or if the truck has not left."""

    reached_s: float
    left_s: float
    visited: bool
    failed: bool


class TruckProgress:
    """Stops are numbered from 1, as the zone's targets are."""

    def __init__(self, evidence: TruckEvidence, now: dt.datetime) -> None:
        self._evidence, self._zone, self._pinged = evidence, evidence.tracking.zone, evidence.tracking.record
        self._estimate = estimate = estimate_truck(evidence, now)
        self._stops = dict(enumerate(self._zone.stops, 1))
        current = int(estimate.state["current_stop"])
        self._at_s = estimate.visits[current][1] if current else 0
        if self._at_s != int(self._pinged["times_s"][-1]):
            self._at_s = 0  # the visits that end at this time are those of the stops that the truck is at
        self._done = {number: done for number, stop in self._stops.items() if (done := self._done_at(number, stop))}
        self._ahead = [n for n in self._stops if estimate.arrivals_s[n] and n not in self._done]
        self._returned_s = self._return_s()
        self._is_finished = self._has_finished()
        has_etas = not (estimate.is_over or self._is_finished or self._zone.route.out_of_service)
        self._etas_s = self._forecast() if has_etas and estimate.is_known and self._stops else {}
        windows = self._zone.targets[["latest_s", "gap_start_s", "gap_end_s"]].tolist()
        self._late = {number for number in self._stops if self._misses_window(number, *windows[number])}

    def stops(self) -> list[StopProgress]:
        return [
            StopProgress.model_construct(**vars(stop), **self._stop_fields(number), misses_window=number in self._late)
            for number, stop in self._stops.items()
        ]

    def progress(self) -> Progress:
        return Progress(**self._fields())

    def truck(self, identity: TruckIdentity | None) -> Truck:
        zone, state, speed_kmh = self._zone, self._pinged, None
        trail = [own for own in zip(*(state[n].tolist() for n in ("times_s", "lats", "lons")), strict=True) if own[0]]
        if len(trail) > 1 and not state["jumping"]:
            km = distance_km(trail[-2][1:], trail[-1][1:])
            speed_kmh = round(float(km * 3600 / (trail[-1][0] - trail[-2][0])), 1)
        return Truck(
            **self._fields(),
            **dict(identity or ()),
            truck_id=zone.truck_id,
            depot_id=zone.plan.depot.id,
            spare=zone.truck_id not in zone.plan.territories,
            truck_type=zone.plan.trucks[zone.truck_id].name,
            position=Fix(time=zone.moment(trail[-1][0]), lat=trail[-1][1], lon=trail[-1][2]) if trail else None,
            speed_kmh=speed_kmh,
            outside_km=round(float(state["outside_km"]), 2),
            trail=[(lon, lat) for _, lat, lon in trail],
        )

    def _done_at(self, number: int, stop: RouteStop) -> DoneStop | None:
        reached_s, left_s, status, *_ = self._estimate.visits[number]
        outcomes = [outcome for outcome in stop.outcomes if outcome.status != "pending"]
        failed = any(outcome.status == "failed" for outcome in outcomes)
        if status in (VISITED, SERVED):
            return DoneStop(reached_s, 0 if left_s == self._at_s else left_s, True, failed)
        is_served_before_breakdown = self._zone.route.out_of_service and stop.order_ids and not stop.outcomes
        if not (outcomes or is_served_before_breakdown):
            return None
        times_s = [outcome.time.timestamp() for outcome in outcomes if outcome.time] or [0.0]
        return DoneStop(min(times_s), max(times_s), False, failed)

    def _return_s(self) -> float:
        """Returns when the pings show the truck back from its last trip, or 0."""
        estimate, state = self._estimate, self._pinged
        if not (state["departed"] and state["returned_s"]) or estimate.is_reported:
            return 0.0
        visits = [(estimate.visits[number][1], number) for number, done in self._done.items() if done.visited]
        left_s, last = max(visits, default=(0, DEPOT))
        if not state["in_yard"]:
            is_back = state["returned_s"] >= left_s and (estimate.is_over or not self._ahead)
        elif state["trip_begun"] and estimate.now_s - state["returned_s"] >= RETURNED_S:
            is_back = estimate.is_over or all(self._stops[n].trip <= state["trip"] + 1 for n in self._ahead)
        else:
            is_back = estimate.is_over or all(number < last for number in self._ahead)
        return float(max(state["returned_s"], left_s)) if is_back else 0.0

    def _has_finished(self) -> bool:
        is_all_done = not self._ahead and (self._estimate.is_reported or self._pinged["in_yard"])
        return bool(self._stops and (self._returned_s or (self._done and is_all_done)))

    def _forecast(self) -> dict[int, float]:
        """A stop that the truck drove past delays no other. Its own ETA is as if it were the last of the trip."""
        estimate, targets, trip = self._estimate, self._zone.targets, self._estimate.state["trip"] + 1
        etas_s = {number: estimate.arrivals_s[number] for number in (DEPOT, *self._ahead)}
        last = max((n for n in self._ahead if self._stops[n].trip == trip), key=etas_s.__getitem__, default=DEPOT)
        for number, stop in self._stops.items():
            reached_s, left_s, status, *_ = estimate.visits[number]
            if status == PASSED and number not in self._done and stop.order_ids and stop.trip == trip:
                origin, target = targets[last] if last else estimate.state, targets[number]
                free_s = etas_s[last] + origin["service_s"] if last else estimate.now_s
                km = math.hypot(target["x"] - origin["x"], target["y"] - origin["y"])
                etas_s[number] = reached_s if left_s == self._at_s else free_s + km * self._zone.record["pace_s_km"][0]
        return etas_s

    def _misses_window(self, number: int, latest_s: float, gap_start_s: float, gap_end_s: float) -> bool:
        if done := self._done.get(number):
            stop = self._stops[number]  # a driver may report an outcome only when the service is over
            soonest_s = done.reached_s - (0 if done.visited else stop.departure - stop.start) - ETA_ERROR_S
            return soonest_s > latest_s or (gap_start_s < soonest_s and 0 < done.left_s < gap_end_s)
        if not (self._estimate.is_known and self._stops[number].order_ids):
            return False
        return bool(self._etas_s.get(number, self._estimate.now_s) - ETA_ERROR_S > latest_s)

    def _stop_fields(self, number: int) -> dict[str, Any]:
        if not (done := self._done.get(number)):
            return {"eta": self._eta(number)}
        return {
            "status": "reached" if done.visited and not done.left_s else "left",
            "reached_at": self._moment(done.reached_s),
            "left_at": self._moment(done.left_s),
            "visited": done.visited,
        }

    def _fields(self) -> dict[str, Any]:
        stops, done, etas_s = self._zone.stops, self._done, self._etas_s
        trip = min(int(self._estimate.state["trip"]) + 1, stops[-1].trip if stops else 1)
        left = {number: stop for number, stop in self._stops.items() if number not in done}
        pending = [number for number, stop in left.items() if stop.order_ids and stop.trip >= trip]
        upcoming = DEPOT if self._is_finished else min(pending, key=lambda n: etas_s.get(n, math.inf), default=DEPOT)
        departed_s = self._departure_s()
        return {
            "state": self._state(),
            "no_fix": self._evidence.no_fix,
            "stops_done": len(done),
            "stops_total": len(done) + sum(bool(stop.order_ids) for stop in left.values()),
            "stops_failed": sum(own.failed for own in done.values()),
            "stops_late": len(self._late),
            "trip": trip,
            **fields_by_unit("load_left", total_load(load_of(stop) for stop in left.values() if stop.trip == trip), 3),
            "next_customer_id": left[upcoming].customer_id if upcoming else None,
            "minutes_late": self._minutes_late(upcoming),
            "minutes_overdue": self._minutes_overdue(),
            "returns_eta": self._eta(DEPOT),
            "departed_at": self._moment(departed_s),
            "returned_at": self._moment(self._returned_s),
            "km": self._km() if departed_s else None,
        }

    def _departure_s(self) -> float:
        """The pings give the time, unless a dispatcher has overruled them. An older release did not record it."""
        departure, state = self._evidence.departure, self._pinged
        if departure and not trips_begun(departure) and not self._done:
            return 0.0
        if state["departed"] and state["began_s"] > 0:
            return float(state["set_out_s"])
        return reported_departure_s(self._zone, departure) if trips_begun(departure) == 1 else 0.0

    def _km(self) -> float | None:
        state = self._pinged
        if not state["departed"] or state["began_s"] < 0 or self._estimate.is_reported:
            return None
        return round(float(state["returned_km" if self._returned_s else "km"]), 1)

    def _minutes_late(self, upcoming: int) -> int | None:
        zone = self._zone
        if actual_s := self._etas_s.get(upcoming):
            actual_s = actual_s if upcoming else max(actual_s, self._estimate.now_s)
            planned_s = zone.time_s(self._stops[upcoming].arrival if upcoming else zone.route.returns or 0)
        elif self._returned_s and self._stops and not zone.route.out_of_service:
            actual_s, planned_s = self._returned_s, zone.time_s(zone.route.returns or 0)
        elif timed := [(done.reached_s, number) for number, done in self._done.items() if done.reached_s]:
            actual_s, last = max(timed)
            stop = self._stops[last]  # an outcome may be reported at any time during the service
            latest_s = zone.time_s(stop.arrival if self._done[last].visited else stop.departure)
            planned_s = min(max(actual_s, zone.time_s(stop.arrival)), latest_s)
        else:
            return None
        return round((actual_s - planned_s) / 60)

    def _minutes_overdue(self) -> int | None:
        estimate = self._estimate
        has_left = estimate.state["departed"] or trips_begun(self._evidence.departure) or self._done
        if has_left or estimate.is_over or not self._stops:
            return None
        return max(0, int(estimate.now_s - self._zone.record["leaves_s"][0]) // 60) or None

    def _state(self) -> State:
        state = self._pinged
        if self._is_finished and self._estimate.is_reported and not state["since_s"][BREACH]:
            return "finished"
        if self._evidence.silent:
            return "silent"
        if state["since_s"][BREACH]:
            return "outside"
        if not state["times_s"][-1] or self._estimate.is_reported:
            return "no_signal"
        if self._at_s and any(self._estimate.visits[number][1] == self._at_s for number in self._done):
            return "at_stop"
        if self._is_finished or state["in_yard"]:
            return "finished" if self._is_finished else "at_depot"
        return "stopped" if state["times_s"][-1] - state["rest_s"] >= STOPPED_S else "driving"

    def _eta(self, target: int) -> dt.datetime | None:
        return self._moment(round(max(self._etas_s[target], self._estimate.now_s))) if target in self._etas_s else None

    def _moment(self, time_s: float) -> dt.datetime | None:
        return self._zone.moment(int(time_s)) if time_s else None
