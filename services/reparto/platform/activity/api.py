"""The route that reads the activity log."""

from typing import Annotated

from fastapi import APIRouter, Query

from reparto.platform.activity.service import ActivityLog
from reparto.platform.http.access import READ, TheCaller
from reparto.platform.http.gateway import provided
from reparto_schemas.activity import ActivityPage
from reparto_schemas.fields import Id

router = APIRouter(prefix="/v1", tags=["operations"])


@router.get("/activity", dependencies=[READ])
def read_activity(
    log: Annotated[ActivityLog, provided(ActivityLog)],
    caller: TheCaller,
    depot_id: Id | None = None,
    by: Id | None = None,
    before: Annotated[int | None, Query(ge=0, lt=1 << 53)] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> ActivityPage:
    """Who changed what, newest first, at one depot or at all, by one person or by anyone."""
    return log.page(caller, depot_id, by, before, limit)
