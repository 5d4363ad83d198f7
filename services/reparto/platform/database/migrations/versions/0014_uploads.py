"""The files of orders that have been placed."""

from alembic import op
from sqlalchemy import Column, Date, Integer, String

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "uploads",
        Column("position", Integer, primary_key=True),
        Column("upload_id", String, nullable=False, unique=True),
        Column("depot_id", String, nullable=False, index=True),
        Column("kept_until", Date, nullable=False),
        Column("summary", String, nullable=False),
        Column("effect", String, nullable=False),
    )
