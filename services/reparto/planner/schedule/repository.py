"""Reads and writes the planner's runs, and reads the orders that they plan from."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, func, select, update

from reparto.dispatch.tables import OrderRow
from reparto.model.messages import coded
from reparto.plans.tables import PlanRow, RunRow
from reparto.platform.database.instants import from_ms, to_ms
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.versions import Outcome, RunKind


def last_run(session: Session, depot_id: str) -> RunRow | None:
    query = select(RunRow).filter_by(depot_id=depot_id).order_by(col(RunRow.run).desc())
    return session.exec(query.limit(1)).first()


def get_run(session: Session, depot_id: str, run: int) -> RunRow:
    return session.get_one(RunRow, (depot_id, run))


def add_run(session: Session, depot_id: str, run: int, kind: RunKind, base_version: int, now: dt.datetime) -> RunRow:
    row = RunRow(
        depot_id=depot_id,
        run=run,
        kind=kind,
        outcome="running",
        started_ms=to_ms(now),
        seen_ms=to_ms(now),
        base_version=base_version,
    )
    session.add(row)
    return row


def save_heartbeat(session: Session, depot_id: str, run: int, now: dt.datetime) -> bool:
    """Returns False, and changes nothing, if the run has ended."""
    running = update(RunRow).filter_by(depot_id=depot_id, run=run, outcome="running")
    return bool(session.exec(running.values(seen_ms=to_ms(now))).rowcount)


def set_outcome(row: RunRow, outcome: Outcome, detail: str) -> None:
    code = coded(detail)
    row.outcome, row.detail, row.coded_detail = outcome, str(detail), code.model_dump_json() if code else None


def set_reasons(row: RunRow, reasons: Mapping[str, str]) -> None:
    codes = {customer_id: code.model_dump() for customer_id, reason in reasons.items() if (code := coded(reason))}
    row.reasons, row.coded_reasons = json.dumps(dict(reasons)), json.dumps(codes)


def last_published(session: Session, depot_id: str, origin: str) -> dt.datetime:
    return from_ms(
        session.exec(select(func.max(PlanRow.published_ms)).filter_by(depot_id=depot_id, origin=origin)).one()
    )


def last_starts_without_failure(session: Session, depot_id: str) -> dict[str, dt.datetime]:
    """Returns, by kind, when the last run that did not fail started."""
    query = select(RunRow.kind, func.max(RunRow.started_ms)).filter_by(depot_id=depot_id)
    return {
        kind: from_ms(ms) for kind, ms in session.exec(query.where(RunRow.outcome != "failed").group_by(RunRow.kind))
    }


def run_outcomes(session: Session, depot_id: str) -> Sequence[tuple[str, str, int]]:
    """Returns each run's kind, outcome and `seen_ms`, oldest first."""
    query = select(RunRow.kind, RunRow.outcome, RunRow.seen_ms).filter_by(depot_id=depot_id)
    return session.exec(query.order_by(col(RunRow.run))).all()


def order_date_range(session: Session, depot_id: str, until: dt.date) -> tuple[dt.date | None, dt.date | None]:
    """Returns the first and the last date, up to `until`, that have orders."""
    query = select(func.min(OrderRow.date), func.max(OrderRow.date)).where(_active(depot_id), OrderRow.date <= until)
    oldest, newest = session.exec(query).one()
    return oldest, newest


def orders_between(session: Session, depot_id: str, first: dt.date, last: dt.date) -> list[PlacedOrder]:
    query = select(OrderRow.body).where(_active(depot_id), col(OrderRow.date).between(first, last))
    bodies = session.exec(query.order_by(col(OrderRow.date), OrderRow.order_id))
    return [PlacedOrder.model_validate_json(body) for body in bodies]


def _active(depot_id: str) -> ColumnElement[bool]:
    return (col(OrderRow.depot_id) == depot_id) & ~col(OrderRow.cancelled)
