"""Webhooks, which send each alert to a URL."""

import datetime as dt
from typing import Annotated

from pydantic import AnyUrl, Field, UrlConstraints, field_validator

from reparto_schemas.alerts import Alert
from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import InvalidValueError, Message


class NewWebhook(Message):
    url: Annotated[AnyUrl, UrlConstraints(max_length=2000, allowed_schemes=["http", "https"], host_required=True)]
    after: int | None = Field(
        default=None, ge=0, description="Send the alerts after this cursor. By default, only new alerts are sent"
    )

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
    secret: str = Field(description="The key for verifying signatures. It is shown only once")


class WebhookState(Message):
    webhook_id: str
    url: str
    pending: int = Field(description="How many alerts the receiver has not yet accepted")
    last_error: str | None = Field(description="Null if the last attempt succeeded")
    coded_last_error: CodedMessage | None = Field(default=None, description="The same, as a code with parameters")


class WebhookList(Message):
    webhooks: list[WebhookState]


class WebhookEvent(Message):
    """The body that is sent to a receiver, in the Standard Webhooks format."""

    type: str = Field(description="`alert.` and the alert's kind", examples=["alert.breach"])
    timestamp: dt.datetime = Field(description="The alert's time")
    data: Alert
