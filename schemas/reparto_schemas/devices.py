"""Which tracker is on which truck, and the trackers that are on none."""

import datetime as dt

from pydantic import Field

from reparto_schemas.fields import Id, Message
from reparto_schemas.orders import Date


class NewMapping(Message):
    device_id: Id
    truck_id: Id
    from_date: Date | None = Field(default=None, description="Today at the truck's depot, if left out")
    until_date: Date | None = Field(default=None, description="The last date; left out, there is none")
    replace: bool = Field(default=False, description="Take these dates from any mapping of the device or the truck")


class DeviceMapping(Message):
    """A device is on a truck for these dates of the depot's calendar, both included."""

    device_id: str
    truck_id: str
    depot_id: str
    from_date: dt.date
    until_date: dt.date | None


class UnknownDevice(Message):
    device_id: str
    name: str = Field(description="What Traccar calls it, if it came that way")
    first_seen: dt.datetime
    last_seen: dt.datetime
    lat: float | None = Field(description="Of its newest valid fix")
    lon: float | None
    fixes: int = Field(description="How many it has sent while on no truck")
    kept: int = Field(description="How many of those wait to be judged")
    kept_since: dt.datetime = Field(description="The time of the oldest that waits")


class DeviceList(Message):
    mappings: list[DeviceMapping]
    unknown: list[UnknownDevice] = Field(description="The last seen comes first")
