"""The first tables."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Date, Float, Integer, LargeBinary, String, false

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "alerts",
        Column("alert_id", String, primary_key=True),
        Column("position", BigInteger, nullable=False, unique=True),
        Column("incident_id", String, nullable=False),
        Column("truck_id", String, nullable=False),
        Column("kind", String, nullable=False),
        Column("body", String, nullable=False),
        Column("date", Date, nullable=False),
        Column("since_ms", BigInteger, nullable=False),
        Column("ended_ms", BigInteger),
    )
    op.create_index("alerts_by_truck", "alerts", ["truck_id", "date"])
    op.create_index("ix_alerts_incident_id", "alerts", ["incident_id"])
    op.create_table(
        "corridors",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        Column("digest", String, nullable=False),
        Column("body", String, nullable=False),
    )
    op.create_table("counters", Column("name", String, primary_key=True), Column("value", BigInteger, nullable=False))
    op.create_table(
        "days",
        Column("depot_id", String, primary_key=True),
        Column("date", Date, primary_key=True),
        Column("plan_version", Integer),
        Column("departures", String, nullable=False, server_default="{}"),
        Column("polished", Boolean, nullable=False, server_default=false()),
        Column("cut_off", Boolean, nullable=False, server_default=false()),
        Column("changes", String, nullable=False, server_default="{}"),
        Column("unsurveyed", String, nullable=False, server_default="{}"),
        Column("awaits_roads", Boolean, nullable=False, server_default=false()),
    )
    op.create_table(
        "deliveries",
        Column("webhook_id", String, primary_key=True),
        Column("position", BigInteger, primary_key=True),
        Column("attempts", Integer, nullable=False),
        Column("due_ms", BigInteger, nullable=False),
    )
    op.create_table(
        "depots",
        Column("depot_id", String, primary_key=True),
        Column("live_version", Integer, nullable=False),
        Column("dispatched_version", Integer, nullable=False),
    )
    op.create_table(
        "device_mappings",
        Column("device_id", String, primary_key=True),
        Column("from_date", Date, primary_key=True),
        Column("until_date", Date, nullable=False),
        Column("truck_id", String, nullable=False),
        Column("depot_id", String, nullable=False),
        Column("from_ms", BigInteger, nullable=False),
        Column("until_ms", BigInteger, nullable=False),
    )
    op.create_index("ix_device_mappings_truck_id", "device_mappings", ["truck_id"])
    op.create_table(
        "draft_files",
        Column("draft_id", String, primary_key=True),
        Column("folder", String, primary_key=True),
        Column("name", String, primary_key=True),
        Column("content", LargeBinary, nullable=False),
    )
    op.create_table(
        "drafts",
        Column("draft_id", String, primary_key=True),
        Column("touched_ms", BigInteger, nullable=False),
        Column("ticket", String),
        Column("stopping", Boolean, nullable=False),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "incidents",
        Column("incident_id", String, primary_key=True),
        Column("depot_id", String, nullable=False),
        Column("date", Date, nullable=False),
        Column("status", String, nullable=False),
        Column("actions", String, nullable=False),
    )
    op.create_index("ix_incidents_date", "incidents", ["date"])
    op.create_index("ix_incidents_status", "incidents", ["status"])
    op.create_table(
        "kept_fixes",
        Column("device_id", String, primary_key=True),
        Column("time_ms", BigInteger, primary_key=True),
        Column("lat", Float, nullable=False),
        Column("lon", Float, nullable=False),
        Column("valid", Boolean, nullable=False),
        Column("speed_kmh", Float),
        Column("accuracy_m", Float),
        Column("seen_ms", BigInteger, nullable=False),
    )
    op.create_index("ix_kept_fixes_seen_ms", "kept_fixes", ["seen_ms"])
    op.create_table(
        "new_customers",
        Column("depot_id", String, primary_key=True),
        Column("customer_id", String, primary_key=True),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "offsets",
        Column("topic", String, primary_key=True),
        Column("partition", Integer, primary_key=True),
        Column("next_offset", BigInteger, nullable=False),
        Column("newest_ms", BigInteger, nullable=False),
    )
    op.create_table(
        "orders",
        Column("order_id", String, primary_key=True),
        Column("depot_id", String, primary_key=True),
        Column("customer_id", String, nullable=False),
        Column("date", Date, nullable=False),
        Column("cancelled", Boolean, nullable=False),
        Column("body", String, nullable=False),
    )
    op.create_index("orders_by_customer", "orders", ["depot_id", "customer_id"])
    op.create_index("orders_by_date", "orders", ["depot_id", "date"])
    op.create_table(
        "outbox",
        Column("topic", String, primary_key=True),
        Column("subject", String, primary_key=True),
        Column("key", String, nullable=False),
        Column("queued_ms", BigInteger, nullable=False),
        Column("body", String, nullable=False),
        Column("stamp", BigInteger, nullable=False, server_default="0"),
    )
    op.create_index("ix_outbox_queued_ms", "outbox", ["queued_ms"])
    op.create_table(
        "pings",
        Column("truck_id", String, primary_key=True),
        Column("date", Date, primary_key=True),
        Column("time_ms", BigInteger, primary_key=True),
        Column("lat", Float, nullable=False),
        Column("lon", Float, nullable=False),
        Column("accuracy_km", Float, nullable=False),
    )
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
    op.create_table(
        "plans",
        Column("depot_id", String, primary_key=True),
        Column("version", Integer, primary_key=True),
        Column("published_ms", BigInteger, nullable=False),
        Column("body", String, nullable=False),
        Column("effective_from", Date),
        Column("origin", String, nullable=False, server_default="published"),
    )
    op.create_table(
        "road_strips",
        Column("roads_id", String, primary_key=True),
        Column("first", Integer, primary_key=True),
        Column("places", Integer, nullable=False),
        Column("body", LargeBinary, nullable=False),
    )
    op.create_table(
        "routes",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        Column("depot_id", String, nullable=False),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "tokens",
        Column("name", String, primary_key=True),
        Column("digest", String, unique=True),
        Column("scopes", String, nullable=False),
        Column("created_ms", BigInteger, nullable=False),
    )
    op.create_table("trucks", Column("truck_id", String, primary_key=True), Column("depot_id", String, nullable=False))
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
        "unserved",
        Column("date", Date, primary_key=True),
        Column("depot_id", String, primary_key=True),
        Column("order_id", String, primary_key=True),
        Column("reason", String, nullable=False),
    )
    op.create_table(
        "watch_rules",
        Column("depot_id", String, primary_key=True),
        Column("version", Integer, primary_key=True),
        Column("since_ms", BigInteger, nullable=False),
        Column("settings", String, nullable=False),
        Column("areas", String, nullable=False),
    )
    op.create_table(
        "watched_routes",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        Column("since_ms", BigInteger, primary_key=True),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "watches",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        Column("depot_id", String, nullable=False),
        Column("body", String, nullable=False),
        Column("edition", String, nullable=False),
        Column("newest_ms", BigInteger, nullable=False),
        Column("heard_ms", BigInteger, nullable=False),
        Column("due_ms", BigInteger),
        Column("silent", Boolean, nullable=False),
    )
    op.create_table(
        "webhooks",
        Column("webhook_id", String, primary_key=True),
        Column("url", String, nullable=False),
        Column("secret", String, nullable=False),
        Column("queued_position", BigInteger, nullable=False),
        Column("last_error", String),
    )
