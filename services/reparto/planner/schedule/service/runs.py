"""The transactions of a scheduled run."""

import datetime as dt
from collections.abc import Callable

from sqlmodel import Session

from reparto.dispatch.repository.customers import corrections, new_customers
from reparto.dispatch.rules.customers import as_remembered
from reparto.model.month import Month
from reparto.model.published import PublishedPlan
from reparto.model.travel.roads import Roads
from reparto.planner.schedule import repository
from reparto.planner.schedule.rules.due import RunHistory
from reparto.planner.schedule.rules.history import history_month, history_window
from reparto.planner.schedule.rules.runs import LEASE_EXPIRED, RunResult, holds_lease, unless_superseded
from reparto.plans.repository.roads import add_roads
from reparto.plans.repository.runs import describe_run, supersede
from reparto.plans.repository.versions import lock_depot
from reparto.plans.rules.versions import PUBLISHED_BY_HAND
from reparto.plans.service.publishing import PlanService
from reparto.plans.tables import RunRow
from reparto.platform.database.instants import from_ms, to_ms
from reparto.platform.service import WallClock
from reparto_schemas.versions import PlannerRun, RunKind


class RunService:
    """Every change to a run first locks its depot, so planners in several processes take turns."""

    def __init__(self, plans: PlanService, clock: WallClock) -> None:
        self.plans, self.clock, self._database = plans, clock, plans.database

    def claim(self, depot_id: str, due: Callable[[RunHistory, dt.datetime], RunKind | None]) -> PlannerRun | None:
        """Starts the run that `due` names, unless another run holds the depot's lease."""
        with self._database.writing() as session:
            live_version, now = lock_depot(session, depot_id) or 0, self.clock()
            last = repository.last_run(session, depot_id)
            if last and last.outcome == "running":
                if holds_lease(from_ms(last.seen_ms), now):
                    return None
                repository.set_outcome(last, "failed", LEASE_EXPIRED())
            if (kind := due(_run_history(session, depot_id, last), now)) is None:
                return None
            number = last.run + 1 if last else 1
            return describe_run(repository.add_run(session, depot_id, number, kind, live_version, now))

    def renew(self, depot_id: str, run: int) -> bool:
        """Renews the run's lease. Returns False if the run has lost it."""
        with self._database.writing() as session:
            lock_depot(session, depot_id)
            return repository.save_heartbeat(session, depot_id, run, self.clock())

    def finish(self, depot_id: str, run: int, result: RunResult) -> PlannerRun:
        """Records the result, and publishes its plan or keeps it for approval. A run without its lease does neither."""
        with self._database.writing() as session:
            live_version, now = lock_depot(session, depot_id) or 0, self.clock()
            row = repository.get_run(session, depot_id, run)
            if row.outcome != "running":
                return describe_run(row)
            result = unless_superseded(result, row.base_version, live_version)
            if result.plan and result.outcome == "waiting":
                supersede(session, depot_id, kind=row.kind)
                row.body = result.plan.model_dump_json()
            elif result.plan:
                supersede(session, depot_id)
                self.plans.publish_run(session, row, result.plan, now)
            repository.set_outcome(row, result.outcome, result.detail)
            repository.set_reasons(row, result.reasons)
            row.seen_ms = to_ms(now)
            return describe_run(row)

    def order_history(self, live: PublishedPlan, days: int) -> tuple[Month, Roads | None]:
        """Returns the depot's recent orders, and the road times that are known already."""
        depot_id, today = live.depot.id, live.date_at(self.clock())
        with self._database.reading() as session:
            window = history_window(*repository.order_date_range(session, depot_id, today), today, days)
            orders = repository.orders_between(session, depot_id, window.first, window.last)
            remembered = as_remembered(live, new_customers(session, depot_id), corrections(session, depot_id))
            return history_month(live, window, orders, remembered), self.plans.cache.roads(session, live)

    def save_roads(self, roads: Roads) -> None:
        with self._database.writing() as session:
            add_roads(session, roads)


def _run_history(session: Session, depot_id: str, last: RunRow | None) -> RunHistory:
    return RunHistory(
        repository.last_published(session, depot_id, PUBLISHED_BY_HAND),
        repository.last_starts_without_failure(session, depot_id),
        from_ms(last.seen_ms) if last and last.outcome == "failed" else None,
    )
