"""The roster, drivers' links, results, suggestions, files of orders, tokens' limits and the activity log."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Date, Float, Integer, String

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    _dispatch()
    _results_and_learning()
    _plans_and_access()


def _dispatch() -> None:
    op.add_column("days", Column("awaits_plan", Boolean))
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
    op.create_table(
        "uploads",
        Column("position", Integer, primary_key=True),
        Column("upload_id", String, nullable=False, unique=True),
        Column("depot_id", String, nullable=False, index=True),
        Column("kept_until", Date, nullable=False),
        Column("summary", String, nullable=False),
        Column("effect", String, nullable=False),
    )


def _results_and_learning() -> None:
    op.create_table(
        "day_summaries",
        Column("date", Date, primary_key=True),
        Column("depot_id", String, primary_key=True),
        Column("source_hash", String, nullable=False),
        Column("body", String, nullable=False),
    )
    op.create_table(
        "observed_visits",
        Column("depot_id", String, primary_key=True),
        Column("place_id", String, primary_key=True),
        Column("date", Date, primary_key=True),
        Column("truck_id", String, nullable=False),
        Column("lat", Float, nullable=False),
        Column("lon", Float, nullable=False),
        Column("minutes", Float),
    )
    op.create_index("observed_visits_by_truck", "observed_visits", ["date", "truck_id"])
    op.create_table(
        "observed_tracks",
        Column("date", Date, primary_key=True),
        Column("truck_id", String, primary_key=True),
        Column("inputs", String, nullable=False),
    )
    op.create_table(
        "decided_suggestions",
        Column("depot_id", String, primary_key=True),
        Column("suggestion_id", String, primary_key=True),
        Column("decided_ms", BigInteger, nullable=False),
        Column("body", String, nullable=False),
    )


def _plans_and_access() -> None:
    op.add_column("plans", Column("author", String))
    op.create_table(
        "plan_orders",
        Column("depot_id", String, primary_key=True),
        Column("body", String, nullable=False),
    )
    op.add_column("tokens", Column("depot_ids", String))
    op.add_column("tokens", Column("expires_ms", BigInteger))
    op.create_table(
        "activity",
        Column("entry_id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("time_ms", BigInteger, nullable=False),
        Column("author", String),
        Column("depot_id", String),
        Column("route", String, nullable=False),
        Column("what", String, nullable=False),
        Column("coded_what", String),
    )
    op.create_index("ix_activity_depot", "activity", ["depot_id", "entry_id"])
    op.create_index("ix_activity_author", "activity", ["author", "entry_id"])
