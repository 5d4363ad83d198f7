"""The orders that each depot's last manually published plan was made from."""

from collections.abc import Sequence

from pydantic import TypeAdapter
from sqlmodel import Session

from reparto.model.month import Order
from reparto.plans.tables import PlanOrdersRow

_ORDERS = TypeAdapter(list[Order])


def save_history(session: Session, depot_id: str, orders: Sequence[Order]) -> None:
    session.merge(
        PlanOrdersRow(depot_id=depot_id, body=_ORDERS.dump_json(list(orders), exclude_defaults=True).decode())
    )


def stored_history(session: Session, depot_id: str) -> list[Order]:
    row = session.get(PlanOrdersRow, depot_id)
    return _ORDERS.validate_json(row.body) if row else []
