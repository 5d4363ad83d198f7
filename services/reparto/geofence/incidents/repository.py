"""Stores incidents, and the actions taken on them."""

import datetime as dt
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlmodel import Session, col, func, select

from reparto.geofence.incidents.rules import IncidentAlerts, IncidentState
from reparto.geofence.incidents.tables import IncidentRow
from reparto.geofence.tables import AlertRow
from reparto.platform.database.statements import among, insert, upsert
from reparto_schemas.alerts import Action, Alert, DraftNote, Status

_ACTIONS = TypeAdapter(list[Action])


class IncidentFilter(NamedTuple):
    depot_id: str | None
    truck_id: str | None
    date: dt.date | None
    statuses: Collection[Status]
    before: int | None
    """A cursor of the alerts."""
    depot_ids: Collection[str] | None = None
    """The depots that the caller may read, or None for all."""
    alarming: bool = False


def add_incidents(session: Session, incidents: Sequence[IncidentState]) -> None:
    """An incident that already exists is left unchanged."""
    if incidents:
        session.connection().execute(insert(session, IncidentRow).on_conflict_do_nothing(), _rows(incidents))


def save_incidents(session: Session, incidents: Sequence[IncidentState]) -> None:
    upsert(session, IncidentRow, _rows(incidents))


def read_incidents(session: Session, incident_ids: Collection[str], *, locked: bool) -> list[IncidentState]:
    query = select(IncidentRow).where(among(session, IncidentRow.incident_id, incident_ids))
    query = query.order_by(IncidentRow.incident_id)  # every writer locks them in this order
    return [_state(row) for row in session.exec(query.with_for_update() if locked else query)]


def find_incidents(session: Session, wanted: IncidentFilter, limit: int) -> list[tuple[IncidentState, int]]:
    """Returns incidents with the cursors of their first alerts, newest first."""
    query = select(IncidentRow, AlertRow.position).where(IncidentRow.incident_id == AlertRow.alert_id)
    equal = (
        (IncidentRow.depot_id, wanted.depot_id),
        (AlertRow.truck_id, wanted.truck_id),
        (IncidentRow.date, wanted.date),
    )
    query = query.where(*(column == value for column, value in equal if value is not None))
    if wanted.depot_ids is not None:
        query = query.where(col(IncidentRow.depot_id).in_(wanted.depot_ids))
    if wanted.statuses:
        query = query.where(col(IncidentRow.status).in_(wanted.statuses))
    if wanted.alarming:
        query = query.where(IncidentRow.status == "open", col(IncidentRow.alarm_id).is_not(None))
    if wanted.before is not None:
        query = query.where(AlertRow.position < wanted.before)
    rows = session.exec(query.order_by(col(AlertRow.position).desc()).limit(limit))
    return [(_state(row), position) for row, position in rows]


def alerts_by_incident(session: Session, incident_ids: Collection[str]) -> dict[str, IncidentAlerts]:
    query = select(AlertRow).where(among(session, AlertRow.incident_id, incident_ids))
    found: dict[str, IncidentAlerts] = {}
    for row in session.exec(query.order_by(col(AlertRow.position))):
        own = found.setdefault(row.incident_id, IncidentAlerts([], []))
        own.ended_ms.append(row.ended_ms)
        own.alerts.append(Alert.model_validate_json(row.body))
    return found


def count_incidents(session: Session, status: Status) -> int:
    return session.exec(select(func.count()).where(IncidentRow.status == status)).one()


def _state(row: IncidentRow) -> IncidentState:
    draft = DraftNote.model_validate_json(row.draft_note) if row.draft_note else None
    plain = row.model_dump(exclude={"actions", "draft_note"})
    return IncidentState(**plain, actions=_ACTIONS.validate_json(row.actions), draft_note=draft)


def _rows(incidents: Sequence[IncidentState]) -> list[dict[str, object]]:
    return [
        own._asdict()
        | {"actions": _ACTIONS.dump_json(list(own.actions)).decode()}
        | {"draft_note": own.draft_note and own.draft_note.model_dump_json()}
        for own in incidents
    ]
