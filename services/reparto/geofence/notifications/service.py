"""Manages notification channels, and decides what each is sent."""

import secrets
from collections.abc import Mapping
from functools import partial
from typing import Any, cast

from sqlmodel import Session

from reparto.geofence.incidents.repository import read_incidents
from reparto.geofence.notifications import apprise_client, rules
from reparto.geofence.notifications.repository import read_channels
from reparto.geofence.notifications.tables import ChannelRow
from reparto.geofence.repository.alerts import newest_position
from reparto.geofence.sending.repository import add_deliveries, read_alert, set_last_error
from reparto.geofence.sending.rules import DeliveryAttempt, QueuedDelivery
from reparto.geofence.sending.service import DeliveryQueue
from reparto.model.messages import Template
from reparto.model.translation import Language, Translator
from reparto.plans.service.publishing import PlanService
from reparto.platform.database.engine import Database
from reparto.platform.service import WallClock
from reparto_schemas.alerts import Alert
from reparto_schemas.channels import Channel, ChannelChange, ChannelSettings, NewChannel

NO_SUCH_CHANNEL = Template("channel.not_found", "there is no channel {channel_id}")


class Channels(DeliveryQueue[ChannelRow]):
    kind, table, lease_s = "channel", ChannelRow, 2 * apprise_client.TIMEOUT_S

    def __init__(self, database: Database, plans: PlanService, clock: WallClock, console_url: str | None) -> None:
        super().__init__(database)
        self._plans, self._clock, self._console_url = plans, clock, console_url

    def all(self) -> list[Channel]:
        with self._database.reading() as session:
            return read_channels(session)

    def add(self, new: NewChannel) -> Channel:
        """It gets the alerts that are raised from now on."""
        fields, channel_id = self._checked(new, new.url), secrets.token_hex(8)
        with self._database.writing() as session:
            session.add(ChannelRow(**fields, channel_id=channel_id, queued_position=newest_position(session)))
            return _read(session, channel_id)

    def change(self, channel_id: str, change: ChannelChange) -> Channel:
        fields = self._checked(change, change.url)
        with self._database.writing() as session:
            channel = self._locked(session, channel_id)
            channel.sqlmodel_update(fields)
            if change.url:
                set_last_error(channel, None)
                channel.last_sent_ms = None
            return _read(session, channel_id)

    def test(self, channel_id: str) -> Channel:
        """The test goes through the queue, so it also shows that a process is sending."""
        with self._database.writing() as session:
            self._locked(session, channel_id)
            add_deliveries(session, channel_id, [rules.TEST_POSITION], 0)
            return _read(session, channel_id)

    def _checked(self, settings: ChannelSettings, url: str | None) -> dict[str, Any]:
        if settings.depot_id is not None:
            self._plans.only_depot(settings.depot_id)
        address = {"url": url, "service": apprise_client.service_name(url)} if url else {}
        return settings.model_dump(exclude={"url"}) | address

    def _not_found(self, receiver_id: str) -> str:
        return NO_SUCH_CHANNEL(channel_id=receiver_id)

    def _wanted(self, receiver: ChannelRow, alerts: Mapping[int, Alert]) -> list[int]:
        now = self._clock()
        return [position for position, alert in alerts.items() if rules.is_notified(alert, receiver.depot_id, now)]

    def _prepare(self, session: Session, receiver: ChannelRow, delivery: QueuedDelivery) -> DeliveryAttempt | None:
        words, send = Translator(cast(Language, receiver.language)), partial(apprise_client.send, receiver.url)
        if delivery.position == rules.TEST_POSITION:
            test = rules.describe_test(receiver.name, words)
            return DeliveryAttempt(delivery, partial(send, test), None, may_retry=False)
        alert = read_alert(session, delivery.position)
        incidents = read_incidents(session, [alert.incident_id], locked=False)
        is_wanted = receiver.depot_id in (None, alert.depot_id) and delivery.times_sent <= receiver.max_reminders
        if not is_wanted or not all(rules.is_still_needed(delivery, alert, incident) for incident in incidents):
            return None
        return DeliveryAttempt(
            delivery,
            partial(send, rules.describe_alert(alert, delivery.times_sent, words, self._console_url)),
            alert.alert_id,
            may_retry=delivery.attempts < rules.MAX_ATTEMPTS,
            repeat_s=receiver.reminder_minutes * 60 if delivery.times_sent < receiver.max_reminders else None,
        )


def _read(session: Session, channel_id: str) -> Channel:
    return next(channel for channel in read_channels(session) if channel.channel_id == channel_id)
