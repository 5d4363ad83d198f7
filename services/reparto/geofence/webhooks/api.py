"""An administrator's routes for webhooks."""

from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.webhooks.service import Webhooks
from reparto.platform.http.access import ADMINISTER
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id
from reparto_schemas.webhooks import CreatedWebhook, NewWebhook, WebhookList

TheWebhooks = Annotated[Webhooks, provided(Webhooks)]
router = APIRouter(prefix="/v1", tags=["webhooks"], dependencies=[ADMINISTER])


@router.post("/webhooks", status_code=201)
def add_webhook(webhooks: TheWebhooks, webhook: NewWebhook) -> CreatedWebhook:
    """Send each alert to a URL, signed with the secret in the reply."""
    return webhooks.add(webhook)


@router.get("/webhooks")
def read_webhooks(webhooks: TheWebhooks) -> WebhookList:
    """Each webhook, with its number of pending alerts and its last error."""
    return WebhookList(webhooks=webhooks.states())


@router.delete("/webhooks/{webhook_id}", status_code=204)
def remove_webhook(webhooks: TheWebhooks, webhook_id: Id) -> None:
    """Delete a webhook and its pending deliveries."""
    webhooks.remove(webhook_id)
