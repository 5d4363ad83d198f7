"""A depot's margins, delays and areas. `depot_id` may be left out while there is one depot."""

import datetime as dt

from fastapi import APIRouter

from reparto.geofence.repository.settings import DepotRules
from reparto.platform.http.access import ADMINISTER, READ
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.watch import Areas, WatchSettings

router = APIRouter(prefix="/watch", tags=["alerts"])


@router.get("/settings", dependencies=[READ])
def read_settings(gateway: TheGateway, depot_id: Id | None = None) -> WatchSettings:
    """The depot's margins and delays."""
    return DepotRules(gateway.database, depot_id).read().settings


@router.put("/settings", dependencies=[ADMINISTER])
def replace_settings(gateway: TheGateway, settings: WatchSettings, depot_id: Id | None = None) -> WatchSettings:
    """They hold for pings from now on. A key that is left out goes back to its default."""
    return DepotRules(gateway.database, depot_id).write(dt.datetime.now(dt.UTC), settings=settings).settings


@router.get("/areas", dependencies=[READ], response_model_exclude_none=True)
def read_areas(gateway: TheGateway, depot_id: Id | None = None) -> Areas:
    """The depot's allowed and forbidden areas."""
    return DepotRules(gateway.database, depot_id).read().areas


@router.put("/areas", dependencies=[ADMINISTER], response_model_exclude_none=True)
def replace_areas(gateway: TheGateway, areas: Areas, depot_id: Id | None = None) -> Areas:
    """They replace all that the depot had, and hold for pings from now on."""
    return DepotRules(gateway.database, depot_id).write(dt.datetime.now(dt.UTC), areas=areas).areas
