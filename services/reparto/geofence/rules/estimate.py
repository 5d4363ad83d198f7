"""Estimates where a truck is now, from whichever is newest of its pings, its outcomes and its reported departure."""

import datetime as dt
from typing import Any, NamedTuple

from reparto.dispatch.rules.departures import trips_begun
from reparto.geofence.rules.engine import TrackingState, forecast_arrivals
from reparto.geofence.rules.kernels.layout import DEPOT
from reparto.geofence.rules.zone import Zone
from reparto_schemas.orders import Departure

QUIET_S = 300  # a truck's pings stand for the present this long after they arrive, which also lets a day be replayed


class TruckEvidence(NamedTuple):
    """All that is known of a truck on one day. Its outcomes are in its zone's route."""

    tracking: TrackingState
    heard_s: float
    """When its newest ping arrived, or 0."""
    silent: bool
    """`signal_lost` has been raised, and no ping has arrived since."""
    departure: Departure | None
    """The latest that dispatch has recorded."""
    no_fix: bool = False
    """Its newest ping is a heartbeat."""


class TruckEstimate(NamedTuple):
    now_s: float
    is_over: bool
    """The truck's date is in the past."""
    is_known: bool
    """There is a ping, an outcome or a departure."""
    is_reported: bool
    """The truck's place comes from a report, because its pings are missing or have stopped."""
    state: Any
    """A `STATE` record that puts the truck at that place."""
    visits: list[tuple[int, int, int, float, float]]
    """The `VISIT` of the depot and of each stop, with the outcomes applied."""
    arrivals_s: list[float]
    """As in `forecast_arrivals`."""


def estimate_truck(evidence: TruckEvidence, now: dt.datetime) -> TruckEstimate:
    zone, state, now_s = evidence.tracking.zone, evidence.tracking.record, now.timestamp()
    pinged_s = float(state["times_s"][-1])
    is_live = bool(pinged_s) and now_s - evidence.heard_s <= QUIET_S
    is_reported = bool(zone.stops) and _move_to_report(zone, state, evidence.departure, is_live)
    if is_live:
        now_s = pinged_s
    elif pinged_s and not is_reported and (state["in_yard"] or not state["departed"]):
        state["times_s"][-1] = max(pinged_s, now_s)  # it is still parked, so it cannot leave before now
    visits, is_known = evidence.tracking.visits.copy(), bool(state["times_s"][-1])
    arrivals_s = forecast_arrivals(zone, state, visits, now_s) if is_known and zone.stops else [0.0] * len(visits)
    is_over = now_s >= zone.ends_s
    return TruckEstimate(now_s, is_over, is_known, is_reported, state, visits.tolist(), arrivals_s)


def reported_departure_s(zone: Zone, departure: Departure | None) -> float:
    """Returns when a person reported the latest departure, or 0. One that an outcome implies has no time of its own."""
    if departure is None or not departure.departed or departure.time is None:
        return 0.0
    time_s, trip = departure.time.timestamp(), trips_begun(departure)
    done_s = zone.targets["done_s"][zone.targets["trip"] == trip - 1]
    first_done_s = done_s[done_s > 0].min(initial=zone.ends_s)
    return time_s if zone.record["first_s"][0] <= time_s < first_done_s else 0.0


def _move_to_report(zone: Zone, state: Any, departure: Departure | None, is_live: bool) -> bool:
    """Moves the truck to the stop of its last outcome, or to the start of a trip, unless its pings know better."""
    targets, trips = zone.targets, trips_begun(departure)
    if not (trips or zone.record["has_outcomes"][0]):
        return False
    place, trip, time_s = DEPOT, 0, 0.0
    if trips:
        trip = min(trips, zone.stops[-1].trip) - 1
        first = next(number for number, stop in enumerate(zone.stops, 1) if stop.trip > trip)
        time_s = reported_departure_s(zone, departure) or targets["leaves_s"][first]
    last = len(targets) - 1 - int(targets["done_s"][::-1].argmax())
    if targets["done_s"][last] and targets["trip"][last] >= trip:
        place, trip, time_s = last, targets["trip"][last], targets["done_s"][last]
    pinged_s = state["times_s"][-1]
    has_begun = state["departed"] and state["trip"] + state["trip_begun"] > trip
    if pinged_s and (is_live or time_s <= pinged_s + QUIET_S or (has_begun and (state["in_yard"] or place == DEPOT))):
        return False
    state["x"], state["y"], state["trip"] = targets["x"][place], targets["y"][place], trip
    state["times_s"][-1] = state["rest_s"] = time_s
    state["set_out_s"] = state["set_out_s"] or zone.record["leaves_s"][0]
    state["departed"], state["trip_begun"], state["in_yard"], state["current_stop"] = True, True, False, DEPOT
    return True
