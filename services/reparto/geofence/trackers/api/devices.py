"""A dispatcher's routes for trackers."""

import datetime as dt

from fastapi import APIRouter

from reparto.geofence.trackers.repository.mappings import Mappings
from reparto.geofence.trackers.repository.unknown_devices import forget, unknown_devices
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.database.instants import clock_ms
from reparto.platform.http.access import DISPATCH, READ
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.devices import DeviceList, DeviceMapping, NewMapping
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date

router = APIRouter(prefix="/v1/devices", tags=["trackers"])


@router.get("", dependencies=[READ])
def read_devices(gateway: TheGateway, plans: ThePlans) -> DeviceList:
    """Which device is on which truck and when, and the devices that send fixes and are on none."""
    with gateway.database.reading() as session:
        unknown = unknown_devices(session, clock_ms())
    return DeviceList(mappings=Mappings(plans).all(), unknown=unknown)


@router.post("/mappings", dependencies=[DISPATCH], status_code=201)
def map_device(plans: ThePlans, mapping: NewMapping) -> DeviceMapping:
    """Put a device on a truck. Its kept fixes of those dates are then judged."""
    return Mappings(plans).add(mapping, dt.datetime.now(dt.UTC))


@router.delete("/mappings", dependencies=[DISPATCH], status_code=204)
def unmap_device(plans: ThePlans, device_id: Id, from_date: Date | None = None, until_date: Date | None = None) -> None:
    """Take a device off its trucks, on some dates or on all."""
    Mappings(plans).remove(device_id, from_date, until_date)


@router.delete("/unknown", dependencies=[DISPATCH], status_code=204)
def forget_device(gateway: TheGateway, device_id: Id) -> None:
    """Drop an unknown device and its fixes. It is listed again if it sends more."""
    with gateway.database.writing() as session:
        forget(session, device_id)
