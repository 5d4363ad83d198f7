"""A depot's geofence settings and areas. `depot_id` may be left out while there is one depot."""

from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.service.config import GeofenceConfigs
from reparto.model.messages import Template
from reparto.platform.http.access import ADMINISTER, READ, TheDepotId
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import TheTime, provided
from reparto_schemas.watch import Areas, WatchSettings

TheConfigs = Annotated[GeofenceConfigs, provided(GeofenceConfigs)]
router = APIRouter(prefix="/v1/watch", tags=["alerts"])
_SETTINGS = Template("activity.alert_settings", "Changed the settings of alerts")
_AREAS = Template("activity.areas", "Replaced the allowed and forbidden areas")


@router.get("/settings", dependencies=[READ])
def read_settings(configs: TheConfigs, depot_id: TheDepotId) -> WatchSettings:
    """The depot's geofence settings."""
    return configs.read(depot_id).settings


@router.put("/settings", dependencies=[ADMINISTER])
def replace_settings(
    configs: TheConfigs, activity: TheActivity, now: TheTime, settings: WatchSettings, depot_id: TheDepotId
) -> WatchSettings:
    """Replace the settings. They apply to pings from now on. A key that is left out returns to its default."""
    activity.record(configs.only_depot(depot_id), _SETTINGS())
    return configs.write(depot_id, now, settings=settings).settings


@router.get("/areas", dependencies=[READ], response_model_exclude_none=True)
def read_areas(configs: TheConfigs, depot_id: TheDepotId) -> Areas:
    """The depot's allowed and forbidden areas."""
    return configs.read(depot_id).areas


@router.put("/areas", dependencies=[ADMINISTER], response_model_exclude_none=True)
def replace_areas(
    configs: TheConfigs, activity: TheActivity, now: TheTime, areas: Areas, depot_id: TheDepotId
) -> Areas:
    """Replace all of the depot's areas. They apply to pings from now on."""
    activity.record(configs.only_depot(depot_id), _AREAS())
    return configs.write(depot_id, now, areas=areas).areas
