"""Stores the mappings of devices to trucks."""

import datetime as dt
from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, delete, select

from reparto.geofence.trackers.rules.mappings import MappingPeriod
from reparto.geofence.trackers.tables import MappingRow
from reparto.plans.tables import TruckRow
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import among, upsert

_PERIODS = select(*(getattr(MappingRow, name) for name in MappingPeriod._fields))


def depots_of_trucks(session: Session, truck_ids: Collection[str]) -> dict[str, str]:
    """Ids that no plan has given to a truck are left out."""
    query = select(TruckRow.truck_id, TruckRow.depot_id).where(among(session, TruckRow.truck_id, truck_ids))
    return dict(session.exec(query).all())


def all_periods(session: Session) -> list[MappingPeriod]:
    query = _PERIODS.order_by(MappingRow.truck_id, col(MappingRow.from_date))
    return [MappingPeriod(*row) for row in session.connection().execute(query)]


def periods_since(session: Session, device_ids: Collection[str], since_ms: int) -> list[MappingPeriod]:
    return _periods(session, among(session, MappingRow.device_id, device_ids) & (col(MappingRow.until_ms) >= since_ms))


def lock_overlapping(
    session: Session, first: dt.date, last: dt.date, device_id: str, truck_id: str | None = None
) -> list[MappingPeriod]:
    """Locks all mappings. Returns those of the device or of the truck that include any of these dates."""
    lock(session, "device mappings")
    either = (col(MappingRow.device_id) == device_id) | (col(MappingRow.truck_id) == truck_id)
    return _periods(session, either & (col(MappingRow.from_date) <= last) & (col(MappingRow.until_date) >= first))


def replace_periods(session: Session, old: Sequence[MappingPeriod], new: Sequence[MappingPeriod]) -> None:
    for period in old:
        session.exec(delete(MappingRow).filter_by(device_id=period.device_id, from_date=period.from_date))
    upsert(session, MappingRow, [period._asdict() for period in new])


def _periods(session: Session, condition: ColumnElement[bool]) -> list[MappingPeriod]:
    query = _PERIODS.where(condition).order_by(col(MappingRow.from_date))
    return [MappingPeriod(*row) for row in session.connection().execute(query)]
