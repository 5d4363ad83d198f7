"""Fixes in. A phone sends one again and again until it gets a 200, and holds back all that follow."""

import logging
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request

from reparto.geofence.trackers.api import descriptions
from reparto.geofence.trackers.api.url_tokens import TokenInUrlRoute
from reparto.geofence.trackers.repository.mappings import trucks_of
from reparto.geofence.trackers.repository.unknown_devices import keep
from reparto.geofence.trackers.rules.fixes import DeviceFix
from reparto.geofence.trackers.rules.osmand import read_osmand
from reparto.geofence.trackers.rules.traccar import read_traccar
from reparto.geofence.trackers.rules.values import NoDeviceError
from reparto.platform.database.instants import clock_ms
from reparto.platform.http.access import SEND_PINGS
from reparto.platform.http.gateway import Gateway, TheGateway
from reparto_schemas.receipts import Receipt, Rejection

router = APIRouter(prefix="/v1/trackers", tags=["trackers"], dependencies=[SEND_PINGS], route_class=TokenInUrlRoute)


async def _read_body(request: Request) -> bytes:
    return await request.body()


Body = Annotated[bytes, Depends(_read_body)]


def take_traccar(gateway: TheGateway, body: Body) -> Receipt:
    """A position that a Traccar server forwards as JSON."""
    return _take(gateway, "traccar", lambda _now_ms: read_traccar(body))


def take_osmand(gateway: TheGateway, request: Request, body: Body) -> Receipt:
    """A fix in the OsmAnd protocol, or from Traccar Client of any version."""
    return _take(gateway, "osmand", lambda now_ms: read_osmand(request.scope["query_string"], body, now_ms))


def _take(gateway: Gateway, kind: str, read: Callable[[int], DeviceFix]) -> Receipt:
    now_ms = clock_ms()
    try:
        fix = read(now_ms)
    except ValueError as error:
        gateway.metrics.rejected.labels("pings").inc()
        logging.getLogger(__name__).warning("A fix sent to /v1/trackers/%s was rejected: %s", kind, error)
        if isinstance(error, NoDeviceError):  # the sender's queue is worth keeping until it is set up rightly
            raise HTTPException(422, str(error)) from None
        return Receipt(accepted=0, rejected=[Rejection(index=0, reason=str(error))])
    with gateway.database.reading() as session:
        [truck_id] = trucks_of(session, [fix])
    if truck_id:
        return gateway.receipt(1, [], gateway.intake.take_pings([fix.ping(truck_id)]))
    with gateway.database.writing() as session:
        keep(session, [fix], now_ms)
    gateway.metrics.ignored.labels("unknown_device").inc()
    return Receipt(accepted=1, rejected=[], ignored=Counter(unknown_device=1))


def _add(method: str, path: str, take: Callable[..., Receipt], described: dict[str, Any]) -> None:
    """Twice: some senders drop the query of the URL that they are given, and so need the token in the path."""
    for ending, token in (("", descriptions.TOKEN_IN_QUERY), ("/{token}", descriptions.TOKEN_IN_PATH)):
        extra = described | {"parameters": [token, *described.get("parameters", [])]}
        router.add_api_route(
            path + ending, take, methods=[method], response_model_exclude_none=True, openapi_extra=extra
        )


_add("POST", "/traccar", take_traccar, descriptions.TRACCAR)
_add("GET", "/osmand", take_osmand, descriptions.OSMAND_GET)
_add("POST", "/osmand", take_osmand, descriptions.OSMAND_POST)
