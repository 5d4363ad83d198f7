"""The trucks' positions, tracks and zones."""

from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.service.fleet import FleetQueries
from reparto.plans.api.territories import GeoJSONResponse
from reparto.platform.http.access import READ
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date
from reparto_schemas.progress import Fleet, Track
from reparto_schemas.watch import ZoneMap

TheFleet = Annotated[FleetQueries, provided(FleetQueries)]
router = APIRouter(prefix="/v1/trucks", tags=["trucks"], dependencies=[READ])


@router.get("")
def read_trucks(fleet: TheFleet, date: Date, depot_id: Id | None = None) -> Fleet:
    """Every truck of that date's plan, including spare trucks, at one depot or at all depots."""
    return fleet.trucks(date, depot_id)


@router.get("/{truck_id:path}/track")
def read_track(fleet: TheFleet, truck_id: Id, date: Date) -> Track:
    """The truck's pings of that date."""
    return fleet.track(truck_id, date)


@router.get("/{truck_id:path}/zone", response_class=GeoJSONResponse, response_model_exclude_none=True)
def read_zone(fleet: TheFleet, truck_id: Id, date: Date) -> ZoneMap:
    """The truck's allowed zone as of its last ping of that date, and the depot's areas."""
    return fleet.zone(truck_id, date)
