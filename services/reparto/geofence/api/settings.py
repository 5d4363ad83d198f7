"""A depot's margins, delays and areas. `depot_id` may be left out while there is one depot."""

import datetime as dt

from fastapi import APIRouter

from reparto.geofence.repository.settings import DepotRules
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import ADMINISTER, READ
from reparto_schemas.fields import Id
from reparto_schemas.watch import Areas, WatchSettings

router = APIRouter(prefix="/v1/watch", tags=["alerts"])


@router.get("/settings", dependencies=[READ])
def read_settings(plans: ThePlans, depot_id: Id | None = None) -> WatchSettings:
    """The depot's margins and delays."""
    return DepotRules(plans, depot_id).read().settings


@router.put("/settings", dependencies=[ADMINISTER])
def replace_settings(plans: ThePlans, settings: WatchSettings, depot_id: Id | None = None) -> WatchSettings:
    """They hold for pings from now on. A key that is left out goes back to its default."""
    return DepotRules(plans, depot_id).write(dt.datetime.now(dt.UTC), settings=settings).settings


@router.get("/areas", dependencies=[READ], response_model_exclude_none=True)
def read_areas(plans: ThePlans, depot_id: Id | None = None) -> Areas:
    """The depot's allowed and forbidden areas."""
    return DepotRules(plans, depot_id).read().areas


@router.put("/areas", dependencies=[ADMINISTER], response_model_exclude_none=True)
def replace_areas(plans: ThePlans, areas: Areas, depot_id: Id | None = None) -> Areas:
    """They replace all that the depot had, and hold for pings from now on."""
    return DepotRules(plans, depot_id).write(dt.datetime.now(dt.UTC), areas=areas).areas
