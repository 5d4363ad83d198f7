"""How far each partition has been handled, and the order of the outbox."""

from alembic import op
from sqlalchemy import BigInteger, Column, Integer, String

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "offsets",
        Column("topic", String, primary_key=True),
        Column("partition", Integer, primary_key=True),
        Column("next_offset", BigInteger, nullable=False),
        Column("newest_ms", BigInteger, nullable=False),
    )
    op.add_column("outbox", Column("stamp", BigInteger, nullable=False, server_default="0"))
