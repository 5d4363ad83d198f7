"""The table of notification channels."""

from sqlmodel import Field

from reparto.geofence.sending.tables import ReceiverRow


class ChannelRow(ReceiverRow, table=True):
    __tablename__ = "channels"
    channel_id: str = Field(primary_key=True)
    name: str
    service: str
    depot_id: str | None
    language: str
    reminder_minutes: int
    max_reminders: int
