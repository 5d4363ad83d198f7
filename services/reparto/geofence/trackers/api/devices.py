"""A dispatcher's routes for devices."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.trackers.service.devices import Devices
from reparto.platform.http.access import DISPATCH, READ
from reparto.platform.http.gateway import provided
from reparto_schemas.devices import DeviceList, DeviceMapping, NewMapping
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date

TheDevices = Annotated[Devices, provided(Devices)]
router = APIRouter(prefix="/v1/devices", tags=["trackers"])


@router.get("", dependencies=[READ])
def read_devices(devices: TheDevices) -> DeviceList:
    """The mappings of devices to trucks, and the devices that send pings but are on no truck."""
    return devices.all()


@router.post("/mappings", dependencies=[DISPATCH], status_code=201)
def map_device(devices: TheDevices, mapping: NewMapping) -> DeviceMapping:
    """Assign a device to a truck. Its buffered pings of those dates are then processed."""
    return devices.map(mapping, dt.datetime.now(dt.UTC))


@router.delete("/mappings", dependencies=[DISPATCH], status_code=204)
def unmap_device(
    devices: TheDevices, device_id: Id, from_date: Date | None = None, until_date: Date | None = None
) -> None:
    """Take a device off its trucks, on some dates or on all."""
    devices.unmap(device_id, from_date, until_date)


@router.delete("/unknown", dependencies=[DISPATCH], status_code=204)
def forget_device(devices: TheDevices, device_id: Id) -> None:
    """Delete an unknown device and its pings. It is listed again if it sends more."""
    devices.forget(device_id)
