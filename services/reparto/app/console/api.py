"""The console's files, and what it needs to start."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import FileResponse, JSONResponse
from xstatic.pkg import leaflet

from reparto.app.console.street_map import NO_TILES, image_source, street_map
from reparto.dispatch.api.dependencies import TheDays
from reparto.geofence.api.alerts import TheAlerts
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.model.translation import Language, load_catalogue
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.http.access import OPEN, READ, TheCaller, granted
from reparto.platform.http.gateway import TheGateway, TheTime
from reparto_schemas.console import ConsoleSession, LiveDepot

_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}
_FOLDER = Path(__file__).with_name("static")
_FILES = {
    prefix + path.relative_to(folder).as_posix(): path
    for prefix, folder in (("", _FOLDER), ("leaflet/", Path(leaflet.BASE_DIR)))
    for path in folder.rglob("*")
    if path.suffix in _TYPES
}
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}

router = APIRouter(tags=["console"])
NO_FILE = Template("http.no_console_file", "the console has no such file; it is at /")


@router.get("/", dependencies=[OPEN], include_in_schema=False)
async def read_page(gateway: TheGateway) -> FileResponse:
    """Inline styles are allowed because a driver's sheet, opened from this page, is under this page's policy."""
    images = image_source(street_map(gateway.tile_url, gateway.tile_credit))
    policy = (
        f"default-src 'self'; img-src 'self' data: {images}; style-src 'self' 'unsafe-inline'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; object-src 'none'"
    )
    return FileResponse(_FOLDER / "index.html", headers=_HEADERS | {"Content-Security-Policy": policy})


@router.get("/console/catalogues/{language}.json", dependencies=[OPEN], include_in_schema=False)
def read_catalogue(language: Language) -> JSONResponse:
    return JSONResponse(vars(load_catalogue(language)), headers=_HEADERS)


@router.get("/console/{name:path}", dependencies=[OPEN], include_in_schema=False)
async def read_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise HTTPException(404, NO_FILE())
    return FileResponse(_FILES[name], headers=_HEADERS, media_type=_TYPES[_FILES[name].suffix])


@router.get("/v1/console", dependencies=[READ])
def read_session(
    gateway: TheGateway,
    plans: ThePlans,
    days: TheDays,
    alerts: TheAlerts,
    caller: TheCaller,
    now: TheTime,
    request: Request,
) -> ConsoleSession:
    """The caller's name and scopes, its depots that have a plan, and the map's settings."""

    def describe(plan: PublishedPlan) -> LiveDepot:
        today = plan.date_at(now)
        date = days.nearest_order_date(plan.depot.id, today) or today
        depot = plan.depot
        return LiveDepot(
            depot=depot,
            version=plan.version,
            today=today,
            date=date,
            day_starts_s=depot.day_starts,
            colours=plan.colours,
        )

    return ConsoleSession(
        alerts_cursor=alerts.newest_cursor(),
        scopes=sorted(granted(gateway, request)),
        depots=[describe(plan) for plan in plans.live_plans() if caller.may_use(plan.depot.id)],
        tile_url=None if gateway.tile_url == NO_TILES else gateway.tile_url,
        tile_credit=gateway.tile_credit,
        now=now,
        name=caller.name,
        street_map=street_map(gateway.tile_url, gateway.tile_credit),
    )
