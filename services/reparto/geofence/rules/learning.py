"""Learns the roads and the stays of one truck's day. It leaves out every incident that is not known to be harmless."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import shapely

from reparto.geofence.rules.engine import PingArray, state_record
from reparto.geofence.rules.familiar import NOTHING_FAMILIAR, LearnedDay, LearnedStay, Segments
from reparto.geofence.rules.kernels.evidence import LONGEST_STEP_KM
from reparto.geofence.rules.kernels.habits import MISSED_PINGS
from reparto.geofence.rules.kernels.layout import BREACH
from reparto.geofence.rules.kernels.movement import GAP_KM, GAP_S, STILL_KM
from reparto.geofence.rules.kernels.visits import GEOCODING_RADII, YARD_KM
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.rules.state import AlertSummary, StoredState
from reparto.geofence.rules.tracks import rests, without_jumps
from reparto.geofence.rules.zone import Zone
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import distance_km

WORST_ACCURACY_KM = 0.1
LEAST_STAY_S = 300
SHORTEST_STEP_KM, DETAIL_KM = 0.05, 0.015
MAX_SEGMENTS, MAX_STAYS = 3000, 200  # of one day
MARGIN_S = 300  # before and after an incident, which belongs to it too

Verdict = Literal["theft", "unresolved", "harmless", "familiar"]


class IncidentPeriod(NamedTuple):
    since_s: float
    until_s: float
    verdict: Verdict
    is_critical: bool


def incident_periods(
    zone: Zone, state: StoredState, alerts: Iterable[AlertSummary], verdicts: Mapping[str, Verdict]
) -> list[IncidentPeriod]:
    """Takes the truck's alerts of the day and the one before, and the verdicts on those incidents that have one."""
    starts_s, periods = zone.time_s(zone.plan.depot.day_starts), []
    for alert in alerts:
        until_s = alert.ended_ms / 1000 if alert.ended_ms else zone.ends_s if alert.date == zone.date else starts_s
        if KINDS[alert.kind].is_security and alert.severity != "info" and until_s > starts_s:
            verdict = verdicts.get(alert.incident_id, "unresolved")
            periods.append(IncidentPeriod(alert.since_ms / 1000, until_s, verdict, alert.severity == "critical"))
    if 0 < state_record(state.body)["since_s"][BREACH] < starts_s:  # an excursion has lasted the whole day
        periods.append(IncidentPeriod(starts_s, zone.ends_s, "unresolved", is_critical=True))
    return periods


def is_spoiled(incidents: Sequence[IncidentPeriod]) -> bool:
    """Returns whether nothing may be learned of the day. A theft may have begun long before its first alert."""
    return any(own.verdict == "theft" or (own.verdict == "unresolved" and own.is_critical) for own in incidents)


def learn_day(zone: Zone, track: PingArray, incidents: Sequence[IncidentPeriod], *, is_over: bool = True) -> LearnedDay:
    """Of a day that is not over, it learns only the incidents whose places a person has made familiar."""
    nothing = LearnedDay(zone.date, zone.truck_id, NOTHING_FAMILIAR.roads, [])
    track = without_jumps(track[track["accuracy_km"] <= WORST_ACCURACY_KM])
    if is_spoiled(incidents) or not len(track):
        return nothing

    def during(verdict: Verdict) -> np.ndarray:
        inside = np.zeros(len(track), bool)
        for own in (own for own in incidents if own.verdict == verdict):
            inside |= (own.since_s - MARGIN_S <= track["time_s"]) & (track["time_s"] <= own.until_s + MARGIN_S)
        return inside

    marked, points = during("familiar"), zone.projection.to_km(np.column_stack([track["lon"], track["lat"]]))
    usable = ~during("unresolved") & (marked | is_over)
    stays, times_s, places = [], track["time_s"], zone.targets[: 1 + len(zone.stops)]
    interval_s = float(np.median(np.diff(times_s))) if len(track) > 1 else 0
    for first, last, stood_s, silent_s in _stays(zone, times_s.tolist(), points.tolist(), interval_s):
        own = slice(first, last + 1)
        x, y = np.median(points[own], axis=0)
        km = np.hypot(places["x"] - x, places["y"] - y)
        if usable[own].all() and km[0] > YARD_KM:
            lon, lat = zone.projection.to_degrees((x, y)).round(6).tolist()
            gaps_s = np.diff(times_s[first : last + 2])
            has_slept = not silent_s and LEAST_STAY_S <= gaps_s.max(initial=0) >= MISSED_PINGS * interval_s
            is_stop = stood_s >= LEAST_STAY_S and km.min() <= GEOCODING_RADII * zone.record["stop_km"][0]
            flags = map(bool, (has_slept, is_stop, marked[own].any()))
            stays.append(LearnedStay(lat, lon, round(stood_s), round(silent_s), *flags))
    return nothing._replace(roads=_roads(zone, times_s, points, usable)[:MAX_SEGMENTS], stays=stays[:MAX_STAYS])


def without_circle(day: LearnedDay, lat: float, lon: float, radius_km: float) -> LearnedDay:
    """Removes the stays in a circle, and the segments that touch it."""
    ends = Projection(lat, lon).to_km(day.roads.reshape(-1, 2, 2))
    touches = shapely.dwithin(shapely.linestrings(ends), shapely.Point(0, 0), radius_km) if len(ends) else []
    stays = [stay for stay in day.stays if distance_km((stay.lat, stay.lon), (lat, lon)) > radius_km]
    return day._replace(roads=day.roads[~np.array(touches, bool)], stays=stays)


def _stays(
    zone: Zone, times_s: Sequence[float], points: Sequence[Sequence[float]], interval_s: float
) -> Iterator[tuple[int, int, float, float]]:
    """Yields each stay's first and last ping, its length, and the silence after it if the truck drove on unseen.

    The day's first and last places are stays too, since the truck may have spent the night there.
    """
    for first, last, stood_s in rests(times_s, points, zone.record["pace_s_km"][0]):
        after = min(last + 1, len(points) - 1)
        gap_s, km = times_s[after] - times_s[last], math.dist(points[after], points[last])
        silent_s = gap_s if gap_s >= max(LEAST_STAY_S, MISSED_PINGS * interval_s) and km > 2 * GAP_KM else 0.0
        if stood_s >= LEAST_STAY_S or silent_s or after == last or not first:
            yield first, last, stood_s, silent_s


def _roads(zone: Zone, times_s: np.ndarray, points: np.ndarray, usable: np.ndarray) -> Segments:
    steps_km = np.hypot(*np.diff(points, axis=0).T)
    is_seen = (
        usable[1:]
        & usable[:-1]
        & (steps_km <= LONGEST_STEP_KM)
        & ((np.diff(times_s) <= GAP_S) | (steps_km <= STILL_KM))
    )
    segments = [NOTHING_FAMILIAR.roads]
    for run in np.split(points, np.flatnonzero(~is_seen) + 1):
        line = run[:1].tolist()
        for point in run[1:].tolist():
            if math.dist(point, line[-1]) >= SHORTEST_STEP_KM:
                line.append(point)
        if len(line) > 1:
            corners = zone.projection.to_degrees(shapely.get_coordinates(shapely.LineString(line).simplify(DETAIL_KM)))
            segments.append(np.hstack([corners[:-1], corners[1:]]).astype(np.float32))
    return np.concatenate(segments)
