"""The routes for incidents."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter, Query

from reparto.geofence.api.alerts import PAGE, Cursor
from reparto.geofence.incidents.service import Incidents
from reparto.platform.http.access import DISPATCH, READ
from reparto.platform.http.gateway import provided
from reparto_schemas.alerts import Acknowledgement, Action, Closure, Incident, IncidentPage, Status
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date

TheIncidents = Annotated[Incidents, provided(Incidents)]
router = APIRouter(prefix="/v1/incidents", tags=["alerts"])


@router.get("", dependencies=[READ])
def read_incidents(
    incidents: TheIncidents,
    depot_id: Id | None = None,
    truck_id: Id | None = None,
    date: Date | None = None,
    status: Annotated[list[Status] | None, Query(description="Repeat the parameter for several statuses")] = None,
    before: Cursor | None = None,
    limit: Annotated[int, Query(ge=1, le=PAGE)] = 100,
) -> IncidentPage:
    """Incidents with their alerts, newest first."""
    return incidents.page(depot_id, truck_id, date, set(status or ()), before, limit)


@router.get("/{incident_id}", dependencies=[READ])
def read_incident(incidents: TheIncidents, incident_id: Id) -> Incident:
    """One incident, with its alerts and the actions taken on it."""
    return incidents.one(incident_id)


@router.post("/{incident_id}/acknowledge", dependencies=[DISPATCH])
def acknowledge_incident(incidents: TheIncidents, incident_id: Id, body: Acknowledgement | None = None) -> Incident:
    """Record that someone is handling the incident."""
    action = Action(action="acknowledged", time=dt.datetime.now(dt.UTC), by=body.by if body else None)
    return incidents.act(incident_id, action)


@router.post("/{incident_id}/close", dependencies=[DISPATCH])
def close_incident(incidents: TheIncidents, incident_id: Id, body: Closure) -> Incident:
    """Resolve the incident, with a note. A further alert of the same excursion reopens it."""
    action = Action(action="closed", time=dt.datetime.now(dt.UTC), by=body.by, note=body.note)
    return incidents.act(incident_id, action)
