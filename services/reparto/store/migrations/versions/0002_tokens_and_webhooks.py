"""API tokens, webhooks and their deliveries."""

from alembic import op
from sqlalchemy import BigInteger, Column, Integer, String

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "tokens",
        Column("name", String, primary_key=True),
        Column("digest", String, unique=True),
        Column("scopes", String, nullable=False),
        Column("created_ms", BigInteger, nullable=False),
    )
    op.create_table(
        "webhooks",
        Column("webhook_id", String, primary_key=True),
        Column("url", String, nullable=False),
        Column("secret", String, nullable=False),
        Column("queued_position", BigInteger, nullable=False),
        Column("last_error", String),
    )
    op.create_table(
        "deliveries",
        Column("webhook_id", String, primary_key=True),
        Column("position", BigInteger, primary_key=True),
        Column("attempts", Integer, nullable=False),
        Column("due_ms", BigInteger, nullable=False),
    )
