"""What a depot's watch goes by: its margins and delays, and its areas."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from reparto_schemas.fields import DAY_S, WITHOUT_NUL, InvalidValueError, Latitude, Longitude, Message

MOST_CORNERS = 20_000


def _metres(default: int, least: int, description: str) -> Any:
    return Field(default=default, ge=least, le=100_000, description=description)


def _seconds(default: int, least: int, description: str) -> Any:
    return Field(default=default, ge=least, le=DAY_S, description=description)


class WatchSettings(Message):
    model_config = ConfigDict(extra="forbid")  # or a misspelt key would pass for a change

    margin_m: int = _metres(500, 50, "Room around the territory, the yard, the stops and allowed areas")
    detour_m: int = _metres(2600, 0, "Ground that a truck may lose on the way to its next stop")
    reorder_m: int = _metres(300, 0, "Ground that it may lose to any other place, while it keeps to the route's order")
    detour_share: float = Field(default=0.1, ge=0, le=10, description="Added to both: a share of the way still to go")
    headway: float = Field(default=0.4, ge=0, le=0.9, description="How much nearer each km driven must bring it, in km")
    road_margin_m: int = _metres(50, 20, "With roads: how far from one is still on it")
    off_road_m: int = _metres(150, 50, "With roads: replaces margin_m and detour_m")
    off_road_headway: float = Field(default=0.6, ge=0, le=1, description="With roads: replaces headway")
    roam_territory: bool = Field(default=False, description="With roads: it may still go anywhere in its territory")
    stop_radius_m: int = _metres(150, 10, "This near a stop, a truck is at it")
    dwell_s: int = _seconds(120, 0, "So long at a stop out of its turn, and it is reached")
    confirm_s: int = _seconds(60, 0, "So long outside is a breach, even if the truck is not driving further out")
    return_s: int = _seconds(300, 0, "So long back on its own ground, away from any stop, ends an excursion")
    signal_lost_s: int = _seconds(300, 30, "Silence of a truck that was driving")
    long_stop_s: int = _seconds(2700, 60, "Standing, or silence after standing, away from any customer")
    late_s: int = _seconds(900, 0, "By how much a window must be missed")
    grace_s: int = _seconds(3600, 0, "Before the depot opens and after it closes, in which a truck may move")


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
    radius_m: float | None = Field(default=None, ge=1, le=100_000, description="Needed for a Point")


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
    roads: bool = Field(description="It follows the roads")


class ZoneFeature(Message):
    type: Literal["Feature"] = "Feature"
    properties: ZoneProperties
    geometry: dict[str, Any] = Field(description="A Polygon or a MultiPolygon")


class ZoneMap(Message):
    """Where a truck may be as of its last ping, and then the depot's areas."""

    type: Literal["FeatureCollection"] = "FeatureCollection"
    features: list[ZoneFeature | Area]
