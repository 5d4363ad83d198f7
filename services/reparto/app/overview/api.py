"""The route for the overview of all depots."""

from typing import Annotated

from fastapi import APIRouter

from reparto.app.overview.service import OverviewQueries
from reparto.platform.http.access import READ, TheCaller
from reparto.platform.http.gateway import TheTime, provided
from reparto_schemas.fields import Id
from reparto_schemas.overview import Overview

TheOverview = Annotated[OverviewQueries, provided(OverviewQueries)]
router = APIRouter(prefix="/v1", tags=["console"])


@router.get("/overview", dependencies=[READ])
def read_overview(overview: TheOverview, caller: TheCaller, now: TheTime, depot_id: Id | None = None) -> Overview:
    """Each depot's progress and problems, on its own current date."""
    return overview.at(now, caller, depot_id)
