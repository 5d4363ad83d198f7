"""The process of one search. It ends early, with the best plan so far, if asked to or if its server ends."""

import json
import os
import select
import signal
import sys
from contextlib import suppress
from threading import Event
from typing import TYPE_CHECKING

from reparto.model.errors import NotFoundError, RepartoError
from reparto.planner.drafts.repository import StoredDraft
from reparto.platform.database.engine import Database
from reparto.platform.jobs import Job, running
from reparto.platform.redaction import redact
from reparto_schemas.drafts import SearchProgress

if TYPE_CHECKING:
    from reparto.planner.plan.budget import Progress

REPORT_EVERY_S = 0.5
NICENESS = 5  # orders and pings come first


class Reporter:
    def __init__(self, draft: StoredDraft, ticket: str) -> None:
        self._draft, self._ticket = draft, ticket
        self.stop, self._progress = Event(), SearchProgress()

    def note(self, now: "Progress") -> None:
        found, seconds = self._progress.trucks_by_second, round(now.seconds, 2)
        if now.trucks and (not found or now.trucks != found[-1][1]):
            found = [*found, (seconds, now.trucks)]
        self._progress = SearchProgress(
            seconds=seconds, compiling=now.compiling, fetching=now.fetching, trucks_by_second=found
        )

    def report(self) -> None:
        try:
            wanted = self._draft.report(self._ticket, self._progress)
        except NotFoundError:
            wanted = False
        if not wanted or select.select([sys.stdin], [], [], 0)[0]:
            self.stop.set()


def main() -> None:
    job = json.loads(sys.stdin.readline())
    draft, ticket = StoredDraft(Database(job["database_url"]), job["draft_id"]), job["ticket"]
    reporter = Reporter(draft, ticket)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: reporter.stop.set())
    os.nice(NICENESS)
    with suppress(NotFoundError), running([Job("progress", reporter.report, REPORT_EVERY_S)]):
        from reparto.planner.drafts.searching import search  # slow to import, so reports begin before it

        try:
            search(draft, ticket, reporter.stop, reporter.note)
        except RepartoError as error:
            draft.fail(ticket, redact(str(error).replace("--trucks ", "Trucks: ")))


main()
