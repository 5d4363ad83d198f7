"""What a truck's tracker sends."""

from pydantic import AwareDatetime, Field

from reparto_schemas.fields import Id, Latitude, Longitude, Message


class Ping(Message):
    """One GPS fix."""

    truck_id: Id
    time: AwareDatetime = Field(description="When the fix was taken: RFC 3339, with its offset")
    lat: Latitude
    lon: Longitude
    speed_kmh: float | None = None
    accuracy_m: float | None = Field(default=None, description="0 or less means unknown")
    valid: bool = Field(default=True, description="False if the tracker says that it had no fix; it is then ignored")
