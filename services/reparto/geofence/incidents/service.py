"""Opens, lists, acknowledges and resolves incidents."""

import datetime as dt
from collections.abc import Callable, Collection, Mapping, Sequence

from sqlmodel import Session

from reparto.dispatch.roster.repository import identities_on
from reparto.geofence.incidents import repository
from reparto.geofence.incidents.repository import IncidentFilter
from reparto.geofence.incidents.rules import (
    IncidentState,
    apply_action,
    apply_alert,
    apply_note,
    describe_incident,
    started_by,
)
from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.platform.database.engine import Database
from reparto_schemas.alerts import Action, Alert, Incident, IncidentPage, NoteEdit, Status

NO_SUCH_INCIDENT = Template("incident.not_found", "there is no incident {incident_id}")


def update_incidents(session: Session, alerts: Sequence[Alert], dates: Mapping[str, dt.date], now: dt.datetime) -> None:
    """Opens and reopens the incidents of new alerts, within the transaction that stores the alerts."""
    repository.add_incidents(session, started_by(alerts, dates))
    found = repository.read_incidents(session, {alert.incident_id for alert in alerts}, locked=True)
    incidents = {incident.incident_id: incident for incident in found}
    for alert in alerts:
        if incident := incidents.get(alert.incident_id):
            incidents[alert.incident_id] = apply_alert(incident, alert, now)
    repository.save_incidents(session, list(incidents.values()))


class Incidents:
    def __init__(self, database: Database) -> None:
        self._database = database

    def page(
        self,
        depot_id: str | None = None,
        truck_id: str | None = None,
        date: dt.date | None = None,
        statuses: Collection[Status] = (),
        before: int | None = None,
        limit: int = 100,
        depot_ids: Collection[str] | None = None,
        alarming: bool = False,
    ) -> IncidentPage:
        wanted = IncidentFilter(depot_id, truck_id, date, statuses, before, depot_ids, alarming)
        with self._database.reading() as session:
            found = repository.find_incidents(session, wanted, limit + 1)
            incidents = _with_alerts(session, [incident for incident, _ in found[:limit]])
        return IncidentPage(incidents=incidents, next=found[limit - 1][1] if len(found) > limit else None)

    def one(self, incident_id: str) -> Incident:
        with self._database.reading() as session:
            return _with_alerts(session, [_read(session, incident_id, locked=False)])[0]

    def act(self, incident_id: str, action: Action) -> Incident:
        return self._change(incident_id, lambda incident: apply_action(incident, action))

    def edit_note(self, incident_id: str, edit: NoteEdit, now: dt.datetime) -> Incident:
        return self._change(incident_id, lambda incident: apply_note(incident, edit, now))

    def _change(self, incident_id: str, change: Callable[[IncidentState], IncidentState]) -> Incident:
        with self._database.writing() as session:
            incident = change(_read(session, incident_id, locked=True))
            repository.save_incidents(session, [incident])
            return _with_alerts(session, [incident])[0]


def _read(session: Session, incident_id: str, locked: bool) -> IncidentState:
    if not (found := repository.read_incidents(session, [incident_id], locked=locked)):
        raise NotFoundError(NO_SUCH_INCIDENT(incident_id=incident_id))
    return found[0]


def _with_alerts(session: Session, incidents: Sequence[IncidentState]) -> list[Incident]:
    alerts = repository.alerts_by_incident(session, [incident.incident_id for incident in incidents])
    known = {date: identities_on(session, date) for date in {incident.date for incident in incidents}}
    described = (describe_incident(incident, alerts[incident.incident_id]) for incident in incidents)
    return [own.model_copy(update=dict(known[own.date].get(own.truck_id, ()))) for own in described]
