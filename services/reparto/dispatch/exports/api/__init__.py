"""A day's routes, and plans, as files."""

from fastapi import APIRouter

from reparto.dispatch.exports.api import days, plans
from reparto.platform.http.access import READ

router = APIRouter(prefix="/v1/exports", tags=["exports"], dependencies=[READ])
router.include_router(days.router)
router.include_router(plans.router)
