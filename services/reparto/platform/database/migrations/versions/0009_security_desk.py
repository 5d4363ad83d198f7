"""The ignition and alarms of buffered pings, the alarms and notes of incidents, and notification channels."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Integer, String

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("kept_fixes", Column("ignition", Boolean))
    op.add_column("kept_fixes", Column("alarm", String))
    op.add_column("incidents", Column("alarm_id", String))
    op.add_column("incidents", Column("draft_note", String))
    op.execute("""
        UPDATE incidents SET alarm_id = (
            SELECT alert_id FROM alerts
            WHERE alerts.incident_id = incidents.incident_id AND body LIKE '%"severity"_"critical"%'
            ORDER BY position DESC LIMIT 1
        ) WHERE status = 'open'
    """)
    op.alter_column("deliveries", "webhook_id", new_column_name="receiver_id")
    op.add_column("deliveries", Column("times_sent", Integer, nullable=False, server_default="0"))
    op.add_column("webhooks", Column("last_sent_ms", BigInteger))
    op.create_table(
        "channels",
        Column("channel_id", String, primary_key=True),
        Column("name", String, nullable=False),
        Column("service", String, nullable=False),
        Column("depot_id", String),
        Column("language", String, nullable=False),
        Column("reminder_minutes", Integer, nullable=False),
        Column("max_reminders", Integer, nullable=False),
        Column("url", String, nullable=False),
        Column("queued_position", BigInteger, nullable=False),
        Column("last_error", String),
        Column("coded_last_error", String),
        Column("last_sent_ms", BigInteger),
    )
