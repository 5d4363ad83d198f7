"""An order's window and notes hold for its own day, so they are removed from the stored new customers."""

import json
from typing import Any

from alembic import op
from sqlalchemy import text

revision = "0008"
down_revision = "0007"

_OF_ONE_DELIVERY = {"window_start": None, "window_end": None, "window2_start": None, "window2_end": None, "notes": ""}


def upgrade() -> None:
    """A stored customer gets those of the newest plan that gave it a territory, or else none."""
    connection = op.get_bind()
    by_depot: dict[str, dict[str, dict[str, Any]]] = {}
    for depot_id, customer_id, body in connection.execute(
        text("SELECT depot_id, customer_id, body FROM new_customers")
    ):
        if any((customer := json.loads(body)).get(name) not in (None, "") for name in _OF_ONE_DELIVERY):
            by_depot.setdefault(depot_id, {})[customer_id] = customer
    versions = text("SELECT version FROM plans WHERE depot_id = :depot ORDER BY version DESC")
    plan_body = text("SELECT body FROM plans WHERE depot_id = :depot AND version = :version")
    save = text("UPDATE new_customers SET body = :body WHERE depot_id = :depot AND customer_id = :id")
    for depot_id, stored in by_depot.items():
        planned: dict[str, dict[str, Any]] = {}
        for version in connection.execute(versions, {"depot": depot_id}).scalars().all():
            plan = json.loads(connection.execute(plan_body, {"depot": depot_id, "version": version}).scalar_one())
            ids = stored.keys() & plan["assignments"].keys()
            planned = {own["customer_id"]: own for own in plan["customers"] if own["customer_id"] in ids} | planned
            if len(planned) == len(stored):
                break
        for id_, customer in stored.items():
            kept = {name: planned.get(id_, {}).get(name, none) for name, none in _OF_ONE_DELIVERY.items()}
            connection.execute(save, {"body": json.dumps(customer | kept), "depot": depot_id, "id": id_})
