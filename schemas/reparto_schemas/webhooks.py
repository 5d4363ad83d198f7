"""How an administrator subscribes an address to the alerts, and what it is then sent."""

import datetime as dt
from typing import Annotated

from pydantic import AnyUrl, Field, UrlConstraints, field_validator

from reparto_schemas.alerts import Alert
from reparto_schemas.fields import InvalidValueError, Message


class NewWebhook(Message):
    url: Annotated[AnyUrl, UrlConstraints(max_length=2000, allowed_schemes=["http", "https"], host_required=True)]
    after: int | None = Field(default=None, ge=0, description="A cursor of the alerts; by default, only new ones go")

    @field_validator("url")
    @classmethod
    def _has_no_password(cls, url: AnyUrl) -> AnyUrl:
        if url.username or url.password:
            raise InvalidValueError(
                "invalid.url_password",
                "leave out the user and password; the receiver knows the sender by the signature",
            )
        return url


class CreatedWebhook(Message):
    webhook_id: str
    url: str
    secret: str = Field(description="For checking signatures. It is shown only this once")


class WebhookState(Message):
    webhook_id: str
    url: str
    pending: int = Field(description="Alerts that the receiver has yet to accept")
    last_error: str | None = Field(description="Null if the last attempt succeeded")


class WebhookList(Message):
    webhooks: list[WebhookState]


class WebhookEvent(Message):
    """The body that a receiver is sent, as Standard Webhooks lays it out."""

    type: str = Field(description="`alert.` and the alert's kind", examples=["alert.breach"])
    timestamp: dt.datetime = Field(description="The alert's time")
    data: Alert
