"""Which tracker is on which truck, and the trackers that are on none."""

import datetime as dt

from pydantic import Field

from reparto_schemas.fields import Id, Message
from reparto_schemas.orders import Date


class NewMapping(Message):
    device_id: Id
    truck_id: Id
    from_date: Date | None = Field(
        default=None, description="The first date. The default is today at the truck's depot"
    )
    until_date: Date | None = Field(default=None, description="The last date. By default, the mapping has no end")
    replace: bool = Field(
        default=False, description="Remove these dates from other mappings of the device or the truck"
    )


class DeviceMapping(Message):
    """A device is on a truck for these dates of the depot's calendar, both included."""

    device_id: str
    truck_id: str
    depot_id: str
    from_date: dt.date
    until_date: dt.date | None


class UnknownDevice(Message):
    device_id: str
    name: str = Field(description="Its name in Traccar, if Traccar forwarded its pings")
    first_seen: dt.datetime
    last_seen: dt.datetime
    lat: float | None = Field(description="The latitude of its newest valid ping")
    lon: float | None
    fixes: int = Field(description="How many pings it has sent while on no truck")
    kept: int = Field(description="How many of those pings are buffered until it is mapped")
    kept_since: dt.datetime = Field(description="The time of the oldest buffered ping")


class DeviceList(Message):
    mappings: list[DeviceMapping]
    unknown: list[UnknownDevice] = Field(description="Most recently seen first")
