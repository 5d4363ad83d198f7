"""What a person does with a depot's plans: list, compare, pin, approve, reject and roll back."""

import datetime as dt
from collections.abc import Mapping

from sqlmodel import Session

from reparto.model.errors import ConflictError, NotFoundError
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.plans.repository.runs import describe_run, find_run, newest_runs, reasons_of, run_between, supersede
from reparto.plans.repository.versions import find_version, live_versions, lock_depot, newest_versions
from reparto.plans.rules.comparison import compare_plans
from reparto.plans.rules.versions import COMMAND_LINE, with_pins
from reparto.plans.service.publishing import PlanService
from reparto.plans.tables import PlanRow, RunRow
from reparto_schemas.plan import Plan
from reparto_schemas.versions import PlanComparison, PlanHistory, PlannerRun, PlanVersion

NO_VERSION = Template("plans.no_version", "depot {depot_id} has no plan of version {version}")
NO_RUN = Template("plans.no_run", "depot {depot_id} has no run {run}")
NOT_WAITING = Template("plans.run_not_waiting", "run {run} is not waiting for approval: its outcome is `{outcome}`")
RUN_OUTDATED = Template("plans.run_outdated", "run {run} was compared with version {base}, and {live} is live now")
BASE_OUTDATED = Template(
    "plans.base_outdated", "the move was made for version {base}, and {live} is live now; preview it again"
)


class Versions:
    def __init__(self, plans: PlanService, depot_id: str | None, by: str | None = COMMAND_LINE) -> None:
        """`depot_id` may be None while there is one depot. `by` is recorded as the author of new versions."""
        self._by, self.clock = by, plans.clock
        self._plans, self._database, self.depot_id = plans, plans.database, plans.only_depot(depot_id)

    def history(self, limit: int) -> PlanHistory:
        """The newest `limit` versions, and as many runs."""
        with self._database.reading() as session:
            versions, runs = newest_versions(session, self.depot_id, limit), newest_runs(session, self.depot_id, limit)
        return PlanHistory(depot_id=self.depot_id, versions=versions, runs=runs)

    def plan(self, version: int) -> Plan:
        with self._database.reading() as session:
            return self._plan(session, version)

    def live_plan(self, base: int) -> Plan:
        """The plan of version `base`, which must still be the live one."""
        with self._database.reading() as session:
            _require_live(base, live_versions(session)[self.depot_id])
            return self._plan(session, base)

    def waiting_plan(self, run: int) -> Plan:
        with self._database.reading() as session:
            return self._waiting(session, run)[1]

    def compare(self, before: int, after: int | None) -> PlanComparison:
        """`after` is the live version if it is None."""
        with self._database.reading() as session:
            after = after or live_versions(session)[self.depot_id]
            plans = self._plan(session, before), self._plan(session, after)
            run = run_between(session, self.depot_id, before, after)
            return compare_plans(*plans, reasons_of(run) if run else {})

    def preview(self, run: int) -> PlanComparison:
        """What approving the run would change."""
        with self._database.reading() as session:
            row, plan = self._waiting(session, run)
            return compare_plans(self._plan(session, row.base_version), plan, reasons_of(row))

    def pin(self, changes: Mapping[str, str | None], now: dt.datetime) -> PlanVersion:
        """Publishes the live plan with these pins set or removed. The borders stay until the next plan."""
        with self._database.writing() as session:
            live = self._row(session, lock_depot(session, self.depot_id) or 0)
            plan = with_pins(Plan.model_validate_json(live.body), changes)
            return self._replace_live(session, live.version, plan, "pins", live.effective_from, now)

    def amend(self, base: int, plan: Plan, origin: str, now: dt.datetime) -> PlanVersion:
        """Publishes a changed copy of version `base` for the same dates, unless another version has become live."""
        with self._database.writing() as session:
            _require_live(base, lock_depot(session, self.depot_id))
            return self._replace_live(session, base, plan, origin, self._row(session, base).effective_from, now)

    def roll_back(self, version: int, now: dt.datetime, *, today: bool) -> PlanVersion:
        """Publishes that version's plan as a new version. With `today`, it applies today even after the cut-off."""
        with self._database.writing() as session:
            live, plan = lock_depot(session, self.depot_id), self._plan(session, version)
            if today:
                first = PublishedPlan(plan, version).date_at(now)
            else:
                first = self._plans.first_open_date(session, plan, now)
            return self._replace_live(session, live, plan, f"rollback to {version}", first, now)

    def approve(self, run: int, now: dt.datetime) -> PlanVersion:
        with self._database.writing() as session:
            live = lock_depot(session, self.depot_id)
            row, plan = self._waiting(session, run)
            if row.base_version != live:
                raise ConflictError(RUN_OUTDATED(run=run, base=row.base_version, live=live))
            self._plans.publish_run(session, row, plan, now, self._by)
            supersede(session, self.depot_id)
            return newest_versions(session, self.depot_id, 1)[0]

    def reject(self, run: int) -> PlannerRun:
        with self._database.writing() as session:
            lock_depot(session, self.depot_id)
            row, _ = self._waiting(session, run)
            row.outcome, row.body = "rejected", None
            return describe_run(row)

    def _replace_live(
        self, session: Session, live: int | None, plan: Plan, origin: str, first: dt.date | None, now: dt.datetime
    ) -> PlanVersion:
        """Runs that wait for approval were compared with the old live plan, so they are superseded."""
        if self._plans.add_version(session, plan, origin, first, now, self._by) != live:
            supersede(session, self.depot_id)
        return newest_versions(session, self.depot_id, 1)[0]

    def _row(self, session: Session, version: int) -> PlanRow:
        if (row := find_version(session, self.depot_id, version)) is None:
            raise NotFoundError(NO_VERSION(depot_id=self.depot_id, version=version))
        return row

    def _plan(self, session: Session, version: int) -> Plan:
        return Plan.model_validate_json(self._row(session, version).body)

    def _waiting(self, session: Session, run: int) -> tuple[RunRow, Plan]:
        if (row := find_run(session, self.depot_id, run)) is None:
            raise NotFoundError(NO_RUN(depot_id=self.depot_id, run=run))
        if row.body is None:
            raise ConflictError(NOT_WAITING(run=run, outcome=row.outcome))
        return row, Plan.model_validate_json(row.body)


def _require_live(base: int, live: int | None) -> None:
    if base != live:
        raise ConflictError(BASE_OUTDATED(base=base, live=live))
