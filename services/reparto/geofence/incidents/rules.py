"""How alerts open incidents, and how actions change them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple, get_args

from reparto.geofence.rules.kinds import KINDS
from reparto.model.errors import ConflictError
from reparto.model.messages import Template
from reparto_schemas.alerts import Action, Alert, Incident, Severity, Status

ALREADY_CLOSED = Template("incident.already_closed", "incident {incident_id} is closed already")


class IncidentState(NamedTuple):
    incident_id: str
    depot_id: str
    date: dt.date
    status: Status = "open"
    actions: Sequence[Action] = ()


class IncidentAlerts(NamedTuple):
    alerts: list[Alert]
    ended_ms: int | None
    """When the episode of the first alert ended."""


def opened_by(alerts: Sequence[Alert], dates: Mapping[str, dt.date]) -> list[IncidentState]:
    """An incident has the id and the date of its first alert."""
    return [IncidentState(a.incident_id, a.depot_id, dates[a.alert_id]) for a in alerts if a.incident_id == a.alert_id]


def escalated_by(alerts: Sequence[Alert]) -> set[str]:
    """Returns the ids of the incidents that these alerts reopen, if they are closed."""
    return {a.incident_id for a in alerts if a.incident_id != a.alert_id and KINDS[a.kind].reopens_incident}


def reopened(incidents: Sequence[IncidentState], now: dt.datetime) -> list[IncidentState]:
    """Returns the new states of those incidents that were closed."""
    return [_after(own, Action(action="reopened", time=now)) for own in incidents if own.status == "closed"]


def apply_action(incident: IncidentState, action: Action) -> IncidentState:
    """Repeating the last action changes nothing, so a request can safely be retried."""
    if [(last.action, last.by, last.note) for last in incident.actions[-1:]] == [
        (action.action, action.by, action.note)
    ]:
        return incident
    if incident.status == "closed":
        raise ConflictError(ALREADY_CLOSED(incident_id=incident.incident_id))
    return _after(incident, action)


def describe_incident(incident: IncidentState, found: IncidentAlerts) -> Incident:
    """All times are given in the time zone of the first alert, which is the depot's."""
    first, timezone = found.alerts[0], found.alerts[0].time.tzinfo
    actions = [action.model_copy(update={"time": action.time.astimezone(timezone)}) for action in incident.actions]
    return Incident(
        **incident._replace(actions=actions)._asdict(),
        **first.model_dump(include={"truck_id", "kind", "since"}),
        severity=max((alert.severity for alert in found.alerts), key=get_args(Severity).index),
        ended=None if found.ended_ms is None else dt.datetime.fromtimestamp(found.ended_ms / 1000, timezone),
        note=actions[-1].note if actions else None,
        alerts=found.alerts,
    )


def _after(incident: IncidentState, action: Action) -> IncidentState:
    status: Status = "open" if action.action == "reopened" else action.action
    return incident._replace(status=status, actions=[*incident.actions, action])
