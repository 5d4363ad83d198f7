"""One attempt to hand one alert to one receiver."""

import asyncio
import base64
import hmac
import time
from typing import NamedTuple

import httpx

from reparto.geofence.webhooks.repository import SECRET_PREFIX, Delivery
from reparto_schemas.webhooks import WebhookEvent

TIMEOUT_S = 15


class Failure(NamedTuple):
    reason: str
    """Never quotes the address, which may hold a key of the receiver's."""
    retry_after_s: int = 0


async def post(client: httpx.AsyncClient, delivery: Delivery) -> Failure | None:
    alert = delivery.alert
    body = WebhookEvent(type=f"alert.{alert.kind}", timestamp=alert.time, data=alert).model_dump_json().encode()
    headers = {"content-type": "application/json"} | _signed(delivery.secret, alert.alert_id, body)
    try:
        # One deadline for it all, and the reply's body unread: a receiver cannot hold on by answering slowly.
        async with (
            asyncio.timeout(TIMEOUT_S),
            client.stream("POST", delivery.url, content=body, headers=headers, follow_redirects=False) as reply,
        ):
            return None if reply.is_success else _refusal(reply)
    except TimeoutError:
        return Failure(f"no answer within {TIMEOUT_S} s")
    except httpx.ConnectError as error:
        return Failure(f"could not connect: {error}")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        return Failure(f"the exchange failed: {type(error).__name__}")


def _signed(secret: str, message_id: str, body: bytes) -> dict[str, str]:
    key, timestamp = base64.b64decode(secret.removeprefix(SECRET_PREFIX)), str(int(time.time()))
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()
    return {"webhook-id": message_id, "webhook-timestamp": timestamp, "webhook-signature": f"v1,{signature}"}


def _refusal(reply: httpx.Response) -> Failure:
    wait = reply.headers.get("retry-after", "")
    reason = f"answered {reply.status_code}" + ("; redirects are not followed" if reply.is_redirect else "")
    return Failure(reason, int(wait) if wait.isdecimal() and len(wait) < 10 else 0)
