"""The routes for incidents."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query

from reparto.geofence.api.alerts import PAGE, Cursor
from reparto.geofence.incidents.service import NO_SUCH_INCIDENT, Incidents
from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.platform.http.access import DISPATCH, READ, TheCaller
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import TheTime, provided
from reparto_schemas.alerts import Acknowledgement, Action, Closure, Incident, IncidentPage, NoteEdit, Status
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date

TheIncidents = Annotated[Incidents, provided(Incidents)]
router = APIRouter(prefix="/v1/incidents", tags=["alerts"])
_ACKNOWLEDGED = Template("activity.acknowledged", "Acknowledged an incident of {truck_id} ({incident_id})")
_RESOLVED = Template("activity.resolved", "Resolved an incident of {truck_id} ({incident_id})")


@router.get("", dependencies=[READ])
def read_incidents(
    incidents: TheIncidents,
    caller: TheCaller,
    depot_id: Id | None = None,
    truck_id: Id | None = None,
    date: Date | None = None,
    status: Annotated[list[Status] | None, Query(description="Repeat the parameter for several statuses")] = None,
    alarming: Annotated[bool, Query(description="Only those with a critical alert that is unacknowledged")] = False,
    before: Cursor | None = None,
    limit: Annotated[int, Query(ge=1, le=PAGE)] = 100,
) -> IncidentPage:
    """Incidents with their alerts, newest first."""
    return incidents.page(depot_id, truck_id, date, set(status or ()), before, limit, caller.depot_ids, alarming)


def _own_incident(incidents: TheIncidents, caller: TheCaller, incident_id: Id) -> Incident:
    """Another depot's incident gets the same answer as one that does not exist."""
    if not caller.may_use((incident := incidents.one(incident_id)).depot_id):
        raise NotFoundError(NO_SUCH_INCIDENT(incident_id=incident_id))
    return incident


OwnIncident = Annotated[Incident, Depends(_own_incident)]


@router.get("/{incident_id}", dependencies=[READ])
def read_incident(incident: OwnIncident) -> Incident:
    """One incident, with its alerts and the actions taken on it."""
    return incident


@router.post("/{incident_id}/acknowledge", dependencies=[DISPATCH])
def acknowledge_incident(
    incidents: TheIncidents,
    incident: OwnIncident,
    caller: TheCaller,
    activity: TheActivity,
    now: TheTime,
    body: Acknowledgement | None = None,
) -> Incident:
    """Record that someone is handling the incident."""
    activity.record(incident.depot_id, _ACKNOWLEDGED(incident_id=incident.incident_id, truck_id=incident.truck_id))
    action = Action(action="acknowledged", time=now, by=caller.name or (body.by if body else None))
    return incidents.act(incident.incident_id, action)


@router.put("/{incident_id}/note", dependencies=[DISPATCH])
def edit_incident_note(
    incidents: TheIncidents,
    incident: OwnIncident,
    caller: TheCaller,
    activity: TheActivity,
    now: TheTime,
    body: NoteEdit,
) -> Incident:
    """Save the note of an unresolved incident, so that colleagues see it."""
    activity.skip()  # the console sends it as it is typed
    return incidents.edit_note(incident.incident_id, body.model_copy(update={"by": caller.name or body.by}), now)


@router.post("/{incident_id}/close", dependencies=[DISPATCH])
def close_incident(
    incidents: TheIncidents,
    incident: OwnIncident,
    caller: TheCaller,
    activity: TheActivity,
    now: TheTime,
    body: Closure,
) -> Incident:
    """Resolve the incident, with a note. A further warning or critical alert of the incident reopens it."""
    activity.record(incident.depot_id, _RESOLVED(incident_id=incident.incident_id, truck_id=incident.truck_id))
    action = Action(action="closed", time=now, by=caller.name or body.by, **body.model_dump(exclude={"by"}))
    return incidents.act(incident.incident_id, action)
