"""The table of webhooks."""

from sqlmodel import Field

from reparto.geofence.sending.tables import ReceiverRow


class WebhookRow(ReceiverRow, table=True):
    __tablename__ = "webhooks"
    webhook_id: str = Field(primary_key=True)
    secret: str
