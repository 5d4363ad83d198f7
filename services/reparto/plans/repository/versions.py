"""Reads and writes the versions of each depot's plan."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import Any, cast

from sqlalchemy.orm import defer
from sqlmodel import Session, col, func, or_, select

from reparto.plans.tables import DepotRow, PlanRow, TruckRow
from reparto.platform.database.instants import from_ms
from reparto_schemas.versions import PlanVersion


def live_versions(session: Session) -> dict[str, int]:
    """Returns the live version by depot id."""
    return dict(session.exec(select(DepotRow.depot_id, DepotRow.live_version).order_by(DepotRow.depot_id)).all())


def live_since_ms(session: Session) -> dict[str, int]:
    """Returns when each depot's live version was published."""
    is_live = (PlanRow.depot_id == DepotRow.depot_id, PlanRow.version == DepotRow.live_version)
    return dict(session.exec(select(PlanRow.depot_id, PlanRow.published_ms).where(*is_live)).all())


def lock_depot(session: Session, depot_id: str) -> int | None:
    """Locks the depot until the transaction ends, and returns its live version if it has one."""
    query = select(DepotRow.live_version).where(DepotRow.depot_id == depot_id)
    return session.exec(query.with_for_update()).first()


def find_version(session: Session, depot_id: str, version: int) -> PlanRow | None:
    return session.get(PlanRow, (depot_id, version))


def version_for(session: Session, depot_id: str, date: dt.date) -> int | None:
    """The newest version that has taken effect by that date."""
    in_effect = or_(col(PlanRow.effective_from).is_(None), col(PlanRow.effective_from) <= date)
    return session.exec(select(func.max(PlanRow.version)).where(PlanRow.depot_id == depot_id, in_effect)).one()


def newest_versions(session: Session, depot_id: str, limit: int) -> list[PlanVersion]:
    query = select(PlanRow).options(defer(cast(Any, PlanRow.body))).filter_by(depot_id=depot_id)
    return [
        PlanVersion(
            version=row.version,
            live=not age,
            published=from_ms(row.published_ms),
            effective_from=row.effective_from,
            origin=row.origin,
            by=row.author,
        )
        for age, row in enumerate(session.exec(query.order_by(col(PlanRow.version).desc()).limit(limit)))
    ]


def add_live_version(session: Session, row: PlanRow, truck_ids: Collection[str]) -> None:
    depot = session.get(DepotRow, row.depot_id, populate_existing=True)
    depot = depot or DepotRow(depot_id=row.depot_id, live_version=0, dispatched_version=0)
    depot.live_version = row.version
    session.add_all([depot, row])
    # Existing trucks are not written again, because the geofence holds locks on their rows.
    known = set(session.exec(select(TruckRow.truck_id).filter_by(depot_id=row.depot_id)))
    session.add_all(TruckRow(truck_id=id_, depot_id=row.depot_id) for id_ in sorted(set(truck_ids) - known))


def depots_by_truck(session: Session) -> dict[str, str]:
    """Covers every truck that any version has named."""
    return dict(session.exec(select(TruckRow.truck_id, TruckRow.depot_id)).all())


def awaiting_dispatch(session: Session) -> Sequence[DepotRow]:
    """The depots whose live plan dispatch has not yet applied."""
    return session.exec(select(DepotRow).where(DepotRow.dispatched_version != DepotRow.live_version)).all()
