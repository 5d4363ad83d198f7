"""Incidents, and what people do about them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import get_args

from pydantic import TypeAdapter
from sqlmodel import Session, col, select

from reparto.geofence.tables import AlertRow, IncidentRow
from reparto.model.errors import ConflictError, NotFoundError
from reparto.platform.database.engine import Database
from reparto.platform.database.statements import among, insert
from reparto_schemas.alerts import Action, Alert, Incident, IncidentPage, Severity, Status

_ACTIONS = TypeAdapter(list[Action])


def open_incidents(session: Session, alerts: Sequence[Alert], now: dt.datetime) -> None:
    """An incident that was closed is opened again by any alert but `returned`."""
    rows = [
        {"incident_id": a.incident_id, "depot_id": a.depot_id, "date": a.time.date(), "status": "open", "actions": "[]"}
        for a in alerts
        if a.incident_id == a.alert_id
    ]
    if rows:
        session.connection().execute(insert(session, IncidentRow).on_conflict_do_nothing(), rows)
    if worse := {
        alert.incident_id for alert in alerts if alert.incident_id != alert.alert_id and alert.kind != "returned"
    }:
        query = select(IncidentRow).where(among(session, IncidentRow.incident_id, worse)).with_for_update()
        for row in session.exec(query).all():
            if row.status == "closed":
                _record(row, Action(action="reopened", time=now))


class Incidents:
    def __init__(self, database: Database) -> None:
        self._database = database

    def page(
        self,
        depot_id: str | None = None,
        truck_id: str | None = None,
        date: dt.date | None = None,
        statuses: Collection[Status] = (),
        before: int | None = None,
        limit: int = 100,
    ) -> IncidentPage:
        query = select(IncidentRow, AlertRow.position).where(IncidentRow.incident_id == AlertRow.alert_id)
        wanted = ((IncidentRow.depot_id, depot_id), (AlertRow.truck_id, truck_id), (IncidentRow.date, date))
        query = query.where(*(column == value for column, value in wanted if value is not None))
        if statuses:
            query = query.where(col(IncidentRow.status).in_(statuses))
        if before is not None:
            query = query.where(AlertRow.position < before)
        with self._database.reading() as session:
            found = session.exec(query.order_by(col(AlertRow.position).desc()).limit(limit + 1)).all()
            incidents = _incidents(session, [row for row, _ in found[:limit]])
        return IncidentPage(incidents=incidents, next=found[limit - 1][1] if len(found) > limit else None)

    def one(self, incident_id: str) -> Incident:
        with self._database.reading() as session:
            return _incidents(session, [_row(session, incident_id, locked=False)])[0]

    def act(self, incident_id: str, action: Action) -> Incident:
        """Doing again what was last done changes nothing, so a request may be repeated."""
        with self._database.writing() as session:
            row = _row(session, incident_id, locked=True)
            said = [(last.action, last.by, last.note) for last in _ACTIONS.validate_json(row.actions)[-1:]]
            if said != [(action.action, action.by, action.note)]:
                if row.status == "closed":
                    raise ConflictError(f"incident {incident_id} is closed already")
                _record(row, action)
            return _incidents(session, [row])[0]


def _row(session: Session, incident_id: str, locked: bool) -> IncidentRow:
    if (row := session.get(IncidentRow, incident_id, with_for_update=locked or None)) is None:
        raise NotFoundError(f"there is no incident {incident_id}")
    return row


def _record(row: IncidentRow, action: Action) -> None:
    row.status = "open" if action.action == "reopened" else action.action
    row.actions = _ACTIONS.dump_json([*_ACTIONS.validate_json(row.actions), action]).decode()


def _incidents(session: Session, rows: Sequence[IncidentRow]) -> list[Incident]:
    query = select(AlertRow).where(among(session, AlertRow.incident_id, [row.incident_id for row in rows]))
    alerts = defaultdict(list)
    for alert in session.exec(query.order_by(col(AlertRow.position))):
        alerts[alert.incident_id].append(alert)
    return [_incident(row, alerts[row.incident_id]) for row in rows]


def _incident(row: IncidentRow, stored: Sequence[AlertRow]) -> Incident:
    alerts, ended_ms = [Alert.model_validate_json(own.body) for own in stored], stored[0].ended_ms
    first = alerts[0]
    actions = [
        action.model_copy(update={"time": action.time.astimezone(first.time.tzinfo)})
        for action in _ACTIONS.validate_json(row.actions)
    ]
    return Incident(
        **row.model_dump(exclude={"actions"}),
        **first.model_dump(include={"truck_id", "kind", "since"}),
        severity=max((alert.severity for alert in alerts), key=get_args(Severity).index),
        ended=None if ended_ms is None else dt.datetime.fromtimestamp(ended_ms / 1000, first.time.tzinfo),
        note=actions[-1].note if actions else None,
        actions=actions,
        alerts=alerts,
    )
