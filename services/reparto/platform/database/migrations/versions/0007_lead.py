"""Temporary."""

from alembic import op
from sqlalchemy import Boolean, Column

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("days", Column("awaits_plan", Boolean))
