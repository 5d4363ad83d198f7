"""Builds alerts. It skips those already reported, and assigns the rest to incidents."""

import datetime as dt
import hashlib
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from reparto.geofence.rules.engine import EpisodeEvent
from reparto.geofence.rules.kernels.layout import EPISODES
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.rules.kinds.declaration import AlertFacts
from reparto.geofence.rules.state import AlertSummary, TrackingRepository, TruckDayKey
from reparto.geofence.rules.tracks import trail_of
from reparto.geofence.rules.zone import Zone
from reparto.model.messages import coded
from reparto_schemas.alert_kinds import Kind
from reparto_schemas.alerts import Alert

LOOKBACK = dt.timedelta(days=2)  # for time zones and night shifts
JOIN_MS = 600_000  # an episode that begins this soon after another has ended belongs to the same incident


class DayEvents(NamedTuple):
    """The events that one batch gave for one truck and day."""

    first_ms: int
    """The timestamp of the batch's first ping. An episode that was decided before it is not reported."""
    newest_ms: int
    """The timestamp of the newest ping before the batch."""
    events: list[tuple[EpisodeEvent, Zone]]
    reprocessed: bool
    """The events are those of the whole day."""


class AlertBatch:
    """The alerts of one transaction, and the ends of episodes, which the caller stores."""

    def __init__(self, repository: TrackingRepository) -> None:
        self._repository = repository
        self._raised: dict[str, list[AlertSummary]] = {}
        self._alerts: list[Alert] = []
        self.ended_ms: dict[str, int] = {}
        """When episodes ended, by the id of the alert that reported each."""

    @property
    def alerts(self) -> list[Alert]:
        """The new alerts, in time order."""
        return sorted(self._alerts, key=lambda alert: alert.time.timestamp())

    def load(self, days: Collection[TruckDayKey], began_s: float) -> None:
        """Reads these trucks' alerts, back to the episodes that began at this time. Call it first."""
        if not days:
            return
        dates = [dt.datetime.fromtimestamp(began_s, dt.UTC).date(), *(day.date for day in days)]
        stored = self._repository.alerts({day.truck_id for day in days}, min(dates) - LOOKBACK, max(dates))
        for day in days:
            known = {own.alert_id: own for own in (*stored.get(day.truck_id, ()), *self._raised.get(day.truck_id, ()))}
            for own in known.values():
                own.ended_ms = self.ended_ms.get(own.alert_id, own.ended_ms)
            self._raised[day.truck_id] = sorted(known.values(), key=lambda own: own.since_ms)

    def of_kind(self, day: TruckDayKey, *kinds: Kind) -> list[AlertSummary]:
        return [own for own in self._raised[day.truck_id] if own.kind in kinds]

    def end(self, alert: AlertSummary, time_ms: int) -> None:
        alert.ended_ms = self.ended_ms[alert.alert_id] = time_ms

    def add(self, day: TruckDayKey, name: Kind, facts: AlertFacts, incident_id: str | None = None) -> AlertSummary:
        """An alert that joins no incident opens one, which has the alert's id."""
        kind, zone, since_ms = KINDS[name], facts.zone, round(facts.since_s * 1000)
        severity, trail, detail = kind.grade(facts), trail_of(zone, facts.state), kind.describe(facts)
        earlier = sum(own.since_ms == since_ms for own in self.of_kind(day, name))  # the same episode, less severe
        alert_id = hashlib.sha256(f"{name}{'+' * earlier} {since_ms} {zone.truck_id}".encode()).hexdigest()[:24]
        last = trail[-1] if trail else zone.plan.depot
        lat, lon = facts.position or (last.lat, last.lon)
        alert = Alert(
            alert_id=alert_id,
            incident_id=incident_id or (kind.is_security and self._current_incident(day, facts)) or alert_id,
            kind=name,
            severity=severity,
            depot_id=zone.plan.depot.id,
            truck_id=zone.truck_id,
            time=zone.moment(facts.time_s),
            since=zone.moment(facts.since_s),
            lat=lat,
            lon=lon,
            outside_km=round(float(facts.state["outside_km"]), 2),
            late=facts.found_late,
            detail=detail,
            coded_detail=coded(detail),
            customer_id=kind.customer_id(facts),
            fixes=tuple(trail),
        )
        self._alerts.append(alert)
        summary = AlertSummary(alert_id, alert.incident_id, name, severity, day.date, since_ms, None)
        self._raised[day.truck_id].append(summary)
        return summary

    def add_events(self, days: Mapping[TruckDayKey, DayEvents]) -> None:
        events = (event for own in days.values() for event, _ in own.events)
        self.load(days, min((began_s(event.state, event.since_s) for event in events), default=0))
        for day, own in days.items():
            self._add_events(day, own)

    def _add_events(self, day: TruckDayKey, found: DayEvents) -> None:
        ends = {
            (event.kind, event.since_s): round(event.time_s * 1000) for event, _ in found.events if not event.begins
        }
        for event, zone in found.events:
            kind, time_ms, since_ms = KINDS[event.kind], round(event.time_s * 1000), round(event.since_s * 1000)
            known = self._find(day, event.kind, since_ms, ends.get((event.kind, event.since_s), math.inf))
            late = time_ms <= found.newest_ms
            facts = AlertFacts(zone, event.state, event.since_s, event.time_s, late, event.late_stop, event.late_s)
            if not event.begins:
                if known and known.ended_ms is None and time_ms > known.since_ms:
                    self.end(known, time_ms)
                    if kind.raises_at_end:
                        facts = facts._replace(since_s=known.since_ms / 1000)
                        self.end(self.add(day, kind.raises_at_end, facts, known.incident_id), time_ms)
                continue
            # An episode that overlaps an older one is still new, unless the day is being reprocessed.
            is_repeat = known and (found.reprocessed or known.since_ms == since_ms)
            is_repeat = is_repeat or any(
                since_ms <= own.since_ms <= time_ms for own in self.of_kind(day, *kind.same_as)
            )
            if not (is_repeat or time_ms < found.first_ms or kind.is_exempt(facts)):
                self.add(day, event.kind, facts)

    def _find(self, day: TruckDayKey, kind: Kind, since_ms: int, until_ms: float) -> AlertSummary | None:
        """Returns the alert of this episode, or else the last one of its kind and date whose episode overlaps it."""
        same = self.of_kind(day, kind)
        for own in same:
            if own.since_ms == since_ms:
                return own
        overlaps = (
            own for own in reversed(same) if own.since_ms <= until_ms and since_ms <= (own.ended_ms or math.inf)
        )
        return next((own for own in overlaps if own.date == day.date), None)

    def _current_incident(self, day: TruckDayKey, facts: AlertFacts) -> str | None:
        """Returns the incident of the latest episode that is under way, or has only just ended."""
        for own in reversed(self._raised[day.truck_id]):
            if not KINDS[own.kind].is_security or own.severity == "info" or own.since_ms > facts.time_s * 1000:
                continue
            if own.ended_ms is not None:
                is_current = own.ended_ms + JOIN_MS >= facts.since_s * 1000
            elif own.kind in EPISODES:  # an episode has no end if the tracker slept until another day
                since_s = facts.state["since_s"][EPISODES.index(own.kind)]
                is_current = round(since_s * 1000) == own.since_ms or (since_s > 0 and own.date == day.date)
            else:
                is_current = own.kind != "returned"
            if is_current:
                return own.incident_id
        return None


def began_s(state: Any, latest_s: float) -> float:
    """Returns when the earliest of a state's episodes began, if that is before `latest_s`."""
    return float(min([latest_s, *filter(None, state["since_s"].tolist())]))
