"""Tokens' depots and expiry, and the activity log."""

from alembic import op
from sqlalchemy import BigInteger, Column, Integer, String

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.add_column("tokens", Column("depot_ids", String))
    op.add_column("tokens", Column("expires_ms", BigInteger))
    op.create_table(
        "activity",
        Column("entry_id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("time_ms", BigInteger, nullable=False),
        Column("author", String),
        Column("depot_id", String),
        Column("route", String, nullable=False),
        Column("what", String, nullable=False),
        Column("coded_what", String),
    )
    op.create_index("ix_activity_depot", "activity", ["depot_id", "entry_id"])
    op.create_index("ix_activity_author", "activity", ["author", "entry_id"])
