"""Reads the changes that a dispatcher has made to a day, and previews another."""

import datetime as dt

from sqlmodel import select

from reparto.dispatch.repository.orders import SqlOrderRepository
from reparto.dispatch.rules.decisions import preview_change
from reparto.dispatch.rules.state import ManualChanges
from reparto.dispatch.tables import DayRow
from reparto.plans.repository.plans import plan_cache
from reparto.platform.database.engine import Database
from reparto_schemas.changes import DayChanges, IdleTruck, MovedStop, Preview
from reparto_schemas.orders import DayChange


def preview(database: Database, depot_id: str, change: DayChange, now: dt.datetime) -> Preview | None:
    """None if the depot has no plan for that date. No order waits for it."""
    with database.reading() as session:
        return preview_change(SqlOrderRepository(session, plan_cache(database), depot_id, locked=False), change, now)


def changes_on(database: Database, date: dt.date, depot_id: str | None) -> DayChanges:
    query = select(DayRow.depot_id, DayRow.changes).where(DayRow.date == date).order_by(DayRow.depot_id)
    with database.reading() as session:
        days = {
            id_: ManualChanges.model_validate_json(body) for id_, body in session.exec(query) if depot_id in (None, id_)
        }
    return DayChanges(
        date=date,
        out_of_service=[
            IdleTruck(depot_id=id_, truck_id=truck_id) for id_, day in days.items() for truck_id in day.out_of_service
        ],
        moved=[
            MovedStop(depot_id=id_, customer_id=customer_id, truck_id=truck_id)
            for id_, day in days.items()
            for customer_id, truck_id in sorted(day.moves.items())
        ],
        decisions=[decision for day in days.values() for decision in day.decisions.values()],
    )
