"""A depot's settings: the keys of `depot.toml`, without their sections."""

from typing import Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, ValidationInfo, field_serializer, field_validator, model_validator

from reparto_schemas.fields import DAY_S, Clock, Id, InvalidValueError, Latitude, Longitude, Minutes, format_clock
from reparto_schemas.fleet import DEFAULT_TYPE, MOST_TYPES, TruckSettings


class Depot(TruckSettings):
    """The keys of a type of truck are here the defaults for all of `types`."""

    id: Id
    lat: Latitude
    lon: Longitude
    timezone: str
    opens: Clock
    closes: Clock = Field(description="A time before `opens` is on the next day")
    """Once read, it counts from the start of the day on which the depot opens, so it may be over 24 hours."""
    cutoff: Clock | None = Field(
        default=None, description="When a day's routes are re-optimised; a time after `opens` is on the day before"
    )
    types: tuple[TruckSettings, ...] = Field(
        default=(), max_length=MOST_TYPES, strict=False, description="With no types there is one, named `truck`"
    )
    spare_trucks: int = Field(default=2, ge=0, description="How many more may be called, of types that have no `count`")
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

    def resolved_types(self) -> list[TruckSettings]:
        """Returns each type with the depot's defaults filled in."""
        defaults = {key: getattr(self, key) for key in TruckSettings.model_fields} | {"name": self.name or DEFAULT_TYPE}
        return [
            own.model_copy(update={key: value for key, value in defaults.items() if getattr(own, key) is None})
            for own in self.types or (TruckSettings(),)
        ]

    def shift_time(self, clock_s: int) -> int:
        """Counts a time of day from the start of the shift's date. This changes it only if the hours cross midnight."""
        return clock_s + DAY_S if clock_s < self.day_starts else clock_s

    @property
    def day_starts(self) -> int:
        """The time of day at which one date's work gives way to the next's: midnight, or midway between two nights."""
        return (self.closes - DAY_S + self.opens + 1) // 2 if self.closes > DAY_S else 0

    def hours_of(self, truck: TruckSettings) -> tuple[int, int]:
        """Returns when a resolved type may leave and must be back, within the depot's hours."""
        starts = self.opens if truck.starts is None else max(self.opens, self.shift_time(truck.starts))
        return starts, self.closes if truck.ends is None else min(self.closes, self.shift_time(truck.ends) or DAY_S)

    @field_validator("closes")
    @classmethod
    def _after_opening(cls, closes: int, info: ValidationInfo) -> int:
        return closes + DAY_S if closes < info.data.get("opens", 0) else closes

    @field_serializer("closes")
    def _as_time_of_day(self, closes: int) -> str:
        return format_clock(closes - DAY_S if closes > DAY_S else closes)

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

    @model_validator(mode="after")
    def _has_usable_types(self) -> Self:
        types = self.resolved_types()
        for index, truck in enumerate(types):
            name, (starts, ends) = str(truck.name), self.hours_of(truck)
            if name in (other.name for other in types[:index]):
                raise InvalidValueError(
                    "invalid.type_name", "two types have the name {name}; give each a name of its own", name=name
                )
            if not (truck.capacity_kg or truck.capacity_m3 or truck.capacity_units):
                raise InvalidValueError(
                    "invalid.no_capacity",
                    "type {name} has no capacity; give it capacity_kg, capacity_m3 or capacity_units",
                    name=name,
                )
            if ends <= starts:
                raise InvalidValueError(
                    "invalid.type_hours",
                    "type {name} has no working hours; put starts before ends, and both within the depot's hours",
                    name=name,
                )
            if truck.break_ and self.shift_time(truck.break_.latest) < self.shift_time(truck.break_.earliest):
                raise InvalidValueError(
                    "invalid.break", "the break of type {name} has latest before earliest; exchange them", name=name
                )
        if all(truck.count == 0 for truck in types):
            raise InvalidValueError("invalid.no_trucks", "the fleet has no trucks; raise a count, or leave it out")
        return self
