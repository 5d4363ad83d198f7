"""Published plans. A version never changes, so each process reads it once."""

import datetime as dt
import time
from collections.abc import Callable
from functools import lru_cache

from sqlmodel import Session, col, func, or_, select

from reparto.domain.published import PublishedPlan, spare_truck_ids
from reparto.errors import InputError
from reparto.store.database import Database
from reparto.store.outbox import enqueue
from reparto.store.statements import upsert
from reparto.store.tables import DepotRow, PlanRow, TruckRow
from reparto_schemas.plan import Plan

PlanShelf = Callable[[str, int], PublishedPlan]
"""Gives a depot's plan of some version."""


def plan_shelf(database: Database) -> PlanShelf:
    @lru_cache(maxsize=2048)
    def plan(depot_id: str, version: int) -> PublishedPlan:
        with database.reading() as session:
            body = session.get_one(PlanRow, (depot_id, version)).body
        return PublishedPlan(Plan.model_validate_json(body), version)

    return plan


def publish(database: Database, plan: Plan) -> int:
    """Make the plan its depot's live one, unless it is already, and return its version."""
    depot_id, body = plan.depot.id, plan.model_dump_json()
    truck_ids = [territory.territory_id for territory in plan.territories] + spare_truck_ids(plan.depot)
    with database.writing() as session:
        taken = select(TruckRow).where(col(TruckRow.truck_id).in_(truck_ids), TruckRow.depot_id != depot_id)
        if clashes := session.exec(taken).all():
            raise InputError(*(f"truck {row.truck_id} already belongs to depot {row.depot_id}" for row in clashes))
        depot = session.get(DepotRow, depot_id, with_for_update=True)
        if depot is None:
            depot = DepotRow(depot_id=depot_id, live_version=0, dispatched_version=0)
        elif session.get_one(PlanRow, (depot_id, depot.live_version)).body == body:
            return depot.live_version
        depot.live_version += 1
        session.add(depot)
        now_ms = time.time_ns() // 1_000_000
        session.add(PlanRow(depot_id=depot_id, version=depot.live_version, published_ms=now_ms, body=body))
        upsert(session, TruckRow, [{"truck_id": truck_id, "depot_id": depot_id} for truck_id in truck_ids])
        enqueue(session, [plan])
        return depot.live_version


def live_versions(session: Session) -> dict[str, int]:
    """By depot id."""
    return dict(session.exec(select(DepotRow.depot_id, DepotRow.live_version).order_by(DepotRow.depot_id)).all())


def version_for(session: Session, depot_id: str, date: dt.date) -> int | None:
    """The newest version that has taken effect by that date."""
    in_effect = or_(col(PlanRow.effective_from).is_(None), col(PlanRow.effective_from) <= date)
    return session.exec(select(func.max(PlanRow.version)).where(PlanRow.depot_id == depot_id, in_effect)).one()


def awaiting_dispatch(session: Session) -> list[DepotRow]:
    """The depots whose live plan dispatch has yet to take up."""
    return list(session.exec(select(DepotRow).where(DepotRow.dispatched_version != DepotRow.live_version)))
