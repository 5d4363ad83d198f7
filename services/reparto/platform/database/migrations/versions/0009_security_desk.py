"""The ignition and alarms of buffered pings, and the alarms and notes of incidents."""

from alembic import op
from sqlalchemy import Boolean, Column, String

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
