"""Receives trackers' pings. A phone retries a ping until it gets a 200, and holds back all later ones meanwhile."""

import logging
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request

from reparto.geofence.trackers.api import descriptions
from reparto.geofence.trackers.api.url_tokens import TokenInUrlRoute
from reparto.geofence.trackers.rules.osmand import read_osmand
from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.traccar import read_traccar
from reparto.geofence.trackers.rules.values import NoDeviceError
from reparto.geofence.trackers.service.pings import UNKNOWN_DEVICE, Trackers
from reparto.model.messages import text_of
from reparto.platform.caller import Caller
from reparto.platform.database.instants import to_ms
from reparto.platform.http.access import SEND_PINGS, TheCaller
from reparto.platform.http.batches import rejection
from reparto.platform.http.gateway import Gateway, TheGateway, provided
from reparto_schemas.receipts import Receipt

router = APIRouter(prefix="/v1/trackers", tags=["trackers"], dependencies=[SEND_PINGS], route_class=TokenInUrlRoute)


async def _read_body(request: Request) -> bytes:
    return await request.body()


RawBody = Annotated[bytes, Depends(_read_body)]
TheTrackers = Annotated[Trackers, provided(Trackers)]


def take_traccar(gateway: TheGateway, trackers: TheTrackers, caller: TheCaller, body: RawBody) -> Receipt:
    """A position that a Traccar server forwards as JSON."""
    return _receive(gateway, trackers, caller, "traccar", lambda now_ms: read_traccar(body, now_ms))


def take_osmand(
    gateway: TheGateway, trackers: TheTrackers, caller: TheCaller, request: Request, body: RawBody
) -> Receipt:
    """A ping in the OsmAnd protocol, or from Traccar Client of any version."""
    return _receive(
        gateway, trackers, caller, "osmand", lambda now_ms: read_osmand(request.scope["query_string"], body, now_ms)
    )


def _receive(
    gateway: Gateway, trackers: Trackers, caller: Caller, kind: str, read: Callable[[int], DevicePing]
) -> Receipt:
    try:
        ping = read(to_ms(gateway.services.clock()))
    except ValueError as error:
        gateway.metrics.rejected.labels("pings").inc()
        logging.getLogger(__name__).warning("A ping sent to /v1/trackers/%s was rejected: %s", kind, error)
        if isinstance(error, NoDeviceError):  # an error makes the sender keep its queue until it is configured
            raise HTTPException(422, text_of(error)) from None
        return Receipt(accepted=0, rejected=[rejection(0, error)])
    if (ignored := trackers.forward(ping, gateway.intake, caller)) is None:
        return Receipt(accepted=1, rejected=[], ignored=Counter([UNKNOWN_DEVICE]))
    return gateway.receipt(1, [], ignored)


def _add_route(method: str, path: str, take: Callable[..., Receipt], openapi: dict[str, Any]) -> None:
    """Adds the route twice, because some senders drop a URL's query and so need the token in the path."""
    for ending, token in (("", descriptions.TOKEN_IN_QUERY), ("/{token}", descriptions.TOKEN_IN_PATH)):
        extra = openapi | {"parameters": [token, *openapi.get("parameters", [])]}
        router.add_api_route(
            path + ending, take, methods=[method], response_model_exclude_none=True, openapi_extra=extra
        )


_add_route("POST", "/traccar", take_traccar, descriptions.TRACCAR)
_add_route("GET", "/osmand", take_osmand, descriptions.OSMAND_GET)
_add_route("POST", "/osmand", take_osmand, descriptions.OSMAND_POST)
