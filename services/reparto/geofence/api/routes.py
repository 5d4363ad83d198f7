"""A day's routes. Dispatch makes them, and the geofence adds each truck's progress."""

from fastapi import APIRouter

from reparto.dispatch.api.dependencies import TheDays
from reparto.geofence.api.trucks import TheFleet
from reparto.platform.http.access import READ, TheCaller
from reparto_schemas.fields import Id
from reparto_schemas.orders import Date
from reparto_schemas.progress import DayProgress

router = APIRouter(prefix="/v1", tags=["orders"])


@router.get("/routes", dependencies=[READ])
def read_routes(
    days: TheDays, fleet: TheFleet, caller: TheCaller, date: Date, depot_id: Id | None = None
) -> DayProgress:
    """The routes and unserved orders of one day, at one depot or at all depots, with each truck's progress."""
    return caller.gather(depot_id, lambda own: fleet.progress(days.day(date, own), own))
