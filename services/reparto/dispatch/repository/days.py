"""Queries on dispatch's tables that span depots or dates."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence

from pydantic import TypeAdapter
from sqlmodel import Session, col, select, update

from reparto.dispatch.repository.bodies import parse_coded_reason, parse_order, parse_route
from reparto.dispatch.rules.departures import departed_trucks
from reparto.dispatch.rules.manual import ManualChanges
from reparto.dispatch.tables import NO_DEPOT, DayRow, OrderRow, RouteRow, UnservedRow
from reparto.model.messages import with_code
from reparto_schemas.orders import Departure, PlacedOrder
from reparto_schemas.routes import TruckRoute

DEPARTURES = TypeAdapter(dict[str, Departure])
"""The format of `DayRow.departures`."""

DayKey = tuple[str, dt.date, int | None]
"""A depot's id, a date, and the version of the plan under which that day was dispatched."""
_KEYS = select(DayRow.depot_id, col(DayRow.date), col(DayRow.plan_version))


def routes_on(session: Session, date: dt.date, depot_id: str | None) -> list[TruckRoute]:
    query = select(RouteRow.body).where(RouteRow.date == date).order_by(RouteRow.truck_id)
    if depot_id is not None:
        query = query.where(RouteRow.depot_id == depot_id)
    return [parse_route(body) for body in session.exec(query)]


def unserved_on(session: Session, date: dt.date, depot_id: str | None) -> dict[str, list[tuple[PlacedOrder, str]]]:
    """Returns each unserved order with its reason, by depot id."""
    query = (
        select(UnservedRow.depot_id, UnservedRow.reason, UnservedRow.coded_reason, OrderRow.body)
        .where(UnservedRow.date == date)
        .where(UnservedRow.depot_id == OrderRow.depot_id, UnservedRow.order_id == OrderRow.order_id)
        .order_by(UnservedRow.depot_id, UnservedRow.order_id)
    )
    if depot_id is not None:
        query = query.where(UnservedRow.depot_id == depot_id)
    unserved = defaultdict(list)
    for own_depot_id, text, code, body in session.exec(query):
        unserved[own_depot_id].append((parse_order(body), with_code(text, parse_coded_reason(code))))
    return unserved


def changes_on(session: Session, date: dt.date) -> dict[str, ManualChanges]:
    """Returns the dispatchers' changes by depot id."""
    query = select(DayRow.depot_id, DayRow.changes).where(DayRow.date == date).order_by(DayRow.depot_id)
    return {depot_id: ManualChanges.model_validate_json(body) for depot_id, body in session.exec(query)}


def departures_on(session: Session, date: dt.date) -> list[tuple[str, int | None, dict[str, Departure]]]:
    """Returns each depot's id, with the day's plan version and its recorded departures."""
    query = select(DayRow.depot_id, DayRow.plan_version, DayRow.departures).where(DayRow.date == date)
    return [(depot_id, version, DEPARTURES.validate_json(body)) for depot_id, version, body in session.exec(query)]


def departure_dates(session: Session, depot_id: str, first: dt.date) -> set[dt.date]:
    """The dates from `first` on for which a departure is recorded."""
    query = select(col(DayRow.date), DayRow.departures).where(DayRow.depot_id == depot_id, DayRow.date >= first)
    return {date for date, body in session.exec(query) if departed_trucks(DEPARTURES.validate_json(body))}


def days_before_cutoff(session: Session, first: dt.date, last: dt.date) -> Sequence[DayKey]:
    """The days between two dates whose cut-off has not been handled."""
    return session.exec(_KEYS.where(~col(DayRow.cut_off), col(DayRow.date).between(first, last))).all()


def claim_cutoff(session: Session, depot_id: str, date: dt.date) -> bool:
    """Marks the day's cut-off as handled. Returns False if another process has done so."""
    claim = update(DayRow).filter_by(depot_id=depot_id, date=date, cut_off=False).values(cut_off=True)
    return bool(session.exec(claim).rowcount)


def routed_dates(session: Session, depot_id: str) -> set[dt.date]:
    return set(session.exec(select(col(RouteRow.date)).filter_by(depot_id=depot_id).distinct()))


def reopen_days(session: Session, depot_id: str, dates: Collection[dt.date] | None = None) -> None:
    """Has these days, or all of the depot's, routed again under their newest plan."""
    query = update(DayRow).filter_by(depot_id=depot_id).values(awaits_plan=True)
    session.exec(query if dates is None else query.where(col(DayRow.date).in_(dates)))


def days_awaiting_plan(session: Session) -> Sequence[DayKey]:
    return session.exec(_KEYS.filter_by(awaits_plan=True)).all()


def claim_new_plan(session: Session, depot_id: str, date: dt.date) -> bool:
    """Marks the day as moved to its new plan. Returns False if another process has done so."""
    claim = update(DayRow).filter_by(depot_id=depot_id, date=date, awaits_plan=True).values(awaits_plan=False)
    return bool(session.exec(claim).rowcount)


def days_awaiting_roads(session: Session) -> Sequence[DayKey]:
    return session.exec(_KEYS.where(col(DayRow.awaits_roads))).all()


def depots_with_order(session: Session, order_id: str) -> list[str]:
    """Cancelled orders count too."""
    return sorted(session.exec(select(OrderRow.depot_id).where(OrderRow.order_id == order_id)))


def has_orders_without_depot(session: Session) -> bool:
    return session.exec(select(OrderRow.order_id).filter_by(depot_id=NO_DEPOT).limit(1)).first() is not None


def nearest_order_date(session: Session, depot_id: str, today: dt.date) -> dt.date | None:
    """The first date from today on that has orders, or else the last one before today."""
    dates = select(col(OrderRow.date)).filter_by(depot_id=depot_id, cancelled=False).limit(1)
    coming = session.exec(dates.where(OrderRow.date >= today).order_by(col(OrderRow.date))).first()
    return coming or session.exec(dates.order_by(col(OrderRow.date).desc())).first()
