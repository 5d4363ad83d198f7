"""Stores the summaries of days, and hashes what they are made from."""

import datetime as dt
import hashlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from sqlmodel import Session, col, select

from reparto.dispatch.tables import DayRow, RouteRow, UnservedRow
from reparto.geofence.rules.estimate import QUIET_S
from reparto.geofence.tables import TrackingStateRow
from reparto.platform.database.instants import to_ms
from reparto.platform.database.statements import among, upsert
from reparto.results.rules.summary import SUMMARY_VERSION, DayResults, DepotDate
from reparto.results.tables import DaySummaryRow

_SUMMARY = TypeAdapter(DayResults)


class ResultScope(NamedTuple):
    first: dt.date
    last: dt.date
    depot_ids: Collection[str] | None = None
    """None means all."""


def source_hashes(session: Session, scope: ResultScope, now: dt.datetime) -> dict[DepotDate, str]:
    """For each day that has been dispatched, a hash that changes with its routes, tracking or unserved orders."""
    is_live = col(TrackingStateRow.heard_ms) >= to_ms(now) - 1000 * QUIET_S  # progress reads such a state differently
    sources = (
        _rows(session, RouteRow, scope, RouteRow.truck_id, RouteRow.body_hash),
        # The whole body, since a late ping can change a state and none of its times.
        _rows(session, TrackingStateRow, scope, TrackingStateRow.truck_id, TrackingStateRow.body, is_live),
        _rows(session, UnservedRow, scope, UnservedRow.order_id),
    )
    days = _rows(session, DayRow, scope, DayRow.plan_version, DayRow.departures)
    hashes = {
        (date, depot_id): hashlib.sha256(repr([SUMMARY_VERSION, *rest]).encode()) for date, depot_id, *rest in days
    }
    for rows in sources:
        for date, depot_id, *values in sorted(map(tuple, rows)):
            if own := hashes.get((date, depot_id)):
                own.update("".join(f"{value}\0" for value in values).encode())
    return {DepotDate(*key): own.hexdigest()[:32] for key, own in hashes.items()}


def stored_hashes(session: Session, scope: ResultScope) -> dict[DepotDate, str]:
    rows = _rows(session, DaySummaryRow, scope, DaySummaryRow.source_hash)
    return {DepotDate(date, depot_id): source_hash for date, depot_id, source_hash in rows}


def current_summaries(
    session: Session, scope: ResultScope, hashes: Mapping[DepotDate, str]
) -> dict[DepotDate, DayResults]:
    """The stored summaries that were made from these hashes."""
    rows = _rows(session, DaySummaryRow, scope, DaySummaryRow.source_hash, DaySummaryRow.body)
    return {
        key: _SUMMARY.validate_json(body)
        for date, depot_id, source_hash, body in rows
        if hashes.get(key := DepotDate(date, depot_id)) == source_hash
    }


def save_summary(session: Session, key: DepotDate, source_hash: str, summary: DayResults) -> None:
    row = {**key._asdict(), "source_hash": source_hash, "body": _SUMMARY.dump_json(summary).decode()}
    upsert(session, DaySummaryRow, [row])


def plan_version(session: Session, key: DepotDate) -> int | None:
    return session.exec(select(DayRow.plan_version).filter_by(**key._asdict())).first()


def dispatched_days(session: Session, scope: ResultScope) -> list[DepotDate]:
    return sorted(DepotDate(*row) for row in _rows(session, DayRow, scope))


def dates_until(session: Session, last: dt.date, limit: int | None) -> list[dt.date]:
    """The dates that have been dispatched, the newest first."""
    dates = select(col(DayRow.date)).distinct().where(DayRow.date <= last)
    return list(session.exec(dates.order_by(col(DayRow.date).desc()).limit(limit)))


def _rows(session: Session, table: Any, scope: ResultScope, *columns: Any) -> Sequence[Any]:
    """Each row is the date, the depot's id, and then these columns."""
    query = select(table.date, table.depot_id).add_columns(*columns)
    query = query.where(table.date.between(scope.first, scope.last))
    if scope.depot_ids is not None:
        query = query.where(among(session, table.depot_id, scope.depot_ids))
    return session.connection().execute(query).all()
