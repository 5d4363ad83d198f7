"""Reads and writes the roster."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import ColumnElement, select
from sqlmodel import Session, col, delete

from reparto.dispatch.roster.rules import RosterPeriod, identity_on
from reparto.dispatch.roster.tables import RosterRow
from reparto.platform.database.locks import lock
from reparto.platform.database.statements import upsert
from reparto_schemas.roster import TruckIdentity


def identities_on(session: Session, date: dt.date, depot_id: str | None = None) -> dict[str, TruckIdentity]:
    """Returns the plate and the driver by truck id, for the trucks that have either."""
    found = _periods(session, col(RosterRow.until_date) >= date, col(RosterRow.from_date) <= date, *_at(depot_id))
    identities = {truck_id: identity_on(periods, date) for truck_id, periods in found.items()}
    return {truck_id: own for truck_id, own in identities.items() if own.plate or own.driver_name or own.driver_phone}


def periods_from(session: Session, date: dt.date, depot_id: str) -> dict[str, list[RosterPeriod]]:
    """By truck id: the periods that cover the date or a later one."""
    return _periods(session, col(RosterRow.until_date) >= date, *_at(depot_id))


def lock_roster(session: Session) -> None:
    lock(session, "roster")


def periods_of(session: Session, truck_id: str) -> list[RosterPeriod]:
    return _periods(session, col(RosterRow.truck_id) == truck_id).get(truck_id, [])


def replace_periods(
    session: Session, depot_id: str, truck_id: str, old: Collection[RosterPeriod], new: Collection[RosterPeriod]
) -> None:
    for gone in set(old) - set(new):
        key = {"truck_id": truck_id, "part": gone.part, "temporary": gone.temporary, "from_date": gone.from_date}
        session.exec(delete(RosterRow).filter_by(**key))
    whose = {"depot_id": depot_id, "truck_id": truck_id}
    upsert(session, RosterRow, [whose | period._asdict() for period in set(new) - set(old)])


def _at(depot_id: str | None) -> list[ColumnElement[bool]]:
    return [] if depot_id is None else [col(RosterRow.depot_id) == depot_id]


def _periods(session: Session, *conditions: ColumnElement[bool]) -> dict[str, list[RosterPeriod]]:
    columns = [getattr(RosterRow, name) for name in ("truck_id", *RosterPeriod._fields)]
    found = defaultdict(list)
    for truck_id, *values in session.connection().execute(select(*columns).where(*conditions)):
        found[truck_id].append(RosterPeriod(*values))
    return dict(found)
