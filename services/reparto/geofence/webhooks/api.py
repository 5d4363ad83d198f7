"""An administrator's routes for webhooks."""

from fastapi import APIRouter, HTTPException

from reparto.geofence.webhooks.repository import Webhooks
from reparto.platform.http.access import ADMINISTER
from reparto.platform.http.gateway import TheGateway
from reparto_schemas.fields import Id
from reparto_schemas.webhooks import CreatedWebhook, NewWebhook, WebhookList

router = APIRouter(prefix="/v1", tags=["webhooks"], dependencies=[ADMINISTER])


@router.post("/webhooks", status_code=201)
def add_webhook(gateway: TheGateway, webhook: NewWebhook) -> CreatedWebhook:
    """Have each alert sent to an address, signed with the secret in the reply."""
    return Webhooks(gateway.database).add(webhook)


@router.get("/webhooks")
def read_webhooks(gateway: TheGateway) -> WebhookList:
    """Each webhook, with what it is still owed and why."""
    return WebhookList(webhooks=Webhooks(gateway.database).states())


@router.delete("/webhooks/{webhook_id}", status_code=204)
def remove_webhook(gateway: TheGateway, webhook_id: Id) -> None:
    """Stop sending to it, and drop what it is still owed."""
    if not Webhooks(gateway.database).remove(webhook_id):
        raise HTTPException(404, f"there is no webhook {webhook_id}")
