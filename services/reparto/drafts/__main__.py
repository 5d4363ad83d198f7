"""The process of one search. It ends early, with the best plan so far, if asked to or if its server ends."""

import json
import os
import select
import signal
import sys
from contextlib import suppress
from threading import Event

from reparto.errors import RepartoError, UnknownError
from reparto.jobs import Job, running
from reparto.redaction import redact
from reparto.store.database import Database
from reparto.store.drafts import StoredDraft
from reparto_schemas.drafts import SearchProgress

REPORT_EVERY_S = 0.5
NICENESS = 5  # orders and pings come first


class Reporter:
    def __init__(self, draft: StoredDraft, ticket: str) -> None:
        self._draft, self._ticket = draft, ticket
        self.stop, self._progress = Event(), SearchProgress()

    def note(self, trucks: int | None, seconds: float, compiling: bool) -> None:
        found = self._progress.trucks_by_second
        if trucks and (not found or trucks != found[-1][1]):
            found = [*found, (round(seconds, 2), trucks)]
        self._progress = SearchProgress(seconds=round(seconds, 2), compiling=compiling, trucks_by_second=found)

    def report(self) -> None:
        try:
            wanted = self._draft.report(self._ticket, self._progress)
        except UnknownError:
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
    with suppress(UnknownError), running([Job("progress", reporter.report, REPORT_EVERY_S)]):
        from reparto.drafts.searching import search  # slow to import, so reports begin before it

        try:
            search(draft, ticket, reporter.stop, lambda now: reporter.note(now.trucks, now.seconds, now.compiling))
        except RepartoError as error:
            draft.fail(ticket, redact(str(error)))


main()
