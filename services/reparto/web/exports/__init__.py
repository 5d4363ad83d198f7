"""A day's routes, and plans, as files."""

from fastapi import APIRouter

from reparto.web.access import READ
from reparto.web.exports import days, plans

router = APIRouter(prefix="/v1/exports", tags=["exports"], dependencies=[READ])
router.include_router(days.router)
router.include_router(plans.router)
