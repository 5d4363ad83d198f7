"""Turns the engine's events into alerts. It skips those already reported, and assigns the rest to incidents."""

import datetime as dt
import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from reparto.geofence.rules.engine import EpisodeEvent
from reparto.geofence.rules.kernels.layout import BREACH
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.rules.kinds.declaration import AlertFacts
from reparto.geofence.rules.state import AlertSummary, TrackingRepository, TruckDayKey
from reparto.geofence.rules.tracks import trail_of
from reparto.geofence.rules.zone import Zone
from reparto.model.messages import coded
from reparto_schemas.alerts import Alert, Kind

DAY = dt.timedelta(days=1)


class DayEvents(NamedTuple):
    """The events that one batch gave for one truck and day."""

    first_ms: int
    """The timestamp of the batch's first ping. An episode that was decided before it is not reported."""
    newest_ms: int
    """The timestamp of the newest ping before the batch."""
    events: list[tuple[EpisodeEvent, Zone]]
    reprocessed: bool
    """The events are those of the whole day."""


def alerts_of(
    repository: TrackingRepository, days: Mapping[TruckDayKey, DayEvents]
) -> tuple[list[Alert], dict[str, int]]:
    """Returns the new alerts in time order, and the end times of episodes by the ids of their alerts."""
    if not days:
        return [], {}
    began_s = min(
        min(event.since_s, event.state["since_s"][BREACH] or math.inf)
        for own in days.values()
        for event, _ in own.events
    )
    first = dt.datetime.fromtimestamp(began_s, dt.UTC).date() - 2 * DAY  # for time zones and night shifts
    raised = repository.alerts({day.truck_id for day in days}, first, max(day.date for day in days))
    ended_ms: dict[str, int] = {}
    alerts = [alert for day, own in days.items() for alert in _new_alerts(day, own, raised[day.truck_id], ended_ms)]
    return sorted(alerts, key=lambda alert: alert.time.timestamp()), ended_ms


def find_alert(
    raised: Sequence[AlertSummary], kind: Kind, date: dt.date, since_ms: int, until_ms: float
) -> AlertSummary | None:
    """Returns the alert of this episode, or else the last one of its kind and date whose episode overlaps it."""
    same = [own for own in raised if own.kind == kind]
    for own in same:
        if own.since_ms == since_ms:
            return own
    overlaps = (own for own in reversed(same) if own.since_ms <= until_ms and since_ms <= (own.ended_ms or math.inf))
    return next((own for own in overlaps if own.date == date), None)


def build_alert(name: Kind, facts: AlertFacts) -> Alert:
    """An alert that belongs to no excursion opens an incident of its own, which has the alert's id."""
    kind, zone = KINDS[name], facts.zone
    alert_id = hashlib.sha256(f"{name} {round(facts.since_s * 1000)} {zone.truck_id}".encode()).hexdigest()[:24]
    trail, detail = trail_of(zone, facts.state), kind.describe(facts)
    return Alert(
        alert_id=alert_id,
        incident_id=facts.excursion_id or alert_id,
        kind=name,
        severity="critical" if facts.excursion_id and kind.severity == "warning" else kind.severity,
        depot_id=zone.plan.depot.id,
        truck_id=zone.truck_id,
        time=zone.moment(facts.time_s),
        since=zone.moment(facts.since_s),
        lat=trail[-1].lat,
        lon=trail[-1].lon,
        outside_km=round(float(facts.state["outside_km"]), 2),
        late=facts.found_late,
        detail=detail,
        coded_detail=coded(detail),
        customer_id=kind.customer_id(facts),
        fixes=tuple(trail),
    )


def _new_alerts(
    day: TruckDayKey, found: DayEvents, raised: list[AlertSummary], ended_ms: dict[str, int]
) -> Iterator[Alert]:
    """Also adds the new alerts to `raised`, and the episodes that end to `ended_ms`."""
    ends = {(event.kind, event.since_s): round(event.time_s * 1000) for event, _ in found.events if not event.begins}

    def reported(name: Kind, since_s: float) -> AlertSummary | None:
        return find_alert(raised, name, day.date, round(since_s * 1000), ends.get((name, since_s), math.inf))

    for event, zone in found.events:
        kind, time_ms, known = KINDS[event.kind], round(event.time_s * 1000), reported(event.kind, event.since_s)
        late = time_ms <= found.newest_ms
        facts = AlertFacts(zone, event.state, event.since_s, event.time_s, None, late, event.late_stop, event.late_s)
        if not event.begins:
            if known and known.ended_ms is None and time_ms > known.since_ms:
                known.ended_ms = ended_ms[known.alert_id] = time_ms
                if kind.raises_at_end:
                    facts = facts._replace(since_s=known.since_ms / 1000, excursion_id=known.incident_id)
                    yield build_alert(kind.raises_at_end, facts)
            continue
        # An episode that overlaps an older one is still new, unless the day is being reprocessed.
        since_ms = round(event.since_s * 1000)
        is_repeat = known and (found.reprocessed or known.since_ms == since_ms)
        if is_repeat or time_ms < found.first_ms or kind.is_exempt(facts):
            continue
        excursion_s = event.state["since_s"][BREACH]
        if kind.joins_excursion and excursion_s and (excursion := reported("breach", excursion_s)):
            facts = facts._replace(excursion_id=excursion.incident_id)
        alert = build_alert(event.kind, facts)
        raised.append(AlertSummary(alert.alert_id, alert.incident_id, alert.kind, day.date, since_ms, None))
        yield alert
