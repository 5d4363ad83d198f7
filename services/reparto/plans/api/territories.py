"""The live plans, as GeoJSON."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from reparto.model.published import PublishedPlan
from reparto.plans.api.dependencies import ThePlans
from reparto.plans.folder.geojson import territories_to_geojson
from reparto.platform.http.access import READ, TheCaller
from reparto_schemas.fields import Id
from reparto_schemas.plan import Weekday

router = APIRouter(prefix="/v1", tags=["plans"])


class GeoJSONResponse(JSONResponse):
    media_type = "application/geo+json"


@router.get("/territories", dependencies=[READ], response_class=GeoJSONResponse)
def read_territories(
    plans: ThePlans, caller: TheCaller, depot_id: Id | None = None, weekday: Weekday | None = None
) -> dict[str, Any]:
    """One polygon for each territory and map, at one depot or at all. With `weekday`, only that day's map."""
    depot_ids = caller.depots_among(plans.depot_ids(), depot_id)
    chosen = [plan for plan in plans.live_plans() if plan.depot.id in depot_ids]
    return {"type": "FeatureCollection", "features": [own for plan in chosen for own in _features(plan, weekday)]}


def _features(plan: PublishedPlan, weekday: Weekday | None) -> list[dict[str, Any]]:
    features: list[dict[str, Any]] = territories_to_geojson(plan.content, weekday)["features"]
    for properties in (feature["properties"] for feature in features):
        colour = plan.colour_of(properties["territory_id"])
        properties |= {"colour": colour, "depot_id": plan.depot.id, "plan_version": plan.version}
    return features
