"""What a truck's tracker sends."""

from typing import Literal

from pydantic import AwareDatetime, Field

from reparto_schemas.fields import Id, Latitude, Longitude, Message

Alarm = Literal["sos", "jamming", "power_cut", "tampering", "tow", "door"]
"""The most serious comes first."""


class Ping(Message):
    """One GPS position of a truck."""

    truck_id: Id
    time: AwareDatetime = Field(description="When the position was measured: RFC 3339, with its offset")
    lat: Latitude
    lon: Longitude
    speed_kmh: float | None = None
    accuracy_m: float | None = Field(default=None, description="0 or less means unknown")
    valid: bool = Field(
        default=True, description="False if the tracker had no valid position; the ping is then a heartbeat"
    )
    ignition: bool | None = Field(default=None, description="Whether the engine is on, if the tracker knows")
    alarm: Alarm | None = Field(default=None, description="An alarm that the tracker raised")
