"""Runs a draft's search in a process of its own, so that its memory and threads do not slow dispatch down.

The server writes the job to the process's standard input, because the database's URL may hold a password. The pipe
then stays open, so the process notices when the server ends, and stops early with the best plan so far.
"""

import json
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.planner.drafts.service.store import DraftStore, SearchKey
from reparto.plans.service.publishing import PlanService
from reparto.platform.container import Container
from reparto.platform.jobs import Job, running
from reparto_schemas.drafts import SearchProgress

if TYPE_CHECKING:
    from reparto.planner.plan.budget import PlanProgress

REPORT_EVERY_S = 0.5
NICENESS = 5  # orders and pings have priority

_CRASHED = Template(
    "draft.search_crashed", "it ended with status {status}, perhaps for lack of memory; see the server's log"
)
_NOT_STARTED = Template("draft.search_not_started", "it could not be started: {cause}")


@dataclass(frozen=True)
class SearchLauncher:
    """The server's side: it starts the process, and fails the search if the process dies."""

    store: DraftStore
    database_url: str
    module: str
    """The module to run, which must call `run_search_process`."""

    def __call__(self, search: SearchKey) -> None:
        threading.Thread(target=self._supervise, args=(search,), name="draft", daemon=True).start()

    def _supervise(self, search: SearchKey) -> None:
        command = [sys.executable, "-P", "-m", self.module]
        try:
            with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as process:
                print(json.dumps({"database_url": self.database_url, "search": search}), file=process.stdin, flush=True)
                status = process.wait()
            cause = _CRASHED(status=status) if status else None
        except OSError as error:
            cause = _NOT_STARTED(cause=error.strerror)
        if cause:
            with suppress(NotFoundError):
                self.store.fail_search(search, cause)


def run_search_process(open_services: Callable[[str], Container]) -> None:
    """The search process's side. `open_services` builds the services for a database's URL."""
    job, stop = json.loads(sys.stdin.readline()), threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    os.nice(NICENESS)
    services, search = open_services(job["database_url"]), SearchKey(*job["search"])
    store = services.get(DraftStore)
    reporter = _ProgressReporter(store, search, stop)
    with suppress(NotFoundError), running([Job("progress", reporter.report, REPORT_EVERY_S)]):
        from reparto.planner.drafts.service.search import run_search  # slow to import, so reporting starts first

        run_search(store, services.get(PlanService), search, stop, reporter.update)


class _ProgressReporter:
    def __init__(self, store: DraftStore, search: SearchKey, stop: threading.Event) -> None:
        self._store, self._search, self._stop, self._progress = store, search, stop, SearchProgress()

    def update(self, now: "PlanProgress") -> None:
        found, seconds = self._progress.trucks_by_second, round(now.seconds, 2)
        if now.trucks and (not found or now.trucks != found[-1][1]):
            found = [*found, (seconds, now.trucks)]
        self._progress = SearchProgress(
            seconds=seconds, compiling=now.compiling, fetching=now.fetching, trucks_by_second=found
        )

    def report(self) -> None:
        """Stores the progress, and stops the search if it is no longer wanted or the server has ended."""
        try:
            wanted = self._store.report_progress(self._search, self._progress)
        except NotFoundError:
            wanted = False
        if not wanted or select.select([sys.stdin], [], [], 0)[0]:
            self._stop.set()
