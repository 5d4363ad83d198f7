"""The ignition of pings, heartbeats, trackers' clocks, the severity of alerts, and familiar roads and places."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Date, Float, Integer, SmallInteger, String

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("pings", Column("ignition", SmallInteger))
    op.add_column("watches", Column("heartbeat_ms", BigInteger))
    op.add_column("alerts", Column("severity", String, nullable=False, server_default="warning"))
    for severity in ("info", "critical"):
        op.execute(f"""UPDATE alerts SET severity = '{severity}' WHERE body LIKE '%"severity"_"{severity}"%'""")
    op.create_table(
        "tracker_clocks",
        Column("truck_id", String, primary_key=True),
        Column("offset_s", Float, nullable=False),
        Column("pings", Integer, nullable=False),
        Column("seen_s", Float, nullable=False),
    )
    op.create_table(
        "learned_days",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        Column("depot_id", String, nullable=False, index=True),
        Column("inputs", String, nullable=False),
        Column("roads", String, nullable=False),
        Column("stays", String, nullable=False),
        Column("is_erased", Boolean, nullable=False),
        Column("is_in_map", Boolean, nullable=False),
    )
    op.create_table(
        "familiar_maps",
        Column("depot_id", String, primary_key=True),
        Column("version", Integer, nullable=False),
        Column("lat", Float, nullable=False),
        Column("coverage", Float, nullable=False),
        Column("trackers_sleep", Boolean, nullable=False),
        Column("usual_gap_s", Float, nullable=False),
        Column("truck_days", Integer, nullable=False),
        Column("roads", String, nullable=False),
        Column("places", String, nullable=False),
    )
