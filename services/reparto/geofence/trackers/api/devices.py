"""A dispatcher's routes for devices."""

from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.trackers.service.devices import Devices
from reparto.model.messages import Template
from reparto.platform.http.access import DISPATCH, READ, TheCaller
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import TheTime, provided
from reparto_schemas.devices import DeviceList, DeviceMapping, NewMapping
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date

TheDevices = Annotated[Devices, provided(Devices)]
router = APIRouter(prefix="/v1/devices", tags=["trackers"])
_MAPPED = Template("activity.device_mapped", "Assigned device {device_id} to {truck_id} from {date:date}")
_UNMAPPED = Template("activity.device_unmapped", "Took device {device_id} off {truck_id}")
_FORGOTTEN = Template("activity.device_forgotten", "Deleted the unknown device {device_id}")


@router.get("", dependencies=[READ])
def read_devices(devices: TheDevices, caller: TheCaller, now: TheTime) -> DeviceList:
    """The mappings of devices to trucks, and the devices that send pings but are on no truck."""
    return devices.all(now, caller)


@router.post("/mappings", dependencies=[DISPATCH], status_code=201)
def map_device(
    devices: TheDevices, caller: TheCaller, activity: TheActivity, now: TheTime, mapping: NewMapping
) -> DeviceMapping:
    """Assign a device to a truck. Its buffered pings of those dates are then processed."""
    made = devices.map(mapping, now, caller)
    activity.record(made.depot_id, _MAPPED(device_id=made.device_id, truck_id=made.truck_id, date=made.from_date))
    return made


@router.delete("/mappings", dependencies=[DISPATCH], status_code=204)
def unmap_device(
    devices: TheDevices,
    caller: TheCaller,
    activity: TheActivity,
    device_id: Id,
    from_date: Date | None = None,
    until_date: Date | None = None,
) -> None:
    """Take a device off its trucks, on some dates or on all."""
    for period in devices.unmap(device_id, from_date, until_date, caller):
        activity.record(period.depot_id, _UNMAPPED(device_id=device_id, truck_id=period.truck_id))


@router.delete("/unknown", dependencies=[DISPATCH], status_code=204)
def forget_device(devices: TheDevices, caller: TheCaller, activity: TheActivity, now: TheTime, device_id: Id) -> None:
    """Delete an unknown device and its pings. It is listed again if it sends more."""
    devices.forget(device_id, now, caller)
    activity.record(None, _FORGOTTEN(device_id=device_id))
