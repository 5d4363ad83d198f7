"""The planner's runs, and where each plan came from."""

from alembic import op
from sqlalchemy import BigInteger, Column, Integer, String

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("plans", Column("origin", String, nullable=False, server_default="published"))
    op.create_table(
        "planner_runs",
        Column("depot_id", String, primary_key=True),
        Column("run", Integer, primary_key=True),
        Column("kind", String, nullable=False),
        Column("outcome", String, nullable=False),
        Column("detail", String, nullable=False),
        Column("started_ms", BigInteger, nullable=False),
        Column("seen_ms", BigInteger, nullable=False),
        Column("base_version", Integer, nullable=False),
        Column("version", Integer),
        Column("reasons", String, nullable=False),
        Column("body", String),
    )
