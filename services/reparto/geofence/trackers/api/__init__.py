"""Pings in the forms that trackers send them, and which tracker is on which truck."""

from fastapi import APIRouter

from reparto.geofence.trackers.api import devices, positions

router = APIRouter()
router.include_router(positions.router)
router.include_router(devices.router)
