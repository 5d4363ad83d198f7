"""Reads and writes the records of the planner's runs, which hold the plans that wait for approval."""

import json

from pydantic import TypeAdapter
from sqlmodel import Session, col, select, update

from reparto.model.messages import with_code
from reparto.plans.tables import RunRow
from reparto.platform.database.instants import from_ms
from reparto_schemas.coded import CodedMessage
from reparto_schemas.versions import PlannerRun

_CODES = TypeAdapter(dict[str, CodedMessage])


def find_run(session: Session, depot_id: str, run: int) -> RunRow | None:
    return session.get(RunRow, (depot_id, run))


def newest_runs(session: Session, depot_id: str, limit: int) -> list[PlannerRun]:
    query = select(RunRow).filter_by(depot_id=depot_id).order_by(col(RunRow.run).desc()).limit(limit)
    return [describe_run(row) for row in session.exec(query)]


def run_between(session: Session, depot_id: str, before: int, after: int) -> RunRow | None:
    """The run that made the version `after` from the version `before`, if one did."""
    return session.exec(select(RunRow).filter_by(depot_id=depot_id, base_version=before, version=after)).first()


def reasons_of(row: RunRow) -> dict[str, str]:
    """Returns why the run moved each customer, by customer id."""
    codes = _CODES.validate_json(row.coded_reasons or "{}")
    return {id_: with_code(reason, codes.get(id_)) for id_, reason in json.loads(row.reasons).items()}


def describe_run(row: RunRow) -> PlannerRun:
    times = {"started": from_ms(row.started_ms), "finished": None if row.outcome == "running" else from_ms(row.seen_ms)}
    return PlannerRun.model_validate(
        row.model_dump() | times | {"coded_detail": json.loads(row.coded_detail or "null")}
    )


def supersede(session: Session, depot_id: str, **alike: str) -> None:
    waiting = update(RunRow).filter_by(depot_id=depot_id, outcome="waiting", **alike)
    session.exec(waiting.values(outcome="superseded", body=None))
