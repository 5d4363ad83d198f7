"""A depot's settings: the keys of `depot.toml`, without their sections."""

from typing import Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from reparto_schemas.fields import Clock, Id, InvalidValueError, Latitude, Longitude, Message, Minutes, format_clock


class Depot(Message):
    id: Id
    lat: Latitude
    lon: Longitude
    timezone: str
    opens: Clock
    closes: Clock
    cutoff: Clock | None = Field(
        default=None, description="When a day's routes are re-optimised; a time after `opens` is on the day before"
    )
    capacity_kg: float = Field(gt=0)
    capacity_m3: float | None = Field(default=None, gt=0)
    spare_trucks: int = Field(default=2, ge=0)
    service_minutes: Minutes = Field(
        default=10, description="The service time of a stop whose orders and customer give none"
    )
    speed_kmh: float = Field(ge=1, le=1000)
    detour_factor: float = Field(ge=1, le=10)
    osrm_url: str | None = None
    max_snap_km: float = Field(
        default=2, gt=0, description="With OSRM, the greatest distance from a customer to a road"
    )
    max_compactness: float = Field(
        default=10, ge=4, description="The limit on a territory's perimeter ÷ √area; a square scores 4"
    )

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InvalidValueError(
                "invalid.time_zone",
                "{value} is not a time zone; write a name such as America/Santiago",
                value=repr(name),
            ) from None
        return name

    @field_validator("osrm_url")
    @classmethod
    def _is_a_server(cls, url: str | None) -> str | None:
        if not url:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or "?" in url or "#" in url:
            raise InvalidValueError(
                "invalid.server_url", 'is not the address of a server; write one such as "http://127.0.0.1:5000"'
            )
        return url

    @model_validator(mode="after")
    def _opens_before_it_closes(self) -> Self:
        if self.closes <= self.opens:
            opens, closes = format_clock(self.opens), format_clock(self.closes)
            raise InvalidValueError(
                "invalid.depot_hours", "closes {closes} is not after opens {opens}", opens=opens, closes=closes
            )
        return self
