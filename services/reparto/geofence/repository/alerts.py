"""Stores alerts, numbered in the order in which they were committed."""

import datetime as dt
from collections.abc import Mapping, Sequence

from sqlalchemy import bindparam
from sqlmodel import Session, col, func, select, update

from reparto.geofence.tables import AlertRow
from reparto.platform.database.instants import to_ms
from reparto.platform.database.statements import insert
from reparto.platform.database.tables import CounterRow
from reparto_schemas.alerts import Alert


def add_alerts(session: Session, alerts: Sequence[Alert], dates: Mapping[str, dt.date]) -> None:
    """`dates` has the date of the shift that each alert belongs to, by its id."""
    if not alerts:
        return
    # The counter's row stays locked until the commit. With a sequence, a lower number could commit
    # after a reader's cursor had passed it.
    count = insert(session, CounterRow).values(name="alerts", value=len(alerts))
    count = count.on_conflict_do_update(index_elements=["name"], set_={"value": CounterRow.value + len(alerts)})
    last = session.connection().execute(count.returning(col(CounterRow.value))).scalar_one()
    rows = [
        alert.model_dump(include={"alert_id", "incident_id", "truck_id", "kind", "severity"})
        | {"position": position, "date": dates[alert.alert_id], "since_ms": to_ms(alert.since)}
        | {"body": alert.model_dump_json()}
        for position, alert in enumerate(alerts, last - len(alerts) + 1)
    ]
    session.connection().execute(insert(session, AlertRow).on_conflict_do_nothing(), rows)


def end_episodes(session: Session, ended_ms: Mapping[str, int]) -> None:
    """Takes the end time of each episode, by the id of its alert."""
    if ended_ms:
        statement = update(AlertRow).where(col(AlertRow.alert_id) == bindparam("id")).values(ended_ms=bindparam("ms"))
        session.connection().execute(statement, [{"id": alert_id, "ms": ms} for alert_id, ms in ended_ms.items()])


def alerts_after(session: Session, cursor: int, limit: int) -> dict[int, Alert]:
    """Returns alerts by their positions, in order."""
    query = select(AlertRow).where(AlertRow.position > cursor).order_by(col(AlertRow.position)).limit(limit)
    return {row.position: Alert.model_validate_json(row.body) for row in session.exec(query)}


def newest_position(session: Session) -> int:
    return session.exec(select(func.max(AlertRow.position))).one() or 0
