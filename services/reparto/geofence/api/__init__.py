"""Incidents, trucks and what the watch goes by."""

from fastapi import APIRouter

from reparto.geofence.api import settings as rules
from reparto.geofence.api import trucks
from reparto.geofence.incidents import api as incidents

router = APIRouter(prefix="/v1")
for routes in (trucks, incidents, rules):
    router.include_router(routes.router)
