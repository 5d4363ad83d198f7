"""Finds the days whose cut-off has come, and polishes each once."""

import datetime as dt

from sqlmodel import Session, col, select, update

from reparto.dispatch.repository.orders import SqlOrderRepository
from reparto.dispatch.rules.handlers import handle_orders
from reparto.dispatch.tables import DayRow
from reparto.plans.repository.plans import PlanCache
from reparto.platform.database.engine import Database
from reparto.platform.outbox import enqueue
from reparto_schemas.orders import Polish

_NEAR = dt.timedelta(days=2)  # covers every time zone, and a cut-off on the day before


def polish_due_days(database: Database, shelf: PlanCache, now: dt.datetime) -> None:
    """Each in a transaction of its own, so that orders wait for one at most. Processes may call this at once."""
    with database.reading() as session:
        due = _due(session, shelf, now)
    for depot_id, date in due:
        with database.writing() as session:
            book = SqlOrderRepository(session, shelf, depot_id)
            claim = update(DayRow).filter_by(depot_id=depot_id, date=date, cut_off=False).values(cut_off=True)
            if session.exec(claim).rowcount:
                enqueue(session, handle_orders(book, [Polish(polish=True, date=date)]))


def _due(session: Session, shelf: PlanCache, now: dt.datetime) -> list[tuple[str, dt.date]]:
    query = select(DayRow.depot_id, col(DayRow.date), col(DayRow.plan_version)).where(
        ~col(DayRow.cut_off), col(DayRow.date).between((now - _NEAR).date(), (now + _NEAR).date())
    )
    days = [(shelf(depot_id, version), date) for depot_id, date, version in session.exec(query).all() if version]
    return [(p.depot.id, date) for p, date in days if p.cutoff(date) <= now < p.moment(date, p.depot.closes)]
