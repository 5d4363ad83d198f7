"""The transactions on drafts, which the server and the search processes share."""

import datetime as dt
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from sqlmodel import Session

from reparto.dispatch.repository.customers import remembered_positions
from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.model.places import LatLon
from reparto.planner.drafts import repository
from reparto.planner.drafts.repository import DraftFolder
from reparto.planner.drafts.rules import lifecycle
from reparto.planner.drafts.rules.lifecycle import DraftRecord
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import clock_ms, to_ms
from reparto.platform.database.locks import lock
from reparto_schemas.drafts import Draft, SearchOutcome, SearchProgress, SearchRequest

MAX_LISTED = 100

_NO_DRAFT = Template("draft.not_found", "there is no draft {draft_id}; it may have been deleted")


class SearchKey(NamedTuple):
    """Identifies one search of one draft."""

    draft_id: str
    search_id: str


class DraftStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, month: Path) -> Draft:
        """Stores the folder's files as a new draft, and deletes the drafts that have expired."""
        now, names = dt.datetime.now(dt.UTC), sorted(path.name for path in month.iterdir())
        draft = Draft(draft_id=secrets.token_hex(8), created=now, files=names)
        with self._database.writing() as session:
            for expired in repository.ids_unchanged_since(session, to_ms(now - lifecycle.RETENTION)):
                repository.delete_draft(session, expired)
            repository.save_draft(session, DraftRecord(draft, to_ms(now)))
            repository.replace_files(session, draft.draft_id, "month", _files_in(month))
        return draft

    def newest(self) -> list[Draft]:
        with self._database.reading() as session:
            records = repository.last_changed_drafts(session, MAX_LISTED)
        drafts = (lifecycle.current_draft(record, clock_ms()) for record in records)
        return sorted(drafts, key=lambda draft: draft.created, reverse=True)

    def read(self, draft_id: str) -> Draft:
        with self._database.reading() as session:
            return lifecycle.current_draft(_existing(session, draft_id), clock_ms())

    @contextmanager
    def unpacked(self, draft_id: str, folder: DraftFolder) -> Iterator[Path]:
        """Yields a temporary copy of the uploaded files, or of the plan's files."""
        with TemporaryDirectory(prefix="reparto-draft-") as copy:
            with self._database.reading() as session:
                record = _existing(session, draft_id)
                if folder == "plan":
                    lifecycle.require_plan(record.draft)
                for name, content in repository.read_files(session, draft_id, folder):
                    Path(copy, name).write_bytes(content)
            yield Path(copy)

    def remembered_positions(self, depot_id: str) -> dict[str, LatLon]:
        """Those that dispatch keeps for the customers that have no territory."""
        with self._database.reading() as session:
            return remembered_positions(session, depot_id)

    def begin_search(self, draft_id: str, request: SearchRequest) -> SearchKey:
        search_id = secrets.token_hex(8)
        with self._locked(draft_id) as (session, record):
            lock(session, "drafts")  # the limit on searches applies to all drafts together
            others = repository.drafts_with_searches(session)
            repository.save_draft(session, lifecycle.begin_search(record, search_id, request, others, clock_ms()))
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

    def finish_search(self, search: SearchKey, outcome: SearchOutcome, plan: Path) -> None:
        with self._locked(search.draft_id) as (session, record):
            if lifecycle.is_current_search(record, search.search_id):
                repository.replace_files(session, search.draft_id, "plan", _files_in(plan))
                repository.save_draft(session, lifecycle.with_outcome(record, outcome, clock_ms()))

    def fail_search(self, search: SearchKey, cause: str) -> None:
        with self._locked(search.draft_id) as (session, record):
            if lifecycle.is_current_search(record, search.search_id):
                repository.save_draft(session, lifecycle.with_failure(record, cause, clock_ms()))

    def mark_published(self, draft_id: str, version: int) -> None:
        with self._locked(draft_id) as (session, record):
            repository.save_draft(session, lifecycle.with_version(record, version, clock_ms()))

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
    return ((path.name, path.read_bytes()) for path in folder.iterdir())
