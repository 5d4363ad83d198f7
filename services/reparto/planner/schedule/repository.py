"""The planner's runs. A run that is under way holds its depot, for as long as it keeps saying that it is alive."""

import datetime as dt
import json
from collections.abc import Callable, Mapping
from typing import NamedTuple

from sqlmodel import Session, col, func, select, update

from reparto.plans.repository.runs import describe_run, supersede
from reparto.plans.rules.versions import PUBLISHED_BY_HAND
from reparto.plans.service.publishing import PlanService
from reparto.plans.tables import DepotRow, PlanRow, RunRow
from reparto.platform.database.instants import from_ms, to_ms
from reparto_schemas.plan import Plan
from reparto_schemas.versions import Outcome, PlannerRun, RunKind

LEASE = dt.timedelta(minutes=2)


class RunHistory(NamedTuple):
    """What the schedule needs to know of a depot's past."""

    set_by_hand: dt.datetime
    """When a person last published a plan."""
    last_done: dict[str, dt.datetime]
    """When the last run of each kind that did not fail began."""
    last_failed: dt.datetime | None
    """When the last run ended, if it failed."""


class RunResult(NamedTuple):
    outcome: Outcome
    detail: str
    plan: Plan | None = None
    """For `published` and `waiting`."""
    reasons: Mapping[str, str] = {}


class Runs:
    """One depot's. Each change first locks the depot's row, so planners in several processes take turns."""

    def __init__(self, plans: PlanService, depot_id: str, clock: Callable[[], dt.datetime]) -> None:
        self._plans, self._database, self._depot_id, self._clock = plans, plans.database, depot_id, clock

    def claim(self, due: Callable[[RunHistory], RunKind | None]) -> PlannerRun | None:
        """Start the run that is due, unless another is under way."""
        with self._database.writing() as session:
            depot, now = session.get_one(DepotRow, self._depot_id, with_for_update=True), self._clock()
            last = self._last(session)
            if last and last.outcome == "running":
                if now - from_ms(last.seen_ms) < LEASE:
                    return None
                last.outcome, last.detail = "failed", "its planner stopped without a word"
            if (kind := due(self._record(session))) is None:
                return None
            row = RunRow(
                depot_id=self._depot_id,
                run=last.run + 1 if last else 1,
                kind=kind,
                outcome="running",
                started_ms=to_ms(now),
                seen_ms=to_ms(now),
                base_version=depot.live_version,
            )
            session.add(row)
            return describe_run(row)

    def renew(self, run: int) -> bool:
        """False if the run has lost its depot."""
        with self._database.writing() as session:
            session.get_one(DepotRow, self._depot_id, with_for_update=True)
            alive = update(RunRow).filter_by(depot_id=self._depot_id, run=run, outcome="running")
            return bool(session.exec(alive.values(seen_ms=to_ms(self._clock()))).rowcount)

    def finish(self, run: int, verdict: RunResult) -> PlannerRun:
        """Record the verdict and act on it, unless the run has lost its depot or the live plan has changed."""
        with self._database.writing() as session:
            depot, now = session.get_one(DepotRow, self._depot_id, with_for_update=True), self._clock()
            row = session.get_one(RunRow, (self._depot_id, run))
            if row.outcome != "running":
                return describe_run(row)
            if verdict.plan and depot.live_version != row.base_version:
                verdict = RunResult("superseded", f"version {depot.live_version} was published meanwhile")
            if verdict.outcome == "waiting" and verdict.plan:
                supersede(session, self._depot_id, kind=row.kind)
                row.body = verdict.plan.model_dump_json()
            elif verdict.plan:
                supersede(session, self._depot_id)
                self._plans.publish_run(session, row, verdict.plan, now)
            row.outcome, row.detail, row.seen_ms = verdict.outcome, verdict.detail, to_ms(now)
            row.reasons = json.dumps(dict(verdict.reasons))
            return describe_run(row)

    def _last(self, session: Session) -> RunRow | None:
        query = select(RunRow).filter_by(depot_id=self._depot_id).order_by(col(RunRow.run).desc())
        return session.exec(query.limit(1)).first()

    def _record(self, session: Session) -> RunHistory:
        by_hand = select(func.max(PlanRow.published_ms)).filter_by(depot_id=self._depot_id, origin=PUBLISHED_BY_HAND)
        done = select(RunRow.kind, func.max(RunRow.started_ms)).filter_by(depot_id=self._depot_id)
        done = done.where(RunRow.outcome != "failed").group_by(RunRow.kind)
        last = self._last(session)
        return RunHistory(
            from_ms(session.exec(by_hand).one()),
            {kind: from_ms(ms) for kind, ms in session.exec(done)},
            from_ms(last.seen_ms) if last and last.outcome == "failed" else None,
        )
