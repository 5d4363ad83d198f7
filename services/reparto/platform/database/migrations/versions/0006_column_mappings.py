"""Remembered column mappings."""

from alembic import op
from sqlalchemy import BigInteger, Column, String

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "column_mappings",
        Column("mapping_id", String, primary_key=True),
        Column("saved_ms", BigInteger, nullable=False),
        Column("body", String, nullable=False),
    )
