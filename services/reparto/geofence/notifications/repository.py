"""Reads notification channels."""

from sqlmodel import Session, select

from reparto.geofence.notifications.tables import ChannelRow
from reparto.geofence.sending.repository import pending_alerts, status_of
from reparto.platform.database.instants import from_ms
from reparto_schemas.channels import Channel, ChannelSettings


def read_channels(session: Session) -> list[Channel]:
    pending = pending_alerts(session, ChannelRow)
    return [
        Channel(
            **row.model_dump(include={"channel_id", "service", *ChannelSettings.model_fields}),
            **status_of(row, pending.get(row.channel_id, 0))._asdict(),
            last_sent=None if row.last_sent_ms is None else from_ms(row.last_sent_ms),
        )
        for row in session.exec(select(ChannelRow).order_by(ChannelRow.name, ChannelRow.channel_id))
    ]
