"""Incidents, trucks and what the watch goes by."""

from fastapi import APIRouter

from reparto.web.watch import incidents, rules, trucks

router = APIRouter(prefix="/v1")
for routes in (trucks, incidents, rules):
    router.include_router(routes.router)
