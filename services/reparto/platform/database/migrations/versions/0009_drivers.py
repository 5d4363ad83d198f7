"""The roster, and drivers' links."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Date, String

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "roster",
        Column("truck_id", String, primary_key=True),
        Column("part", String, primary_key=True),
        Column("temporary", Boolean, primary_key=True),
        Column("from_date", Date, primary_key=True),
        Column("until_date", Date, nullable=False, index=True),
        Column("depot_id", String, nullable=False),
        Column("text", String, nullable=False),
        Column("phone", String, nullable=False),
        Column("author", String),
    )
    op.create_table(
        "driver_links",
        Column("digest", String, primary_key=True),
        Column("depot_id", String, nullable=False),
        Column("truck_id", String, nullable=False, index=True),
        Column("date", Date, nullable=False),
        Column("driver_name", String, nullable=False),
        Column("author", String),
        Column("created_ms", BigInteger, nullable=False),
        Column("ends_ms", BigInteger, nullable=False),
        Column("opened_ms", BigInteger),
    )
    op.create_table(
        "driver_taps",
        Column("digest", String, primary_key=True),
        Column("tap_id", String, primary_key=True),
        Column("time_ms", BigInteger, nullable=False),
        Column("taken", Boolean, nullable=False),
    )
