"""Incidents, watch rules, corridors, and watches that know when a truck falls silent."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Date, Integer, String

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.drop_column("pings", "outside_km")
    op.drop_table("watches")
    op.drop_table("alerts")
    op.create_table(
        "watches",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        *(Column(name, String, nullable=False) for name in ("depot_id", "body", "edition")),
        *(Column(name, BigInteger, nullable=False) for name in ("newest_ms", "heard_ms")),
        Column("due_ms", BigInteger),
        Column("silent", Boolean, nullable=False),
    )
    op.create_table(
        "watched_routes",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        Column("since_ms", BigInteger, primary_key=True),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "corridors",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        *(Column(name, String, nullable=False) for name in ("digest", "body")),
    )
    op.create_table(
        "watch_rules",
        Column("depot_id", String, primary_key=True),
        Column("version", Integer, primary_key=True),
        Column("since_ms", BigInteger, nullable=False),
        *(Column(name, String, nullable=False) for name in ("settings", "areas")),
    )
    op.create_table(
        "alerts",
        Column("alert_id", String, primary_key=True),
        Column("position", BigInteger, nullable=False, unique=True),
        Column("incident_id", String, nullable=False, index=True),
        *(Column(name, String, nullable=False) for name in ("truck_id", "kind", "body")),
        Column("date", Date, nullable=False),
        Column("since_ms", BigInteger, nullable=False),
        Column("ended_ms", BigInteger),
    )
    op.create_index("alerts_by_truck", "alerts", ["truck_id", "date"])
    op.create_table(
        "incidents",
        Column("incident_id", String, primary_key=True),
        Column("depot_id", String, nullable=False),
        Column("date", Date, nullable=False, index=True),
        Column("status", String, nullable=False, index=True),
        Column("actions", String, nullable=False),
    )
