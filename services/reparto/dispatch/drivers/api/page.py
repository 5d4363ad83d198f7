"""What the driver's page reads and sends. The link alone names the truck and the date: no route here takes either."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Response, Security
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from reparto.dispatch.drivers.api.links import TheLinks
from reparto.dispatch.drivers.service import HeldLink
from reparto.model.messages import Template
from reparto.platform.http.access import OPEN
from reparto.platform.http.exposure import DRIVER_PATH
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.drivers import DriverRoute, DriverTap
from reparto_schemas.receipts import Receipt

UNKNOWN_LINK = Template("driver.unknown_link", "this link is not valid any more. Ask the depot for a new one")
_BEARER = HTTPBearer(auto_error=False, scheme_name="driver_link", description="What follows the # in a driver's link")


def _held(links: TheLinks, bearer: Annotated[HTTPAuthorizationCredentials | None, Security(_BEARER)]) -> HeldLink:
    if not (held := bearer and links.find(bearer.credentials)):
        raise HTTPException(401, UNKNOWN_LINK(), {"WWW-Authenticate": "Bearer"})
    return held


TheHeldLink = Annotated[HeldLink, Depends(_held)]
# No token opens these routes, and a link is needed even on a server that asks for no token.
router = APIRouter(prefix=DRIVER_PATH.rstrip("/"), tags=["drivers"], dependencies=[OPEN])


@router.get("/route")
def read_drivers_route(links: TheLinks, held: TheHeldLink, response: Response) -> DriverRoute:
    """The route of the link's truck and date."""
    response.headers["Cache-Control"] = "no-store"
    return links.route(held)


@router.post("/taps", status_code=202, response_model_exclude_none=True)
def take_drivers_tap(gateway: TheGateway, links: TheLinks, held: TheHeldLink, tap: DriverTap) -> Receipt:
    """Report an outcome, or the start of a trip. It answers 409 if the route no longer allows it."""
    links.take(held, tap, gateway.intake)
    return gateway.receipt(1, [])
