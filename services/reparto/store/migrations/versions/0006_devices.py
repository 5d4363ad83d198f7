"""Which device is on which truck, unknown devices, and their fixes."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Date, Float, String

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "device_mappings",
        Column("device_id", String, primary_key=True),
        Column("from_date", Date, primary_key=True),
        Column("until_date", Date, nullable=False),
        Column("truck_id", String, nullable=False, index=True),
        Column("depot_id", String, nullable=False),
        Column("from_ms", BigInteger, nullable=False),
        Column("until_ms", BigInteger, nullable=False),
    )
    op.create_table(
        "unknown_devices",
        Column("device_id", String, primary_key=True),
        Column("name", String, nullable=False),
        Column("first_seen_ms", BigInteger, nullable=False),
        Column("last_seen_ms", BigInteger, nullable=False),
        Column("fixes", BigInteger, nullable=False),
        Column("placed_ms", BigInteger, nullable=False),
        Column("lat", Float),
        Column("lon", Float),
    )
    op.create_table(
        "kept_fixes",
        Column("device_id", String, primary_key=True),
        Column("time_ms", BigInteger, primary_key=True),
        Column("lat", Float, nullable=False),
        Column("lon", Float, nullable=False),
        Column("valid", Boolean, nullable=False),
        Column("speed_kmh", Float),
        Column("accuracy_m", Float),
        Column("seen_ms", BigInteger, nullable=False, index=True),
    )
