"""Which trucks have left, whether a day is polished, and the date from which a plan holds."""

from alembic import op
from sqlalchemy import Boolean, Column, Date, String, false

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("plans", Column("effective_from", Date))
    op.add_column("days", Column("departures", String, nullable=False, server_default="{}"))
    op.add_column("days", Column("polished", Boolean, nullable=False, server_default=false()))
    op.add_column("days", Column("cut_off", Boolean, nullable=False, server_default=false()))
