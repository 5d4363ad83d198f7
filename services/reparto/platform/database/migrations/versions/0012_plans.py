"""Who made each version of a plan, and the orders that a published plan was made from."""

from alembic import op
from sqlalchemy import Column, String

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("plans", Column("author", String))
    op.create_table(
        "plan_orders",
        Column("depot_id", String, primary_key=True),
        Column("body", String, nullable=False),
    )
