"""A depot's geofence settings and areas, and a truck's zone as GeoJSON."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from reparto_schemas.fields import DAY_S, WITHOUT_NUL, InvalidValueError, Latitude, Longitude, Message

MOST_CORNERS = 20_000


def _metres(default: int, least: int, description: str) -> Any:
    return Field(default=default, ge=least, le=100_000, description=description)


def _seconds(default: int, least: int, description: str) -> Any:
    return Field(default=default, ge=least, le=DAY_S, description=description)


class WatchSettings(Message):
    model_config = ConfigDict(extra="forbid")  # otherwise a misspelt key would be ignored without an error

    off_route_m: int = _metres(1700, 100, "Ground lost on the way to the next stop before an off_route warning")
    detour_m: int = _metres(2600, 0, "Further ground lost before a breach")
    detour_share: float = Field(
        default=0.1, ge=0, le=10, description="Share of the remaining distance that may be lost without counting"
    )
    headway: float = Field(
        default=0.4, ge=0, le=0.9, description="Progress expected on unfamiliar roads: km gained for each km driven"
    )
    familiar_share: float = Field(
        default=0.2, ge=0.05, le=1, description="Share of the ground lost on familiar roads that counts"
    )
    reorder_m: int = _metres(300, 0, "Detour allowed towards any other place of the route")
    margin_m: int = _metres(500, 50, "Buffer around the base area, within which there is no breach")
    roam_territory: bool = Field(default=False, description="Allow the whole territory. Setting margin_m does so too")
    empty_m: int = _metres(40_000, 0, "How far from its territory an empty truck may go before a breach")
    road_margin_m: int = _metres(50, 20, "With road geometry: buffer around each road")
    off_road_m: int = _metres(150, 50, "With road geometry: further buffer, for a detour around a block")
    off_road_headway: float = Field(default=0.6, ge=0, le=1, description="With road geometry, if set: replaces headway")
    stop_radius_m: int = _metres(150, 10, "Radius within which a truck is at a stop")
    dwell_s: int = _seconds(120, 0, "Dwell time before a stop counts as visited")
    confirm_s: int = _seconds(60, 0, "Time outside the zone before a breach, unless the truck is driving further out")
    return_s: int = _seconds(300, 0, "Time back in the base area, away from any stop, that ends an excursion")
    signal_lost_s: int = _seconds(300, 30, "Timeout for a tracker that has no reason to be asleep")
    long_silence_s: int = _seconds(540, 0, "Further silence of a loaded truck before it is critical")
    unheard_s: int = _seconds(1800, 0, "Timeout for a truck that was due to leave; 0 turns the warning off")
    halt_s: int = _seconds(1080, 60, "Longest stand of a loaded truck at an unknown place")
    overstay_s: int = _seconds(1440, 60, "Longest stand at a stop after its service should have ended")
    long_stop_s: int = _seconds(2700, 60, "Longest stand at any other known place. If set, it is the default of halt_s")
    abandoned_s: int = _seconds(2400, 0, "Further stand at an unknown place before it is critical")
    late_s: int = _seconds(900, 0, "How far the optimistic ETA must be after a window to raise running_late")
    grace_s: int = _seconds(3600, 0, "Time before and after the hours of its type in which a truck may move")
    use_familiar: bool = Field(
        default=True, description="Learn familiar roads and places from the tracks, and use them"
    )


def _without_height(position: object) -> object:
    return position[:2] if isinstance(position, list) and len(position) == 3 else position


Position = Annotated[tuple[Longitude, Latitude], BeforeValidator(_without_height)]
Rings = Annotated[list[Annotated[list[Position], Field(min_length=4)]], Field(min_length=1)]


class Point(Message):
    type: Literal["Point"]
    coordinates: Position


class Polygon(Message):
    type: Literal["Polygon"]
    coordinates: Rings


class MultiPolygon(Message):
    type: Literal["MultiPolygon"]
    coordinates: Annotated[list[Rings], Field(min_length=1)]


class AreaProperties(Message):
    kind: Literal["allowed", "forbidden"]
    name: str = Field(default="", max_length=200, pattern=WITHOUT_NUL)
    radius_m: float | None = Field(default=None, ge=1, le=100_000, description="Required for a Point")


class Area(Message):
    type: Literal["Feature"] = "Feature"
    properties: AreaProperties
    geometry: Point | Polygon | MultiPolygon = Field(discriminator="type")

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if isinstance(self.geometry, Point) and self.properties.radius_m is None:
            raise InvalidValueError("invalid.no_radius", "a Point needs the property radius_m")
        return self


class Areas(Message):
    """RFC 7946 GeoJSON: positions are (lon, lat)."""

    type: Literal["FeatureCollection"] = "FeatureCollection"
    features: list[Area] = Field(max_length=500)


class ZoneProperties(Message):
    kind: Literal["zone"] = "zone"
    truck_id: str
    roads: bool = Field(description="Whether the zone is based on road geometry")


class ZoneFeature(Message):
    type: Literal["Feature"] = "Feature"
    properties: ZoneProperties
    geometry: dict[str, Any] = Field(description="A Polygon or a MultiPolygon")


class ZoneMap(Message):
    """A truck's allowed zone as of its last ping, followed by the depot's areas."""

    type: Literal["FeatureCollection"] = "FeatureCollection"
    features: list[ZoneFeature | Area]
