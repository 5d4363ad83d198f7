"""The routes for pings in trackers' own formats, and for mapping devices to trucks."""

from fastapi import APIRouter

from reparto.geofence.trackers.api import devices, pings

router = APIRouter()
router.include_router(pings.router)
router.include_router(devices.router)
