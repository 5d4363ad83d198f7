"""Converts territories to and from RFC 7946 GeoJSON."""

from collections import Counter
from itertools import pairwise
from typing import Any

from reparto.model.maps import WEEKDAYS, in_week_order, maps_of
from reparto_schemas.plan import Plan, Territory, Weekday, WeekdayMap


def territories_to_geojson(plan: Plan, weekday: Weekday | None = None) -> dict[str, Any]:
    """Has the territories of every map, or only of that weekday's."""
    maps = (own for own in maps_of(plan) if weekday in (None, *own.weekdays))
    features = [feature for own in maps for feature in _features(own, {"weekdays": own.weekdays} if plan.maps else {})]
    return {"type": "FeatureCollection", "features": features}


def territories_from_geojson(collection: Any) -> dict[tuple[Weekday, ...], list[Territory]]:
    """Returns each map's territories by its weekdays, of which a plan with one map names none.

    Raises KeyError, TypeError or ValueError on anything but what `territories_to_geojson` gives.
    """
    maps: dict[tuple[Weekday, ...], list[Territory]] = {}
    for feature in collection["features"]:
        territory = Territory.model_validate({**feature["properties"], "rings": feature["geometry"]["coordinates"]})
        maps.setdefault(tuple(in_week_order(feature["properties"].get("weekdays") or ())), []).append(territory)
    if any(maps) and (() in maps or tuple(in_week_order(day for days in maps for day in days)) != WEEKDAYS):
        raise ValueError("each weekday must be on one map")
    if len({(own.territory_id, own.truck_type) for each in maps.values() for own in each}) > len(
        {own.territory_id for each in maps.values() for own in each}
    ):
        raise ValueError("a truck must have one type")
    return maps or {(): []}


def _features(own: WeekdayMap, properties: dict[str, Any]) -> list[dict[str, Any]]:
    customers = Counter(own.assignments.values())
    return [
        {
            "type": "Feature",
            "properties": territory.model_dump(exclude={"rings"}, exclude_none=True)
            | {"customers": customers[territory.territory_id], **properties},
            "geometry": {
                "type": "Polygon",
                "coordinates": [_oriented(ring, is_outline=index == 0) for index, ring in enumerate(territory.rings)],
            },
        }
        for territory in own.territories
    ]


def _oriented(ring: list[tuple[float, float]], *, is_outline: bool) -> list[tuple[float, float]]:
    """Close the ring, and make it run anticlockwise for an outline and clockwise for a hole."""
    closed = ring if ring[0] == ring[-1] else [*ring, ring[0]]
    is_anticlockwise = sum((x1 - x0) * (y1 + y0) for (x0, y0), (x1, y1) in pairwise(closed)) < 0
    return closed if is_anticlockwise == is_outline else closed[::-1]
