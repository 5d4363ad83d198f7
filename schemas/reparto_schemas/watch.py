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

    margin_m: int = _metres(500, 50, "Buffer around the territory, the yard, the stops and allowed areas")
    detour_m: int = _metres(2600, 0, "Detour allowed on the way to the next stop")
    reorder_m: int = _metres(300, 0, "Detour allowed towards any other place, while stops are visited in sequence")
    detour_share: float = Field(
        default=0.1, ge=0, le=10, description="Share of the remaining distance that is added to both detours"
    )
    headway: float = Field(
        default=0.4, ge=0, le=0.9, description="Required progress: km gained towards a destination for each km driven"
    )
    road_margin_m: int = _metres(50, 20, "With road geometry: buffer around each road")
    off_road_m: int = _metres(150, 50, "With road geometry: replaces margin_m and detour_m")
    off_road_headway: float = Field(default=0.6, ge=0, le=1, description="With road geometry: replaces headway")
    roam_territory: bool = Field(default=False, description="With road geometry: also allow the whole territory")
    stop_radius_m: int = _metres(150, 10, "Radius within which a truck is at a stop")
    dwell_s: int = _seconds(120, 0, "Dwell time before a stop counts as visited")
    confirm_s: int = _seconds(60, 0, "Time outside the zone before a breach, unless the truck is driving further out")
    return_s: int = _seconds(300, 0, "Time back in the base area, away from any stop, that ends an excursion")
    signal_lost_s: int = _seconds(300, 30, "Timeout for the pings of a truck that was driving")
    long_stop_s: int = _seconds(2700, 60, "Longest stop away from any customer, and the timeout for a stationary truck")
    late_s: int = _seconds(900, 0, "How far the optimistic ETA must be after a window to raise running_late")
    grace_s: int = _seconds(3600, 0, "Time before and after the hours of its type in which a truck may move")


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
