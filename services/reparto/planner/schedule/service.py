"""Runs the planner for each depot whose turn it is."""

import datetime as dt
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from sqlalchemy.exc import SQLAlchemyError

from reparto.importing.roads import with_roads
from reparto.model.errors import RepartoError
from reparto.model.month import Month
from reparto.model.published import PublishedPlan
from reparto.planner.plan.naming import named_after
from reparto.planner.plan.service import plan_month
from reparto.planner.replay.service import replay_month
from reparto.planner.schedule.history import stored_month
from reparto.planner.schedule.repository import RunHistory, RunResult, Runs
from reparto.planner.schedule.rules.comparison import showing_of, why_worse
from reparto.planner.schedule.rules.due import due_run
from reparto.planner.schedule.rules.nightly import adapt_gently
from reparto.planner.schedule.rules.verification import find_faults
from reparto.plans.repository.roads import add_roads
from reparto.plans.repository.versions import live_versions
from reparto.plans.result import PlanResult
from reparto.plans.rules.comparison import compare_plans
from reparto.plans.service.publishing import PlanService
from reparto.platform.redaction import redact
from reparto.platform.settings import Settings
from reparto_schemas.versions import PlannerRun, RunKind

POLL_S = 30
RENEW_S = 10.0
RETRY = dt.timedelta(minutes=30)

_log = logging.getLogger(__name__)


class Scheduler:
    def __init__(
        self,
        plans: PlanService,
        settings: Settings,
        depot_ids: Sequence[str] = (),
        clock: Callable[[], dt.datetime] = lambda: dt.datetime.now(dt.UTC),
    ) -> None:
        """With no `depot_ids`, it serves every depot that has a plan."""
        self._database, self._settings, self._depot_ids, self._clock = plans.database, settings, depot_ids, clock
        self._plans = plans
        self.stop = threading.Event()
        """Set it to give up the run under way, and start no other."""

    def keep_running(self) -> None:
        """Until `stop` is set. A failed run is tried again after a while."""
        while not self.stop.is_set():
            try:
                self.run_due(retry_after=RETRY)
            except SQLAlchemyError:
                _log.exception("The database failed; trying again in %d s", POLL_S)
            self.stop.wait(POLL_S)

    def run_due(self, kind: RunKind | None = None, retry_after: dt.timedelta | None = None) -> dict[str, PlannerRun]:
        """Do each depot's due run, or with `kind` that one whether due or not. Returns those done, by depot id."""
        with self._database.reading() as session:
            versions = live_versions(session)
        done = {}
        for depot_id, version in versions.items():
            if self.stop.is_set() or (self._depot_ids and depot_id not in self._depot_ids):
                continue
            if run := self._run(self._plans.cache(depot_id, version), kind, retry_after):
                level = logging.ERROR if run.outcome == "failed" else logging.INFO
                _log.log(level, "Run %d (%s) of %s: %s; %s", run.run, run.kind, depot_id, run.outcome, run.detail)
                done[depot_id] = run
        return done

    def _run(self, live: PublishedPlan, kind: RunKind | None, retry_after: dt.timedelta | None) -> PlannerRun | None:
        def due(record: RunHistory) -> RunKind | None:
            now = self._clock()
            resting = retry_after and record.last_failed and now < record.last_failed + retry_after
            return None if resting else kind or due_run(live, record, now, self._settings)

        runs = Runs(self._plans, live.depot.id, self._clock)
        if (run := runs.claim(due)) is None:
            return None
        try:
            with self._holding(runs, run.run) as given_up:
                verdict = self._plan(self._plans.cache(live.depot.id, run.base_version), run.kind, given_up)
            return runs.finish(run.run, verdict)
        except Exception as error:
            if not isinstance(error, RepartoError):
                _log.exception("The planner failed")
            return runs.finish(run.run, RunResult("failed", redact(str(error)) or type(error).__name__))

    @contextmanager
    def _holding(self, runs: Runs, run: int) -> Iterator[threading.Event]:
        """Keeps the depot. The event is set if it is lost, or if the service is told to stop."""
        given_up = threading.Event()

        def hold() -> None:
            waited_s = 0.0
            while not given_up.wait(0.2):
                waited_s += 0.2
                try:
                    if self.stop.is_set() or (waited_s >= RENEW_S and not runs.renew(run)):
                        given_up.set()
                except SQLAlchemyError:
                    _log.exception("The run could not say that it is alive")
                waited_s %= RENEW_S

        thread = threading.Thread(target=hold, name="lease", daemon=True)
        thread.start()
        try:
            yield given_up
        finally:
            given_up.set()
            thread.join()

    def _plan(self, live: PublishedPlan, kind: RunKind, given_up: threading.Event) -> RunResult:
        settings, today = self._settings, self._clock().astimezone(live.timezone).date()
        with self._database.reading() as session:
            month = stored_month(session, live, today, settings.planner_history_days)
            known = self._plans.cache.roads(session, live)
        if (days := len({order.date for order in month.orders})) < settings.planner_least_days:
            return RunResult("skipped", f"{days} days have orders, and a plan needs {settings.planner_least_days}")

        month = with_roads(month, known, lambda _: self._insist(given_up))
        as_it_is = replay_month(live.content, month, polish=False)
        search = partial(self._search, live, kind, given_up)
        fitted, result = adapt_gently(month, as_it_is, search) if kind == "nightly" else (month, search(month))
        self._insist(given_up)
        if faults := find_faults(fitted, live.pins, result):
            raise RepartoError(f"the new plan does not hold: {'; '.join(faults[:3])}")
        plan = named_after(live.content, result.plan) if kind == "monthly" else result.plan
        if plan.assignments == live.assignments and plan.roads_id == live.roads_id:
            return RunResult("unchanged", "every customer keeps its territory")
        new, old = showing_of(replay_month(plan, month, polish=False), days), showing_of(as_it_is, days)
        moved = len(compare_plans(live.content, plan, {}).moved)
        figures = f"{moved:,} customers move; over {days} days, {new}; the live plan: {old}"
        if cause := why_worse(new, old, moved):
            return RunResult("worse", f"{cause}: {figures}")
        reasons = {change.customer_id: change.reason for change in result.changes or ()}
        if month.roads:
            with self._database.writing() as session:
                add_roads(session, month.roads)
        return RunResult("waiting" if settings.planner_approval else "published", figures, plan, reasons)

    def _insist(self, given_up: threading.Event) -> None:
        if given_up.is_set() or self.stop.is_set():
            raise RepartoError("the planner was stopped")

    def _search(self, live: PublishedPlan, kind: RunKind, stop: threading.Event, month: Month) -> PlanResult:
        settings, warm = self._settings, kind == "nightly"
        return plan_month(
            month,
            time_limit_s=settings.planner_nightly_seconds if warm else settings.planner_monthly_seconds,
            threads=settings.planner_threads,
            stop=stop,
            start_from=live.content if warm else None,
            pins=live.pins,
            trucks=len(live.territories) if settings.planner_keep_fleet else None,
        )
