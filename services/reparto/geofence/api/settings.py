"""A depot's geofence settings and areas. `depot_id` may be left out while there is one depot."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.service.config import GeofenceConfigs
from reparto.platform.http.access import ADMINISTER, READ
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id
from reparto_schemas.watch import Areas, WatchSettings

TheConfigs = Annotated[GeofenceConfigs, provided(GeofenceConfigs)]
router = APIRouter(prefix="/v1/watch", tags=["alerts"])


@router.get("/settings", dependencies=[READ])
def read_settings(configs: TheConfigs, depot_id: Id | None = None) -> WatchSettings:
    """The depot's geofence settings."""
    return configs.read(depot_id).settings


@router.put("/settings", dependencies=[ADMINISTER])
def replace_settings(configs: TheConfigs, settings: WatchSettings, depot_id: Id | None = None) -> WatchSettings:
    """Replace the settings. They apply to pings from now on. A key that is left out returns to its default."""
    return configs.write(depot_id, dt.datetime.now(dt.UTC), settings=settings).settings


@router.get("/areas", dependencies=[READ], response_model_exclude_none=True)
def read_areas(configs: TheConfigs, depot_id: Id | None = None) -> Areas:
    """The depot's allowed and forbidden areas."""
    return configs.read(depot_id).areas


@router.put("/areas", dependencies=[ADMINISTER], response_model_exclude_none=True)
def replace_areas(configs: TheConfigs, areas: Areas, depot_id: Id | None = None) -> Areas:
    """Replace all of the depot's areas. They apply to pings from now on."""
    return configs.write(depot_id, dt.datetime.now(dt.UTC), areas=areas).areas
