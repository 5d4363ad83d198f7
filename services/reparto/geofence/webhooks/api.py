"""An administrator's routes for webhooks."""

from typing import Annotated

from fastapi import APIRouter

from reparto.geofence.webhooks.service import Webhooks
from reparto.model.messages import Template
from reparto.platform.http.access import ADMINISTER
from reparto.platform.http.activity import TheActivity
from reparto.platform.http.gateway import provided
from reparto_schemas.fields import Id
from reparto_schemas.webhooks import CreatedWebhook, NewWebhook, WebhookList

TheWebhooks = Annotated[Webhooks, provided(Webhooks)]
router = APIRouter(prefix="/v1", tags=["webhooks"], dependencies=[ADMINISTER])
# A URL may hold a secret, so the activity log gives only the id.
_ADDED = Template("activity.webhook_added", "Added webhook {webhook_id}")
_REMOVED = Template("activity.webhook_removed", "Deleted webhook {webhook_id}")


@router.post("/webhooks", status_code=201)
def add_webhook(webhooks: TheWebhooks, activity: TheActivity, webhook: NewWebhook) -> CreatedWebhook:
    """Send each alert to a URL, signed with the secret in the reply."""
    created = webhooks.add(webhook)
    activity.record(None, _ADDED(webhook_id=created.webhook_id))
    return created


@router.get("/webhooks")
def read_webhooks(webhooks: TheWebhooks) -> WebhookList:
    """Each webhook, with its number of pending alerts and its last error."""
    return WebhookList(webhooks=webhooks.states())


@router.delete("/webhooks/{webhook_id}", status_code=204)
def remove_webhook(webhooks: TheWebhooks, activity: TheActivity, webhook_id: Id) -> None:
    """Delete a webhook and its pending deliveries."""
    webhooks.remove(webhook_id)
    activity.record(None, _REMOVED(webhook_id=webhook_id))
