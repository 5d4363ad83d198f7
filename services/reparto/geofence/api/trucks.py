"""The trucks' positions, tracks and zones."""

from typing import Annotated

from fastapi import APIRouter, Depends

from reparto.geofence.service.fleet import TRUCK_NOT_IN_PLAN, FleetQueries
from reparto.model.errors import NotFoundError
from reparto.plans.api.dependencies import ThePlans
from reparto.plans.api.territories import GeoJSONResponse
from reparto.platform.http.access import READ, TheCaller
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date
from reparto_schemas.progress import Fleet, Track
from reparto_schemas.watch import ZoneMap

TheFleet = Annotated[FleetQueries, provided(FleetQueries)]
router = APIRouter(prefix="/v1/trucks", tags=["trucks"], dependencies=[READ])


def _own_truck(plans: ThePlans, caller: TheCaller, truck_id: Id, date: Date) -> str:
    """Another depot's truck gets the same answer as one that does not exist."""
    if caller.depot_ids is not None and not caller.may_use(plans.depots_by_truck().get(truck_id)):
        raise NotFoundError(TRUCK_NOT_IN_PLAN(date=date, truck_id=truck_id))
    return truck_id


OwnTruck = Annotated[str, Depends(_own_truck)]


@router.get("")
def read_trucks(fleet: TheFleet, caller: TheCaller, date: Date, depot_id: Id | None = None) -> Fleet:
    """Every truck of that date's plan, including spare trucks, at one depot or at all depots."""
    return caller.gather(depot_id, lambda own: fleet.trucks(date, own))


@router.get("/{truck_id:path}/track")
def read_track(fleet: TheFleet, truck_id: OwnTruck, date: Date) -> Track:
    """The truck's pings of that date."""
    return fleet.track(truck_id, date)


@router.get("/{truck_id:path}/zone", response_class=GeoJSONResponse, response_model_exclude_none=True)
def read_zone(fleet: TheFleet, truck_id: OwnTruck, date: Date) -> ZoneMap:
    """The truck's allowed zone as of its last ping of that date, and the depot's areas."""
    return fleet.zone(truck_id, date)
