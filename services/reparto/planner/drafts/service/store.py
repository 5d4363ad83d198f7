"""The transactions on drafts, which the server and the search processes share."""

import datetime as dt
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from sqlmodel import Session

from reparto.dispatch.repository.customers import corrections, remembered_positions
from reparto.model.corrections import Correction
from reparto.model.errors import InputError, NotFoundError
from reparto.model.messages import Template
from reparto.model.places import LatLon
from reparto.planner.drafts import repository
from reparto.planner.drafts.rules import lifecycle
from reparto.planner.drafts.rules.lifecycle import DraftFolder, DraftRecord, DraftTask
from reparto.planner.drafts.rules.requests import is_callers
from reparto.platform.caller import Caller
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import clock_ms, from_ms, to_ms
from reparto.platform.database.locks import lock
from reparto_schemas.drafts import Draft, SearchOutcome, SearchProgress, SearchRequest

MAX_LISTED = 100
COMPARISON = "comparison.json"
_ANYONE = Caller()

_NO_DRAFT = Template("draft.not_found", "there is no draft {draft_id}; it may have been deleted")
_ONE_ASSIGNMENT = Template("draft.one_assignment", "files: send one table of customers and drivers, not {files}")


class SearchKey(NamedTuple):
    """Identifies one search of one draft."""

    draft_id: str
    search_id: str


class DraftStore:
    """A draft's last change is also a search process's heartbeat, so it is timed by the machine's clock."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, month: Path, now: dt.datetime | None = None, by: str | None = None) -> Draft:
        """Stores the folder's files as a new draft, and deletes the drafts that have expired."""
        changed_ms, names = clock_ms(), sorted(path.name for path in month.iterdir())
        draft = Draft(draft_id=secrets.token_hex(8), created=now or from_ms(changed_ms), files=names, by=by)
        with self._database.writing() as session:
            for expired in repository.ids_unchanged_since(session, to_ms(from_ms(changed_ms) - lifecycle.RETENTION)):
                repository.delete_draft(session, expired)
            repository.save_draft(session, DraftRecord(draft, changed_ms))
            repository.replace_files(session, draft.draft_id, "month", _files_in(month))
        return draft

    def newest(self, caller: Caller = _ANYONE) -> list[Draft]:
        with self._database.reading() as session:
            records = (own for own in repository.last_changed_drafts(session) if is_callers(own.draft, caller))
        drafts = (lifecycle.current_draft(record, clock_ms()) for record in islice(records, MAX_LISTED))
        return sorted(drafts, key=lambda draft: draft.created, reverse=True)

    def read(self, draft_id: str, caller: Caller = _ANYONE) -> Draft:
        with self._database.reading() as session:
            record = _existing(session, draft_id)
        if not is_callers(record.draft, caller):
            raise NotFoundError(_NO_DRAFT(draft_id=draft_id))
        return lifecycle.current_draft(record, clock_ms())

    @contextmanager
    def unpacked(self, draft_id: str, folder: DraftFolder, result: int | None = None) -> Iterator[Path]:
        """Yields a temporary copy of the files. A plan is that `result`, or else the newest."""
        with TemporaryDirectory(prefix="reparto-draft-") as copy:
            with self._database.reading() as session:
                stored = lifecycle.stored_name(_existing(session, draft_id).draft, folder, result)
                for name, content in repository.read_files(session, draft_id, stored):
                    Path(copy, name).write_bytes(content)
            yield Path(copy)

    def remembered_positions(self, depot_id: str) -> dict[str, LatLon]:
        """Those that dispatch keeps for the customers that have no territory."""
        with self._database.reading() as session:
            return remembered_positions(session, depot_id)

    def corrections(self, depot_id: str) -> dict[str, Correction]:
        with self._database.reading() as session:
            return corrections(session, depot_id)

    def set_assignment(self, draft_id: str, upload: Path) -> Draft:
        if len(names := [path.name for path in upload.iterdir()]) != 1:
            raise InputError(_ONE_ASSIGNMENT(files=len(names)))
        with self._locked(draft_id) as (session, record):
            repository.save_draft(session, lifecycle.with_assignment(record, names[0], clock_ms()))
            repository.replace_files(session, draft_id, "assignment", _files_in(upload))
        return self.read(draft_id)

    def begin_search(self, draft_id: str, request: SearchRequest, task: DraftTask | None = None) -> SearchKey:
        search_id = secrets.token_hex(8)
        with self._locked(draft_id) as (session, record):
            lock(session, "drafts")  # the limit on searches applies to all drafts together
            others = repository.drafts_with_searches(session)
            repository.save_draft(session, lifecycle.begin_search(record, search_id, request, task, others, clock_ms()))
        return SearchKey(draft_id, search_id)

    def request_stop(self, draft_id: str) -> None:
        with self._locked(draft_id) as (session, record):
            repository.save_draft(session, lifecycle.request_stop(record))

    def report_progress(self, search: SearchKey, progress: SearchProgress) -> bool:
        """Returns whether the search should continue. The report is also the search's heartbeat."""
        with self._locked(search.draft_id) as (session, record):
            if lifecycle.is_current_search(record, search.search_id):
                repository.save_draft(session, lifecycle.with_progress(record, progress, clock_ms()))
            return lifecycle.should_continue(record, search.search_id)

    def finish_search(self, search: SearchKey, results: Sequence[tuple[SearchOutcome, Path]]) -> None:
        """Each result comes with the folder of its plan. The last becomes the newest."""
        with self._locked(search.draft_id) as (session, record):
            for outcome, plan in results if lifecycle.is_current_search(record, search.search_id) else ():
                before, record = record.draft, lifecycle.with_outcome(record, outcome, clock_ms())
                for number in {own.number for own in before.results} - {own.number for own in record.draft.results}:
                    dropped = lifecycle.stored_name(before, "plan", number)
                    repository.replace_files(session, search.draft_id, dropped, ())
                repository.replace_files(
                    session, search.draft_id, lifecycle.stored_name(record.draft, "plan"), _files_in(plan)
                )
                repository.save_draft(session, record)

    def finish_evaluation(self, search: SearchKey, folder: Path) -> None:
        with self._locked(search.draft_id) as (session, record):
            if lifecycle.is_current_search(record, search.search_id):
                repository.replace_files(session, search.draft_id, "evaluation", _files_in(folder))
                repository.save_draft(session, lifecycle.with_evaluation(record, clock_ms()))

    def fail_search(self, search: SearchKey, cause: str) -> None:
        with self._locked(search.draft_id) as (session, record):
            if lifecycle.is_current_search(record, search.search_id):
                repository.save_draft(session, lifecycle.with_failure(record, cause, clock_ms()))

    def mark_published(self, draft_id: str, result: int, version: int) -> None:
        with self._locked(draft_id) as (session, record):
            repository.save_draft(session, lifecycle.with_version(record, result, version, clock_ms()))

    def delete(self, draft_id: str) -> None:
        with self._locked(draft_id) as (session, _):
            repository.delete_draft(session, draft_id)

    @contextmanager
    def _locked(self, draft_id: str) -> Iterator[tuple[Session, DraftRecord]]:
        with self._database.writing() as session:
            yield session, _existing(session, draft_id, locked=True)


def _existing(session: Session, draft_id: str, *, locked: bool = False) -> DraftRecord:
    if (record := repository.find_draft(session, draft_id, locked=locked)) is None:
        raise NotFoundError(_NO_DRAFT(draft_id=draft_id))
    return record


def _files_in(folder: Path) -> Iterator[tuple[str, bytes]]:
    return ((path.name, path.read_bytes()) for path in folder.iterdir() if path.is_file())
