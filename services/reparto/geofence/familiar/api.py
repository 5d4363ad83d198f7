"""The routes that show and erase a depot's familiar roads and places."""

from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.familiar.service import FamiliarService
from reparto.model.messages import Template
from reparto.platform.http.access import ADMINISTER, DISPATCH, READ, TheDepotId
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import provided
from reparto_schemas.familiar import Circle, FamiliarView

TheFamiliar = Annotated[FamiliarService, provided(FamiliarService)]
router = APIRouter(prefix="/v1/watch/familiar", tags=["alerts"])
_ERASED_ALL = Template("activity.familiar_erased", "Erased all familiar roads and places")
_ERASED_SOME = Template("activity.familiar_erased_circle", "Erased the familiar roads and places of one area")


@router.get("", dependencies=[READ])
def read_familiar(familiar: TheFamiliar, depot_id: TheDepotId) -> FamiliarView:
    """The roads and places that have been learned from the depot's tracks."""
    return familiar.view(depot_id)


@router.post("/erase", dependencies=[DISPATCH])
def erase_circle(familiar: TheFamiliar, activity: TheActivity, circle: Circle, depot_id: TheDepotId) -> FamiliarView:
    """Erase what has been learned within a circle. Later days can make it familiar again."""
    view = familiar.erase(depot_id, circle)
    activity.record(view.depot_id, _ERASED_SOME())
    return view


@router.delete("", dependencies=[ADMINISTER])
def erase_familiar(familiar: TheFamiliar, activity: TheActivity, depot_id: TheDepotId) -> FamiliarView:
    """Erase everything that has been learned. Learning starts again with today."""
    view = familiar.erase(depot_id, None)
    activity.record(view.depot_id, _ERASED_ALL())
    return view
