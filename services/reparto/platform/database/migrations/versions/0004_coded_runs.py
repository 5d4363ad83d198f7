"""The codes and parameters of a planner run's detail and reasons. Existing rows keep only their text."""

from alembic import op
from sqlalchemy import Column, String

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("planner_runs", Column("coded_detail", String))
    op.add_column("planner_runs", Column("coded_reasons", String))
