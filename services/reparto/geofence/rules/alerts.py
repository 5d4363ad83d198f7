"""Decides which of the engine's events are news, and to which incident each belongs."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from reparto.geofence.rules import wording
from reparto.geofence.rules.engine import Event
from reparto.geofence.rules.kernels.episodes import CUSTOMER_KM
from reparto.geofence.rules.kernels.layout import Episode
from reparto.geofence.rules.state import Raised, TrackLog, TruckDay
from reparto.geofence.rules.zone import Zone
from reparto.model.travel.straight import distance_km
from reparto_schemas.alerts import Alert

DAY = dt.timedelta(days=1)


class Findings(NamedTuple):
    """Of one truck and day, in one batch."""

    first_ms: int
    """Of the batch's first fix. What was decided before that is no news."""
    newest_ms: int
    """Of the newest fix before the batch."""
    zone: Zone
    events: list[tuple[Event, Zone]]
    rejudged: bool
    """The events are those of the whole day."""


def alerts_of(log: TrackLog, findings: Mapping[TruckDay, Findings]) -> tuple[list[Alert], dict[str, int]]:
    """In order of time; and by alert id, when the spells ended that did."""
    if not findings:
        return [], {}
    began_s = min(
        min(event.since_s, event.state["since_s"][Episode.BREACH] or math.inf)
        for own in findings.values()
        for event, _ in own.events
    )
    first = dt.datetime.fromtimestamp(began_s, dt.UTC).date() - DAY
    raised = log.raised({day.truck_id for day in findings}, first, max(day.date for day in findings))
    ended_ms: dict[str, int] = {}
    alerts = [alert for day, own in findings.items() for alert in _news(day, own, raised[day.truck_id], ended_ms)]
    return sorted(alerts, key=lambda alert: alert.time.timestamp()), ended_ms


def _news(day: TruckDay, findings: Findings, raised: list[Raised], ended_ms: dict[str, int]) -> Iterator[Alert]:
    ends = {(event.episode, event.since_s): _time_ms(event) for event, _ in findings.events if not event.begins}

    def reported(episode: Episode, since_s: float) -> Raised | None:
        return covering(raised, episode, day.date, round(since_s * 1000), ends.get((episode, since_s), math.inf))

    for event, zone in findings.events:
        time_ms, known = _time_ms(event), reported(event.episode, event.since_s)
        late = time_ms <= findings.newest_ms
        if not event.begins:
            if known and known.ended_ms is None and time_ms > known.since_ms:
                known.ended_ms = ended_ms[known.alert_id] = time_ms
                if event.episode == Episode.BREACH:
                    yield wording.returned(zone, event, known, late)
            continue
        # Unless the day is being gone through again, a spell that overlaps an older one is still a new one.
        since_ms = round(event.since_s * 1000)
        if (known and (findings.rejudged or known.since_ms == since_ms)) or time_ms < findings.first_ms:
            continue
        excursion_s = event.state["since_s"][Episode.BREACH] if event.episode != Episode.BREACH else 0
        if (late and event.episode == Episode.RUNNING_LATE) or (not excursion_s and _at_a_customer(event, zone)):
            continue
        excursion = reported(Episode.BREACH, excursion_s) if excursion_s else None
        alert = wording.begun(zone, event, excursion, late)
        raised.append(Raised(alert.alert_id, alert.incident_id, alert.kind, day.date, since_ms, None))
        yield alert


def covering(
    raised: Sequence[Raised], episode: Episode, date: dt.date, since_ms: int, until_ms: float
) -> Raised | None:
    """The alert for that spell, or else the last of its kind and date whose own spell overlaps it."""
    same = [own for own in raised if own.kind == episode.name.lower()]
    for own in same:
        if own.since_ms == since_ms:
            return own
    overlaps = (own for own in reversed(same) if own.since_ms <= until_ms and since_ms <= (own.ended_ms or math.inf))
    return next((own for own in overlaps if own.date == date), None)


def _time_ms(event: Event) -> int:
    return round(float(event.state["times_s"][-1]) * 1000)


def _at_a_customer(event: Event, zone: Zone) -> bool:
    """A long stop at any customer of the depot is business, whether or not the route has it."""
    if event.episode != Episode.LONG_STOP or not zone.plan.assignments:
        return False
    place = float(event.state["lats"][-1]), float(event.state["lons"][-1])
    customer = zone.plan.customers[zone.plan.nearest_old_customer(place)]
    return bool(distance_km(place, (customer.lat or 0, customer.lon or 0)) <= CUSTOMER_KM + zone.record["stop_km"][0])
