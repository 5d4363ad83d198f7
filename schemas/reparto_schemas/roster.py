"""Each truck's plate and driver, by date."""

from pydantic import Field

from reparto_schemas.fields import Message


class TruckIdentity(Message):
    """What the roster says of a truck on one date. A text is empty if it is not known."""

    plate: str = Field(default="", description="The truck's registration plate on that date")
    driver_name: str = ""
    driver_phone: str = ""
