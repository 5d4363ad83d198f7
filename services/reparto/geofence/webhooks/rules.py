"""Webhooks' secrets and signatures."""

import base64
import hmac
import secrets

from reparto_schemas.webhooks import CreatedWebhook, NewWebhook

SECRET_PREFIX = "whsec_"


def create_webhook(new: NewWebhook) -> CreatedWebhook:
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    return CreatedWebhook(webhook_id=secrets.token_hex(8), url=str(new.url), secret=secret)


def starting_cursor(new: NewWebhook, newest: int) -> int:
    """By default, a webhook gets only the alerts that are raised after it is added."""
    return newest if new.after is None else min(new.after, newest)


def signature_headers(secret: str, message_id: str, timestamp_s: int, body: bytes) -> dict[str, str]:
    key, timestamp = base64.b64decode(secret.removeprefix(SECRET_PREFIX)), str(timestamp_s)
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()
    return {"webhook-id": message_id, "webhook-timestamp": timestamp, "webhook-signature": f"v1,{signature}"}
