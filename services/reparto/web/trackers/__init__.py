"""Pings in the forms that trackers send them, and which tracker is on which truck."""

from fastapi import APIRouter

from reparto.web.trackers import devices, inlets

router = APIRouter()
router.include_router(inlets.router)
router.include_router(devices.router)
