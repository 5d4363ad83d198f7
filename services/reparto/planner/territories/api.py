"""A published plan's table of territories and its report, and moving customers in the live plan."""

from typing import Annotated

from fastapi import APIRouter, Response

from reparto.model.messages import Template
from reparto.planner.territories.service import TerritoryService
from reparto.plans.api.dependencies import TheVersions
from reparto.plans.api.versions import Number
from reparto.platform.http.access import PLAN, READ
from reparto.platform.http.activity import TheActivity, some_ids
from reparto.platform.http.gateway import TheTime, provided
from reparto_schemas.territories import CustomerMove, MovePreview, TerritoryTable
from reparto_schemas.versions import PlanVersion

router = APIRouter(prefix="/v1/plans", tags=["plans"])

TheTerritories = Annotated[TerritoryService, provided(TerritoryService)]

_MOVED = Template("activity.plan_moved", "Pinned {customers} to {territory_id}, as version {version}")
_UNPINNED = Template("activity.plan_unpinned", "Unpinned {customers}, as version {version}")


@router.post("/moves/preview", dependencies=[PLAN])
def preview_move(territories: TheTerritories, versions: TheVersions, move: CustomerMove) -> MovePreview:
    """Show what moving customers would do to their territories. Nothing is stored."""
    return territories.preview(versions, move)


@router.post("/moves", dependencies=[PLAN])
def move_in_live_plan(
    territories: TheTerritories, versions: TheVersions, now: TheTime, activity: TheActivity, move: CustomerMove
) -> PlanVersion:
    """Pin customers to a territory and redraw the borders, as one new version. It fails unless `base` is live."""
    live, customers = territories.move(versions, move, now), some_ids(move.customer_ids)
    if move.territory_id:
        what = _MOVED(customers=customers, territory_id=move.territory_id, version=live.version)
    else:
        what = _UNPINNED(customers=customers, version=live.version)
    activity.record(versions.depot_id, what)
    return live


@router.get("/{version}/territories", dependencies=[READ])
def read_territory_table(
    territories: TheTerritories, versions: TheVersions, now: TheTime, version: Number
) -> TerritoryTable:
    """Each territory's workload, shape and present driver."""
    return territories.table(versions, version, now)


@router.get("/{version}/report.html", dependencies=[READ], response_class=Response)
def download_version_report(territories: TheTerritories, versions: TheVersions, version: Number) -> Response:
    """Download a version's report, which is built from the stored orders."""
    return attachment(territories.report_html(versions, version), "report.html", "text/html")


def attachment(content: bytes, name: str, media_type: str) -> Response:
    """Unlike `download`, this has the browser save a page too: a report's scripts must not run as the console."""
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})
