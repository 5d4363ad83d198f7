"""What a person does with a depot's plans: list, compare, pin, approve, reject and roll back."""

import datetime as dt
import json
from collections.abc import Mapping
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from reparto.dispatch.tables import DepotRow, PlanRow
from reparto.model.errors import ConflictError, InputError, NotFoundError
from reparto.planner.schedule.repository import RunRow, describe_run, publish_run, supersede
from reparto.plans.repository.plans import add_version, first_open_date, live_versions, plan_cache
from reparto.plans.rules.comparison import compare_plans
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import from_ms
from reparto_schemas.plan import Plan
from reparto_schemas.versions import PlanComparison, PlanHistory, PlannerRun, PlanVersion


def live_plan(database: Database, depot_id: str) -> Plan | None:
    with database.reading() as session:
        version = live_versions(session).get(depot_id)
    return plan_cache(database)(depot_id, version).content if version else None


class Versions:
    def __init__(self, database: Database, depot_id: str | None) -> None:
        """`depot_id` may be None while there is one depot."""
        with database.reading() as session:
            depot_ids = list(live_versions(session))
        if depot_id is None and len(depot_ids) > 1:
            raise InputError(f"there are several depots; name one of {', '.join(depot_ids)}")
        if not depot_ids or depot_id not in (None, *depot_ids):
            raise NotFoundError("no plan is published" + (f" for depot {depot_id}" if depot_id else ""))
        self._database, self.depot_id = database, depot_id or depot_ids[0]

    def history(self, limit: int) -> PlanHistory:
        """The newest `limit` versions, and as many runs."""
        runs = select(RunRow).filter_by(depot_id=self.depot_id).order_by(col(RunRow.run).desc()).limit(limit)
        with self._database.reading() as session:
            versions = self._versions(session, limit)
            return PlanHistory(depot_id=self.depot_id, versions=versions, runs=[*map(describe_run, session.exec(runs))])

    def plan(self, version: int) -> Plan:
        with self._database.reading() as session:
            return self._plan(session, version)

    def waiting_plan(self, run: int) -> Plan:
        with self._database.reading() as session:
            return self._waiting(session, run)[1]

    def pin(self, changes: Mapping[str, str | None], now: dt.datetime) -> PlanVersion:
        """Publish the live plan with these pins set, or for None removed. Borders stay until the next plan."""
        with self._database.writing() as session:
            live = session.get_one(DepotRow, self.depot_id, with_for_update=True).live_version
            plan = self._plan(session, live)
            territory_ids = {None, *(territory.territory_id for territory in plan.territories)}
            for customer_id, territory_id in changes.items():
                if customer_id not in plan.assignments:
                    raise NotFoundError(f"customer {customer_id} has no territory in the live plan")
                if territory_id not in territory_ids:
                    raise NotFoundError(f"the live plan has no territory {territory_id}")
            pins = {customer_id: pin for customer_id, pin in {**plan.pins, **changes}.items() if pin}
            first = session.get_one(PlanRow, (self.depot_id, live)).effective_from
            if add_version(session, plan.model_copy(update={"pins": pins}), "pins", first, now) != live:
                supersede(session, self.depot_id)
            return self._versions(session, 1)[0]

    def compare(self, before: int, after: int | None) -> PlanComparison:
        """`after` is the live version if None."""
        with self._database.reading() as session:
            after = after or live_versions(session)[self.depot_id]
            made = select(RunRow.reasons).filter_by(depot_id=self.depot_id, base_version=before, version=after)
            plans = self._plan(session, before), self._plan(session, after)
            return compare_plans(*plans, json.loads(session.exec(made).first() or "{}"))

    def preview(self, run: int) -> PlanComparison:
        """What approving the run would change."""
        with self._database.reading() as session:
            row, plan = self._waiting(session, run)
            return compare_plans(self._plan(session, row.base_version), plan, json.loads(row.reasons))

    def approve(self, run: int, now: dt.datetime) -> PlanVersion:
        with self._database.writing() as session:
            live = session.get_one(DepotRow, self.depot_id, with_for_update=True).live_version
            row, plan = self._waiting(session, run)
            if row.base_version != live:
                raise ConflictError(f"run {run} was judged against version {row.base_version}, and {live} is live now")
            publish_run(session, row, plan, now)
            supersede(session, self.depot_id)
            return self._versions(session, 1)[0]

    def reject(self, run: int) -> PlannerRun:
        with self._database.writing() as session:
            session.get_one(DepotRow, self.depot_id, with_for_update=True)
            row, _ = self._waiting(session, run)
            row.outcome, row.body = "rejected", None
            return describe_run(row)

    def roll_back(self, version: int, now: dt.datetime, *, today: bool) -> PlanVersion:
        """Publish that version's plan again, as a new one. With `today`, it holds today even after the cut-off."""
        with self._database.writing() as session:
            live = session.get_one(DepotRow, self.depot_id, with_for_update=True).live_version
            plan = self._plan(session, version)
            first = (
                now.astimezone(ZoneInfo(plan.depot.timezone)).date() if today else first_open_date(session, plan, now)
            )
            if add_version(session, plan, f"rollback to {version}", first, now) != live:
                supersede(session, self.depot_id)
            return self._versions(session, 1)[0]

    def _versions(self, session: Session, limit: int) -> list[PlanVersion]:
        query = select(PlanRow.version, PlanRow.published_ms, col(PlanRow.effective_from), PlanRow.origin)
        rows = session.exec(query.filter_by(depot_id=self.depot_id).order_by(col(PlanRow.version).desc()).limit(limit))
        return [
            PlanVersion(version=version, live=not age, published=from_ms(ms), effective_from=first, origin=origin)
            for age, (version, ms, first, origin) in enumerate(rows)
        ]

    def _plan(self, session: Session, version: int) -> Plan:
        if (row := session.get(PlanRow, (self.depot_id, version))) is None:
            raise NotFoundError(f"depot {self.depot_id} has no plan of version {version}")
        return Plan.model_validate_json(row.body)

    def _waiting(self, session: Session, run: int) -> tuple[RunRow, Plan]:
        if (row := session.get(RunRow, (self.depot_id, run))) is None:
            raise NotFoundError(f"depot {self.depot_id} has no run {run}")
        if row.body is None:
            raise ConflictError(f"run {run} is not waiting for approval: its outcome is `{row.outcome}`")
        return row, Plan.model_validate_json(row.body)
