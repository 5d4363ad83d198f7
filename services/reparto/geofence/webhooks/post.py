"""One attempt to send one alert to one receiver."""

import asyncio
import time

import httpx

from reparto.geofence.webhooks.rules import TIMEOUT_S, DeliveryAttempt, DeliveryFailure, signature_headers
from reparto.model.messages import Template
from reparto_schemas.webhooks import WebhookEvent

TIMED_OUT = Template("webhook.timed_out", "no answer within {seconds:g} s")
NO_CONNECTION = Template("webhook.no_connection", "could not connect: {cause}")
EXCHANGE_FAILED = Template("webhook.exchange_failed", "the exchange failed: {cause}")
REFUSED = Template("webhook.refused", "answered {status}")
REDIRECTED = Template("webhook.redirected", "answered {status}; redirects are not followed")


async def post(client: httpx.AsyncClient, attempt: DeliveryAttempt) -> DeliveryFailure | None:
    alert = attempt.alert
    body = WebhookEvent(type=f"alert.{alert.kind}", timestamp=alert.time, data=alert).model_dump_json().encode()
    signed = signature_headers(attempt.secret, alert.alert_id, int(time.time()), body)
    headers = {"content-type": "application/json"} | signed
    try:
        # One deadline covers the whole exchange and the reply's body is not read, so a slow receiver cannot stall it.
        async with (
            asyncio.timeout(TIMEOUT_S),
            client.stream("POST", attempt.url, content=body, headers=headers, follow_redirects=False) as reply,
        ):
            return None if reply.is_success else _refusal(reply)
    except TimeoutError:
        return DeliveryFailure(TIMED_OUT(seconds=TIMEOUT_S))
    except httpx.ConnectError as error:
        return DeliveryFailure(NO_CONNECTION(cause=error))
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        return DeliveryFailure(EXCHANGE_FAILED(cause=type(error).__name__))


def _refusal(reply: httpx.Response) -> DeliveryFailure:
    wait = reply.headers.get("retry-after", "")
    reason = REDIRECTED(status=reply.status_code) if reply.is_redirect else REFUSED(status=reply.status_code)
    return DeliveryFailure(reason, int(wait) if wait.isdecimal() and len(wait) < 10 else 0)
