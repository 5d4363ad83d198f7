"""The stored summaries behind the results."""

from alembic import op
from sqlalchemy import Column, Date, String

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "day_summaries",
        Column("date", Date, primary_key=True),
        Column("depot_id", String, primary_key=True),
        Column("source_hash", String, nullable=False),
        Column("body", String, nullable=False),
    )
