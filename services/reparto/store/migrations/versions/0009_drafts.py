"""Drafts and their files."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, LargeBinary, String

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "drafts",
        Column("draft_id", String, primary_key=True),
        Column("touched_ms", BigInteger, nullable=False),
        Column("ticket", String),
        Column("stopping", Boolean, nullable=False),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "draft_files",
        Column("draft_id", String, primary_key=True),
        Column("folder", String, primary_key=True),
        Column("name", String, primary_key=True),
        Column("content", LargeBinary, nullable=False),
    )
