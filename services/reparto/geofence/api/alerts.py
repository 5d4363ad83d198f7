"""Receives pings, and serves alerts."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse, ServerSentEvent
from pydantic import Field

from reparto.geofence.rules.decoding import decode_ping
from reparto.geofence.service.alerts import AlertFeed
from reparto.platform.http.access import READ, SEND_PINGS, current_grant
from reparto.platform.http.batches import Items, decode_items, one_or_many
from reparto.platform.http.gateway import TheGateway, provided
from reparto.platform.tokens.service import Scope
from reparto_schemas.alerts import AlertPage
from reparto_schemas.pings import Ping
from reparto_schemas.receipts import Receipt

PAGE = 1000
POLL_S = 0.2

Cursor = Annotated[int, Field(ge=0, lt=1 << 53)]

TheAlerts = Annotated[AlertFeed, provided(AlertFeed)]
router = APIRouter(prefix="/v1", tags=["alerts"])


@router.post(
    "/pings",
    dependencies=[SEND_PINGS],
    status_code=202,
    response_model_exclude_none=True,
    openapi_extra=one_or_many(Ping),
)
def send_pings(gateway: TheGateway, items: Items) -> Receipt:
    """Send one ping, or an array of pings in any order."""
    pings, rejected = decode_items(items, decode_ping, gateway.metrics.rejected.labels("pings"))
    ignored = gateway.intake.take_pings(pings)
    return gateway.receipt(len(pings), rejected, ignored)


@router.get("/alerts", dependencies=[READ])
def read_alerts(feed: TheAlerts, after: Cursor = 0, limit: Annotated[int, Query(ge=1, le=PAGE)] = PAGE) -> AlertPage:
    """Alerts in the order in which they were raised."""
    alerts = feed.after(after, limit)
    return AlertPage(alerts=list(alerts.values()), next=max(alerts, default=after))


@router.get("/alerts/stream", dependencies=[READ], response_class=EventSourceResponse)
async def stream_alerts(
    gateway: TheGateway,
    feed: TheAlerts,
    request: Request,
    after: Cursor = 0,
    last_event_id: Annotated[Cursor | None, Header()] = None,
) -> AsyncIterator[ServerSentEvent]:
    """The alerts after `Last-Event-ID`, or else after `after`, and then each new one as it is raised."""
    cursor = after if last_event_id is None else last_event_id
    while not gateway.stopping():
        alerts = await run_in_threadpool(feed.after, cursor, PAGE)
        if alerts and Scope.READ not in (await run_in_threadpool(current_grant, gateway, request)).scopes:
            return  # the token was revoked while the stream was open
        for cursor, alert in alerts.items():
            yield ServerSentEvent(data=alert, id=str(cursor))
        if not alerts:
            await asyncio.sleep(POLL_S)
