"""One attempt to send one alert to one receiver."""

import asyncio
import time
from functools import cache
from urllib.parse import urlsplit

import httpx

from reparto.geofence.sending.rules import EXCHANGE_FAILED, REFUSED, TIMED_OUT, DeliveryFailure
from reparto.geofence.webhooks.rules import signature_headers
from reparto.model.messages import Template
from reparto.platform.loopback import is_loopback
from reparto_schemas.alerts import Alert
from reparto_schemas.webhooks import WebhookEvent

TIMEOUT_S = 15
NO_CONNECTION = Template("webhook.no_connection", "could not connect: {cause}")
REDIRECTED = Template("webhook.redirected", "answered {status}; redirects are not followed")
_tls = cache(httpx.create_ssl_context)  # reading the certificates takes longer than a delivery


def post(url: str, secret: str, alert: Alert) -> DeliveryFailure | None:
    return asyncio.run(_post(url, secret, alert))


async def _post(url: str, secret: str, alert: Alert) -> DeliveryFailure | None:
    local = is_loopback(urlsplit(url).hostname or "")  # a proxy could not reach it
    body = WebhookEvent(type=f"alert.{alert.kind}", timestamp=alert.time, data=alert).model_dump_json().encode()
    signed = signature_headers(secret, alert.alert_id, int(time.time()), body)
    headers = {"content-type": "application/json"} | signed
    try:
        # One deadline covers the whole exchange and the reply's body is not read, so a slow receiver cannot stall it.
        async with (
            httpx.AsyncClient(verify=_tls(), timeout=None, trust_env=not local) as client,
            asyncio.timeout(TIMEOUT_S),
            client.stream("POST", url, content=body, headers=headers, follow_redirects=False) as reply,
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
