"""Drafts and their files. They are in the database, so that any server can answer for any of them."""

import datetime as dt
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from sqlalchemy import BigInteger
from sqlmodel import Field, Session, SQLModel, col, delete, select

from reparto.model.errors import ConflictError, NotFoundError
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import clock_ms, to_ms
from reparto.platform.database.locks import lock
from reparto_schemas.drafts import Draft, SearchOutcome, SearchProgress, SearchRequest

KEPT = dt.timedelta(days=90)
SILENCE_S = 60  # after which a search is taken for dead
MOST_SEARCHES = 4
MOST_LISTED = 100

Folder = Literal["month", "plan"]


class DraftRow(SQLModel, table=True):
    __tablename__ = "drafts"
    draft_id: str = Field(primary_key=True)
    touched_ms: int = Field(sa_type=BigInteger)
    ticket: str | None = None
    """Of the search under way. Only its holder may write to the draft."""
    stopping: bool = False
    body: str

    @property
    def draft(self) -> Draft:
        draft = Draft.model_validate_json(self.body)
        if self.ticket and clock_ms() - self.touched_ms > SILENCE_S * 1000:
            return draft.model_copy(update={"state": "failed", "error": "its server stopped; start it again"})
        return draft

    def change(self, **fields: Any) -> None:
        self.body = Draft.model_validate_json(self.body).model_copy(update=fields).model_dump_json()
        self.touched_ms = clock_ms()


class DraftFileRow(SQLModel, table=True):
    __tablename__ = "draft_files"
    draft_id: str = Field(primary_key=True)
    folder: str = Field(primary_key=True)
    name: str = Field(primary_key=True)
    content: bytes


def add_draft(database: Database, month: Path) -> Draft:
    """Keep the folder's files as a new draft, and let go of those that nobody has touched for long."""
    now, names = dt.datetime.now(dt.UTC), sorted(path.name for path in month.iterdir())
    draft = Draft(draft_id=secrets.token_hex(8), created=now, files=names)
    with database.writing() as session:
        for old in session.exec(select(DraftRow).where(DraftRow.touched_ms < to_ms(now - KEPT))).all():
            _remove(session, old)
        session.add(DraftRow(draft_id=draft.draft_id, touched_ms=to_ms(now), body=draft.model_dump_json()))
        _put_files(session, draft.draft_id, "month", month)
    return draft


def newest_drafts(database: Database) -> list[Draft]:
    with database.reading() as session:
        rows = session.exec(select(DraftRow).order_by(col(DraftRow.touched_ms).desc()).limit(MOST_LISTED))
        return sorted((row.draft for row in rows), key=lambda draft: draft.created, reverse=True)


class StoredDraft:
    def __init__(self, database: Database, draft_id: str) -> None:
        self.database, self.draft_id = database, draft_id

    def read(self) -> Draft:
        with self.database.reading() as session:
            return self._row(session).draft

    @contextmanager
    def unpacked(self, folder: Folder) -> Iterator[Path]:
        """A scratch copy of the uploaded files, or of the plan's."""
        with TemporaryDirectory(prefix="reparto-draft-") as scratch:
            with self.database.reading() as session:
                if self._row(session).draft.outcome is None and folder == "plan":
                    raise ConflictError("the draft has no plan yet; start a search, and wait for it to end")
                for file in session.exec(select(DraftFileRow).filter_by(draft_id=self.draft_id, folder=folder)):
                    Path(scratch, file.name).write_bytes(file.content)
            yield Path(scratch)

    def begin_search(self, request: SearchRequest) -> str:
        """Returns the search's ticket."""
        with self._changing() as (session, row):
            lock(session, "drafts")
            others = session.exec(select(DraftRow).where(col(DraftRow.ticket).is_not(None)))
            searching = [other.draft_id for other in others if other.draft.state == "searching"]
            if self.draft_id in searching:
                raise ConflictError("the draft's search is still running; stop it, or wait for it")
            if len(searching) >= MOST_SEARCHES:
                raise ConflictError(f"{MOST_SEARCHES} searches are running already; wait for one to end")
            row.ticket, row.stopping = (ticket := secrets.token_hex(8)), False
            row.change(state="searching", search=request, progress=SearchProgress(), error=None)
        return ticket

    def ask_to_stop(self) -> None:
        with self._changing() as (_, row):
            row.stopping = True

    def report(self, ticket: str, progress: SearchProgress) -> bool:
        """Returns whether the search is still wanted."""
        with self._changing() as (_, row):
            if row.ticket == ticket:
                row.change(progress=progress)
            return row.ticket == ticket and not row.stopping

    def finish(self, ticket: str, outcome: SearchOutcome, plan: Path) -> None:
        with self._changing() as (session, row):
            if row.ticket == ticket:
                _put_files(session, self.draft_id, "plan", plan)
                row.change(state="planned", outcome=outcome, version=None)
                row.ticket = None

    def fail(self, ticket: str, cause: str) -> None:
        with self._changing() as (_, row):
            if row.ticket == ticket:
                row.change(state="failed", error=cause)
                row.ticket = None

    def mark_published(self, version: int) -> None:
        with self._changing() as (_, row):
            row.change(version=version)

    def remove(self) -> None:
        with self._changing() as (session, row):
            _remove(session, row)

    @contextmanager
    def _changing(self) -> Iterator[tuple[Session, DraftRow]]:
        with self.database.writing() as session:
            yield session, self._row(session, locking=True)

    def _row(self, session: Session, *, locking: bool = False) -> DraftRow:
        if (row := session.get(DraftRow, self.draft_id, with_for_update=locking)) is None:
            raise NotFoundError(f"there is no draft {self.draft_id}; it may have been deleted")
        return row


def _put_files(session: Session, draft_id: str, folder: Folder, source: Path) -> None:
    session.exec(delete(DraftFileRow).filter_by(draft_id=draft_id, folder=folder))
    session.add_all(
        DraftFileRow(draft_id=draft_id, folder=folder, name=path.name, content=path.read_bytes())
        for path in source.iterdir()
    )


def _remove(session: Session, row: DraftRow) -> None:
    session.exec(delete(DraftFileRow).filter_by(draft_id=row.draft_id))
    session.delete(row)
