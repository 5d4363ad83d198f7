"""Road times, and what a dispatcher has changed in a day."""

from alembic import op
from sqlalchemy import Boolean, Column, Integer, LargeBinary, String, false

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("days", Column("changes", String, nullable=False, server_default="{}"))
    op.add_column("days", Column("unsurveyed", String, nullable=False, server_default="{}"))
    op.add_column("days", Column("awaits_roads", Boolean, nullable=False, server_default=false()))
    op.create_table(
        "road_strips",
        Column("roads_id", String, primary_key=True),
        Column("first", Integer, primary_key=True),
        Column("places", Integer, nullable=False),
        Column("body", LargeBinary, nullable=False),
    )
