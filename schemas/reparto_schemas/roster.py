"""Each truck's plate and driver, by date."""

import datetime as dt
from typing import Annotated

from pydantic import Field, StringConstraints

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import Date, Id, Message


class TruckIdentity(Message):
    """What the roster says of a truck on one date. A text is empty if it is not known."""

    plate: str = Field(default="", description="The truck's registration plate on that date")
    driver_name: str = ""
    driver_phone: str = ""


_Line = Annotated[str, StringConstraints(strip_whitespace=True, max_length=100, pattern=r"^[^\x00-\x1f\x7f]*$")]


class RosterChange(Message):
    """Sets a truck's plate, its driver or both. A field that is left out is kept, and an empty text clears it."""

    truck_id: Id
    plate: _Line | None = None
    driver_name: _Line | None = None
    driver_phone: _Line | None = Field(default=None, description="Left out with another driver's name: no phone")
    from_date: Date | None = Field(default=None, description="The first date. The default is today at the depot")
    until_date: Date | None = Field(
        default=None, description="The last date, after which the usual plate or driver is back. Left out: no end"
    )


class RosterEntry(Message):
    """A plate, or a driver, for some dates. The fields of the other are null."""

    plate: str | None = None
    driver_name: str | None = None
    driver_phone: str | None = None
    from_date: dt.date
    until_date: dt.date | None = Field(description="Null for a usual plate or driver, which holds until the next one")
    by: str | None = Field(description="The name of the token that made the entry")


class RosterTruck(TruckIdentity):
    truck_id: str
    depot_id: str
    date: dt.date
    truck_type: str
    spare: bool
    entries: list[RosterEntry] = Field(description="The temporary entries that cover the date, and all later entries")


class Roster(Message):
    trucks: list[RosterTruck]


class RosterFile(Message):
    """What a spreadsheet says. Nothing is stored until `changes` are sent to `POST /v1/roster`."""

    changes: list[RosterChange]
    problems: list[str] = Field(description="One for each row that is left out")
    coded_problems: list[CodedMessage | None]
