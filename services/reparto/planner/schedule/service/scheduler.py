"""Starts each depot's run when it is due, keeps its lease, and records its result."""

import datetime as dt
import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy.exc import SQLAlchemyError

from reparto.model.errors import RepartoError
from reparto.model.messages import text_of
from reparto.model.published import PublishedPlan
from reparto.planner.schedule.rules.due import RunHistory, RunSchedule, awaits_retry, due_run
from reparto.planner.schedule.rules.runs import RunResult
from reparto.planner.schedule.service.replanning import Replanner
from reparto.planner.schedule.service.runs import RunService
from reparto.platform.redaction import redact
from reparto.platform.settings import Settings
from reparto_schemas.fields import parse_clock
from reparto_schemas.versions import PlannerRun, RunKind

POLL_S = 30
RENEW_S = 10.0
STOP_CHECK_S = 0.2
RETRY = dt.timedelta(minutes=30)

_log = logging.getLogger(__name__)


class Scheduler:
    def __init__(self, runs: RunService, settings: Settings, depot_ids: Sequence[str] = ()) -> None:
        """With no `depot_ids`, it serves every depot that has a plan."""
        self._runs, self._settings = runs, settings
        self._depot_ids = [runs.plans.only_depot(depot_id) for depot_id in depot_ids]
        self._schedule = RunSchedule(parse_clock(settings.planner_time), settings.planner_day)
        self.stop = threading.Event()
        """Set it to cancel the current run, and to start no other."""

    def keep_running(self) -> None:
        """Does the runs as they fall due, until `stop` is set. A failed run is tried again after `RETRY`."""
        while not self.stop.is_set():
            try:
                self.run_due(retry_after=RETRY)
            except SQLAlchemyError:
                _log.exception("The database failed; trying again in %d s", POLL_S)
            self.stop.wait(POLL_S)

    def run_due(self, kind: RunKind | None = None, retry_after: dt.timedelta | None = None) -> dict[str, PlannerRun]:
        """Does each depot's due run, or a run of `kind` whether it is due or not. Returns the runs by depot id."""
        done = {}
        for depot_id in self._runs.plans.depot_ids():
            if self.stop.is_set() or (self._depot_ids and depot_id not in self._depot_ids):
                continue
            if (live := self._runs.plans.live_plan(depot_id)) and (run := self._run(live, kind, retry_after)):
                level = logging.ERROR if run.outcome == "failed" else logging.INFO
                _log.log(level, "Run %d (%s) of %s: %s; %s", run.run, run.kind, depot_id, run.outcome, run.detail)
                done[depot_id] = run
        return done

    def _run(self, live: PublishedPlan, kind: RunKind | None, retry_after: dt.timedelta | None) -> PlannerRun | None:
        def due(history: RunHistory, now: dt.datetime) -> RunKind | None:
            if awaits_retry(history, now, retry_after):
                return None
            return kind or due_run(live, history, now, self._schedule)

        runs, depot_id = self._runs, live.depot.id
        if (run := runs.claim(depot_id, due)) is None:
            return None
        try:
            with self._renewing_lease(depot_id, run.run) as cancelled:
                base = runs.plans.cache(depot_id, run.base_version)
                result = Replanner(runs, self._settings, base, run.kind, cancelled, self.stop).replan()
            return runs.finish(depot_id, run.run, result)
        except Exception as error:
            if not isinstance(error, RepartoError):
                _log.exception("The planner failed")
            detail = redact(text_of(error)) or type(error).__name__
            return runs.finish(depot_id, run.run, RunResult("failed", detail))

    @contextmanager
    def _renewing_lease(self, depot_id: str, run: int) -> Iterator[threading.Event]:
        """Yields an event that is set if the lease is lost, or if the service is told to stop."""
        cancelled = threading.Event()

        def keep_renewing() -> None:
            waited_s = 0.0
            while not cancelled.wait(STOP_CHECK_S):
                waited_s += STOP_CHECK_S
                try:
                    if self.stop.is_set() or (waited_s >= RENEW_S and not self._runs.renew(depot_id, run)):
                        cancelled.set()
                except SQLAlchemyError:
                    _log.exception("The run could not renew its lease")
                waited_s %= RENEW_S

        thread = threading.Thread(target=keep_renewing, name="lease", daemon=True)
        thread.start()
        try:
            yield cancelled
        finally:
            cancelled.set()
            thread.join()
