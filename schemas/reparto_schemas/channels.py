"""Notification channels, which send critical alerts to people by email, chat or SMS."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from reparto_schemas.coded import CodedMessage
from reparto_schemas.fields import WITHOUT_NUL, Id, Message

AppriseUrl = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=4000, pattern=WITHOUT_NUL)
]


class ChannelSettings(Message):
    name: Id
    depot_id: Id | None = Field(default=None, description="Null means every depot")
    language: Literal["en", "es"] = "en"
    reminder_minutes: int = Field(
        default=10, ge=1, le=1440, description="The time between messages while nobody acknowledges the incident"
    )
    max_reminders: int = Field(default=3, ge=0, le=50, description="How many reminders may follow one alert")


class NewChannel(ChannelSettings):
    url: AppriseUrl = Field(repr=False, description="One Apprise URL. It is never shown again")


class ChannelChange(ChannelSettings):
    url: AppriseUrl | None = Field(default=None, repr=False, description="Null keeps the channel's URL")


class Channel(ChannelSettings):
    channel_id: str
    service: str = Field(description="Apprise's name for the URL's service")
    pending: int = Field(description="How many alerts and tests wait to be sent")
    last_sent: dt.datetime | None
    last_error: str | None = Field(description="Null if the last attempt succeeded")
    coded_last_error: CodedMessage | None = Field(description="The same, as a code with parameters")


class ChannelList(Message):
    channels: list[Channel]
