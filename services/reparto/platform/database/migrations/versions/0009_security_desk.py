"""The ignition and alarms of buffered pings."""

from alembic import op
from sqlalchemy import Boolean, Column, String

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("kept_fixes", Column("ignition", Boolean))
    op.add_column("kept_fixes", Column("alarm", String))
