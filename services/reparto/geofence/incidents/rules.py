"""How alerts open incidents, and how actions change them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple, get_args

from reparto.model.errors import ConflictError
from reparto.model.messages import Template
from reparto_schemas.alerts import Action, Alert, DraftNote, Incident, NoteEdit, Severity, Status

ALREADY_CLOSED = Template("incident.already_closed", "incident {incident_id} is closed already")
NOTE_CHANGED = Template(
    "incident.note_changed", "someone else has changed the note of incident {incident_id}; read it, and edit it again"
)


class IncidentState(NamedTuple):
    incident_id: str
    depot_id: str
    date: dt.date
    status: Status = "closed"
    """It stays closed until it has an alert that needs attention."""
    actions: Sequence[Action] = ()
    alarm_id: str | None = None
    draft_note: DraftNote | None = None


class IncidentAlerts(NamedTuple):
    alerts: list[Alert]
    ended_ms: list[int | None]
    """When the episode of each alert ended."""


def started_by(alerts: Sequence[Alert], dates: Mapping[str, dt.date]) -> list[IncidentState]:
    """An incident has the id and the date of its first alert."""
    return [IncidentState(a.incident_id, a.depot_id, dates[a.alert_id]) for a in alerts if a.incident_id == a.alert_id]


def apply_alert(incident: IncidentState, alert: Alert, now: dt.datetime) -> IncidentState:
    """A critical alert opens the incident and raises the alarm. A warning opens it unless someone is handling it."""
    if alert.severity == "info" or (alert.severity == "warning" and incident.status == "acknowledged"):
        return incident
    if incident.status != "open" and incident.actions:
        incident = incident._replace(actions=[*incident.actions, Action(action="reopened", time=now)])
    alarm_id = alert.alert_id if alert.severity == "critical" else incident.alarm_id
    return incident._replace(status="open", alarm_id=alarm_id)


def apply_action(incident: IncidentState, action: Action) -> IncidentState:
    """Repeating the last action changes nothing, so a request can safely be retried."""
    if any(last.model_copy(update={"time": action.time}) == action for last in incident.actions[-1:]):
        return incident
    _check_unresolved(incident)
    draft = incident.draft_note
    if draft and action.note and draft.text.strip() in action.note:
        draft = None
    status: Status = "closed" if action.action == "closed" else "acknowledged"
    return incident._replace(status=status, actions=[*incident.actions, action], alarm_id=None, draft_note=draft)


def apply_note(incident: IncidentState, edit: NoteEdit, now: dt.datetime) -> IncidentState:
    _check_unresolved(incident)
    text = incident.draft_note.text if incident.draft_note else ""
    if text == edit.text:
        return incident
    if edit.replaces not in (None, text):
        raise ConflictError(NOTE_CHANGED(incident_id=incident.incident_id))
    return incident._replace(draft_note=DraftNote(text=edit.text, time=now, by=edit.by) if edit.text else None)


def describe_incident(incident: IncidentState, found: IncidentAlerts) -> Incident:
    """All times are given in the time zone of the first alert, which is the depot's."""
    first, timezone = found.alerts[0], found.alerts[0].time.tzinfo
    actions = [action.model_copy(update={"time": action.time.astimezone(timezone)}) for action in incident.actions]
    if draft := incident.draft_note:
        draft = draft.model_copy(update={"time": draft.time.astimezone(timezone)})
    headline = max(reversed(found.alerts), key=lambda alert: get_args(Severity).index(alert.severity))
    ended_ms = _ended_ms(found)
    return Incident(
        **incident._replace(actions=actions, draft_note=draft)._asdict(),
        **first.model_dump(include={"truck_id", "since"}),
        kind="breach" if any(alert.kind == "breach" for alert in found.alerts) else first.kind,
        headline=headline.kind,
        severity=headline.severity,
        ended=None if ended_ms is None else dt.datetime.fromtimestamp(ended_ms / 1000, timezone),
        note=actions[-1].note if actions else None,
        outcome=actions[-1].outcome if actions else None,
        alerts=found.alerts,
    )


def _ended_ms(found: IncidentAlerts) -> int | None:
    """`info` alerts count only in an incident that has no others."""
    ends_ms = [ms for alert, ms in zip(*found, strict=True) if alert.severity != "info"] or found.ended_ms
    return None if None in ends_ms else max(ms or 0 for ms in ends_ms)


def _check_unresolved(incident: IncidentState) -> None:
    if incident.status == "closed":
        raise ConflictError(ALREADY_CLOSED(incident_id=incident.incident_id))
