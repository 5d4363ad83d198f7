"""Incidents, for a security desk to work through."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter, Query

from reparto.geofence.api.alerts import PAGE, Cursor
from reparto.geofence.incidents.repository import Incidents
from reparto.platform.http.access import DISPATCH, READ
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.alerts import Acknowledgement, Action, Closure, Incident, IncidentPage, Status
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date

router = APIRouter(prefix="/v1/incidents", tags=["alerts"])


@router.get("", dependencies=[READ])
def read_incidents(
    gateway: TheGateway,
    depot_id: Id | None = None,
    truck_id: Id | None = None,
    date: Date | None = None,
    status: Annotated[list[Status] | None, Query(description="Repeat it for more than one")] = None,
    before: Cursor | None = None,
    limit: Annotated[int, Query(ge=1, le=PAGE)] = 100,
) -> IncidentPage:
    """Incidents with their alerts, newest first."""
    return Incidents(gateway.database).page(depot_id, truck_id, date, set(status or ()), before, limit)


@router.get("/{incident_id}", dependencies=[READ])
def read_incident(gateway: TheGateway, incident_id: Id) -> Incident:
    return Incidents(gateway.database).one(incident_id)


@router.post("/{incident_id}/acknowledge", dependencies=[DISPATCH])
def acknowledge_incident(gateway: TheGateway, incident_id: Id, word: Acknowledgement | None = None) -> Incident:
    """Say that someone is dealing with it."""
    action = Action(action="acknowledged", time=dt.datetime.now(dt.UTC), by=word.by if word else None)
    return Incidents(gateway.database).act(incident_id, action)


@router.post("/{incident_id}/close", dependencies=[DISPATCH])
def close_incident(gateway: TheGateway, incident_id: Id, word: Closure) -> Incident:
    """Close it, with a note of what it was. A further alert of the same excursion opens it again."""
    action = Action(action="closed", time=dt.datetime.now(dt.UTC), by=word.by, note=word.note)
    return Incidents(gateway.database).act(incident_id, action)
