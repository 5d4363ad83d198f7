"""The code and parameters of an unserved order's reason. Existing rows keep only their text."""

from alembic import op
from sqlalchemy import Column, String

revision = "0003"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("unserved", Column("coded_reason", String))
