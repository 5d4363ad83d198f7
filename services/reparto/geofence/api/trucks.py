"""Where the trucks are, have been and may be."""

from fastapi import APIRouter

from reparto.plans.api.territories import GeoJSONResponse
from reparto.platform.http.access import READ
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date
from reparto_schemas.progress import Fleet, Track
from reparto_schemas.watch import ZoneMap

router = APIRouter(prefix="/trucks", tags=["trucks"], dependencies=[READ])


@router.get("")
def read_trucks(gateway: TheGateway, date: Date, depot_id: Id | None = None) -> Fleet:
    """Every truck of that date's plan, spares too, at one depot or at all."""
    return gateway.views.fleet.trucks(date, depot_id)


@router.get("/{truck_id:path}/track")
def read_track(gateway: TheGateway, truck_id: Id, date: Date) -> Track:
    """The truck's pings of that date."""
    return gateway.views.fleet.track(truck_id, date)


@router.get("/{truck_id:path}/zone", response_class=GeoJSONResponse, response_model_exclude_none=True)
def read_zone(gateway: TheGateway, truck_id: Id, date: Date) -> ZoneMap:
    """Where the truck may be as of its last ping of that date, and the depot's areas."""
    return gateway.views.fleet.zone(truck_id, date)
