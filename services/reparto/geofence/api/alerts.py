"""Receives pings, and serves alerts."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from itertools import count
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse, ServerSentEvent
from pydantic import Field

from reparto.geofence.rules.decoding import decode_ping
from reparto.geofence.service.alerts import AlertFeed
from reparto.model.messages import Template
from reparto.plans.api.dependencies import ThePlans
from reparto.platform.caller import Caller
from reparto.platform.http.access import READ, SEND_PINGS, TheCaller, current_grant
from reparto.platform.http.batches import Items, decode_items, one_or_many
from reparto.platform.http.gateway import TheGateway, provided
from reparto.platform.tokens.service import Scope
from reparto_schemas.alerts import Alert, AlertPage
from reparto_schemas.pings import Ping
from reparto_schemas.receipts import Receipt

PAGE = 1000
POLL_S = 0.2
POLLS_A_TOKEN_CHECK = 10
NOT_OWN_TRUCK = Template("ping.not_own_truck", "truck_id: no depot that the token is valid for has truck {truck_id}")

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
def send_pings(gateway: TheGateway, plans: ThePlans, caller: TheCaller, items: Items) -> Receipt:
    """Send one ping, or an array of pings in any order."""
    depots = {} if caller.depot_ids is None else plans.depots_by_truck()

    def decode_own_ping(fields: Mapping[str, object]) -> Ping:
        ping = decode_ping(fields)
        if not caller.may_use(depots.get(ping.truck_id)):
            raise ValueError(NOT_OWN_TRUCK(truck_id=ping.truck_id))
        return ping

    decode = decode_ping if caller.depot_ids is None else decode_own_ping
    pings, rejected = decode_items(items, decode, gateway.metrics.rejected.labels("pings"))
    ignored = gateway.intake.take_pings(pings)
    return gateway.receipt(len(pings), rejected, ignored)


@router.get("/alerts", dependencies=[READ])
def read_alerts(
    feed: TheAlerts, caller: TheCaller, after: Cursor = 0, limit: Annotated[int, Query(ge=1, le=PAGE)] = PAGE
) -> AlertPage:
    """Alerts in the order in which they were raised."""
    alerts, cursor = _own_alerts(feed, caller, after, limit)
    return AlertPage(alerts=list(alerts.values()), next=cursor)


@router.get("/alerts/stream", dependencies=[READ], response_class=EventSourceResponse)
async def stream_alerts(
    gateway: TheGateway,
    feed: TheAlerts,
    caller: TheCaller,
    request: Request,
    after: Cursor = 0,
    last_event_id: Annotated[Cursor | None, Header()] = None,
) -> AsyncIterator[ServerSentEvent]:
    """The alerts after `Last-Event-ID`, or else after `after`, and then each new one as it is raised."""
    cursor = after if last_event_id is None else last_event_id
    for poll in count(1):
        if gateway.stopping():
            return
        alerts, cursor = await run_in_threadpool(_own_alerts, feed, caller, cursor, PAGE)
        checks_token = alerts or poll % POLLS_A_TOKEN_CHECK == 0
        if checks_token and Scope.READ not in (await run_in_threadpool(current_grant, gateway, request)).scopes:
            return  # the token was revoked, or has expired, while the stream was open
        for position, alert in alerts.items():
            yield ServerSentEvent(data=alert, id=str(position))
        if not alerts:
            await asyncio.sleep(POLL_S)


def _own_alerts(feed: AlertFeed, caller: Caller, cursor: int, limit: int) -> tuple[dict[int, Alert], int]:
    """Returns the next alerts of the caller's depots, and the cursor up to which it has read."""
    own: dict[int, Alert] = {}
    while alerts := feed.after(cursor, limit if caller.depot_ids is None else PAGE):
        for cursor, alert in alerts.items():
            if caller.may_use(alert.depot_id):
                own[cursor] = alert
                if len(own) == limit:
                    return own, cursor
    return own, cursor
