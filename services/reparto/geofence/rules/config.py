"""A depot's geofence configuration: its settings, and its allowed and forbidden areas."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.model.travel.projection import Projection
from reparto.model.travel.straight import distance_km
from reparto_schemas.depot import Depot
from reparto_schemas.watch import MOST_CORNERS, Area, Areas, Point, WatchSettings

INVALID_POLYGON = Template("geofence.invalid_polygon", "{place}: not a valid polygon: {cause}. Draw it again")
DISTANT_AREA = Template(
    "geofence.distant_area", "{place}: it is {distance_km:,.0f} km from the depot. GeoJSON has lon first, and then lat"
)
TOO_MANY_CORNERS = Template(
    "geofence.too_many_corners", "the areas have {corners:,} corners; simplify them to {limit:,}"
)

FURTHEST_KM = 2000


class GeofenceConfig:
    def __init__(self, settings: WatchSettings | None = None, areas: Areas | None = None) -> None:
        self.settings = settings or WatchSettings()
        self.areas = areas or Areas(features=[])

    @cached_property
    def changed(self) -> set[str]:
        """The names of the settings that do not have their default values."""
        return set(self.settings.model_dump(exclude_defaults=True))

    def differs_from(self, other: "GeofenceConfig") -> bool:
        return (dict(self.settings), self.areas) != (dict(other.settings), other.areas)

    def shapes(self, kind: str) -> list[Any]:
        """Returns the areas of one kind, with coordinates as (lon, lat)."""
        return [shape for area, shape in self._shapes if area.properties.kind == kind]

    @cached_property
    def merged(self) -> dict[str, Any]:
        """The union of the areas of each kind."""
        return {kind: shapely.union_all(self.shapes(kind)) for kind in ("allowed", "forbidden")}

    def forbidden_name(self, lat: float, lon: float) -> str:
        here = (area.properties for area, shape in self._shapes if shapely.intersects_xy(shape, lon, lat))
        return next((area.name for area in here if area.kind == "forbidden"), "")

    @cached_property
    def _shapes(self) -> list[tuple[Area, Any]]:
        return [(area, _shape(area)) for area in self.areas.features]


def next_version(times_s: Sequence[float], now_s: float) -> tuple[int, float]:
    """Takes when each version took effect. Returns the number of the next one, and when it takes effect.

    Every change is a new version, because a late ping needs the configuration of its own time. The versions stay in
    time order even if the clock goes back.
    """
    return len(times_s) + 1, max([now_s, *times_s])


def check_areas(areas: Areas, depot: Depot) -> None:
    shapes, problems = [_shape(area) for area in areas.features], []
    for index, (area, shape) in enumerate(zip(areas.features, shapes, strict=True)):
        place = f"features.{index}" + (f" ({area.properties.name})" if area.properties.name else "")
        corners = shapely.get_coordinates(shape)
        away_km, swapped_km = (distance_km((depot.lat, depot.lon), own).min() for own in (corners[:, ::-1], corners))
        if not shape.is_valid:
            problems.append(INVALID_POLYGON(place=place, cause=shapely.is_valid_reason(shape)))
        elif away_km > FURTHEST_KM or (away_km > 100 and swapped_km < away_km / 10):
            problems.append(DISTANT_AREA(place=place, distance_km=away_km))
    if (count := shapely.get_num_coordinates(shapes).sum()) > MOST_CORNERS:
        problems.append(TOO_MANY_CORNERS(corners=count, limit=MOST_CORNERS))
    if problems:
        raise InputError(*problems)


def _shape(area: Area) -> Any:
    if not isinstance(area.geometry, Point):
        return shapely.geometry.shape(area.geometry.model_dump())
    lon, lat = area.geometry.coordinates
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    ring_km = np.column_stack([np.cos(angles), np.sin(angles)]) * (area.properties.radius_m or 0) / 1000
    return shapely.Polygon(Projection(lat, lon).to_degrees(ring_km))
