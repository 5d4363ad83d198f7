"""Converts territories to and from RFC 7946 GeoJSON."""

from collections import Counter
from itertools import pairwise
from typing import Any

from reparto_schemas.plan import Plan, Territory


def territories_to_geojson(plan: Plan) -> dict[str, Any]:
    customers = Counter(plan.assignments.values())
    features = [
        {
            "type": "Feature",
            "properties": territory.model_dump(exclude={"rings"}, exclude_none=True)
            | {"customers": customers[territory.territory_id]},
            "geometry": {
                "type": "Polygon",
                "coordinates": [_oriented(ring, is_outline=index == 0) for index, ring in enumerate(territory.rings)],
            },
        }
        for territory in plan.territories
    ]
    return {"type": "FeatureCollection", "features": features}


def territories_from_geojson(collection: Any) -> list[Territory]:
    """Raises KeyError, TypeError or ValueError on anything but what `territories_to_geojson` gives."""
    return [
        Territory.model_validate({**feature["properties"], "rings": feature["geometry"]["coordinates"]})
        for feature in collection["features"]
    ]


def _oriented(ring: list[tuple[float, float]], *, is_outline: bool) -> list[tuple[float, float]]:
    """Close the ring, and make it run anticlockwise for an outline and clockwise for a hole."""
    closed = ring if ring[0] == ring[-1] else [*ring, ring[0]]
    is_anticlockwise = sum((x1 - x0) * (y1 + y0) for (x0, y0), (x1, y1) in pairwise(closed)) < 0
    return closed if is_anticlockwise == is_outline else closed[::-1]
