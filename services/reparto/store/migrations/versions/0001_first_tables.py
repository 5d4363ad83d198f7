"""Plans, orders, routes, pings, alerts and the outbox."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Date, Float, Integer, String

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "plans",
        Column("depot_id", String, primary_key=True),
        Column("version", Integer, primary_key=True),
        Column("published_ms", BigInteger, nullable=False),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "depots",
        Column("depot_id", String, primary_key=True),
        Column("live_version", Integer, nullable=False),
        Column("dispatched_version", Integer, nullable=False),
    )
    op.create_table("trucks", Column("truck_id", String, primary_key=True), Column("depot_id", String, nullable=False))
    op.create_table(
        "orders",
        Column("order_id", String, primary_key=True),
        Column("depot_id", String, primary_key=True),
        Column("customer_id", String, nullable=False),
        Column("date", Date, nullable=False),
        Column("cancelled", Boolean, nullable=False),
        Column("body", String, nullable=False),
    )
    op.create_index("orders_by_date", "orders", ["depot_id", "date"])
    op.create_index("orders_by_customer", "orders", ["depot_id", "customer_id"])
    op.create_table(
        "new_customers",
        Column("depot_id", String, primary_key=True),
        Column("customer_id", String, primary_key=True),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "days",
        Column("depot_id", String, primary_key=True),
        Column("date", Date, primary_key=True),
        Column("plan_version", Integer),
    )
    for name in ("routes", "watches"):
        op.create_table(
            name,
            Column("date", Date, primary_key=True),
            Column("truck_id", String, primary_key=True),
            Column("depot_id", String, nullable=False),
            Column("body", String, nullable=False),
        )
    op.create_table(
        "unserved",
        Column("date", Date, primary_key=True),
        Column("depot_id", String, primary_key=True),
        Column("order_id", String, primary_key=True),
        Column("reason", String, nullable=False),
    )
    op.create_table(
        "pings",
        Column("truck_id", String, primary_key=True),
        Column("date", Date, primary_key=True),
        Column("time_ms", BigInteger, primary_key=True),
        *(Column(name, Float, nullable=False) for name in ("lat", "lon", "accuracy_km", "outside_km")),
    )
    op.create_table(
        "alerts",
        Column("alert_id", String, primary_key=True),
        Column("position", BigInteger, nullable=False, unique=True),
        Column("body", String, nullable=False),
    )
    op.create_table("counters", Column("name", String, primary_key=True), Column("value", BigInteger, nullable=False))
    op.create_table(
        "outbox",
        Column("topic", String, primary_key=True),
        Column("subject", String, primary_key=True),
        Column("key", String, nullable=False),
        Column("queued_ms", BigInteger, nullable=False, index=True),
        Column("body", String, nullable=False),
    )
