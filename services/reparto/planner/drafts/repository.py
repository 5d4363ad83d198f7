"""Reads and writes drafts and their files."""

from collections.abc import Iterable, Iterator, Sequence

from sqlmodel import Session, col, delete, select

from reparto.planner.drafts.rules.lifecycle import DraftRecord, with_results
from reparto.planner.drafts.tables import DraftFileRow, DraftRow
from reparto_schemas.drafts import Draft


def find_draft(session: Session, draft_id: str, *, locked: bool = False) -> DraftRecord | None:
    row = session.get(DraftRow, draft_id, with_for_update=locked)
    return _record(row) if row else None


def last_changed_drafts(session: Session) -> Iterator[DraftRecord]:
    return map(_record, session.exec(select(DraftRow).order_by(col(DraftRow.touched_ms).desc())).all())


def drafts_with_searches(session: Session) -> list[DraftRecord]:
    return [_record(row) for row in session.exec(select(DraftRow).where(col(DraftRow.search_id).is_not(None)))]


def ids_unchanged_since(session: Session, since_ms: int) -> Sequence[str]:
    return session.exec(select(DraftRow.draft_id).where(DraftRow.touched_ms < since_ms)).all()


def save_draft(session: Session, record: DraftRecord) -> None:
    row = DraftRow(
        draft_id=record.draft.draft_id,
        touched_ms=record.changed_ms,
        search_id=record.search_id,
        stopping=record.stop_requested,
        body=record.draft.model_dump_json(),
    )
    session.merge(row)


def delete_draft(session: Session, draft_id: str) -> None:
    session.exec(delete(DraftFileRow).filter_by(draft_id=draft_id))
    session.exec(delete(DraftRow).filter_by(draft_id=draft_id))


def read_files(session: Session, draft_id: str, folder: str) -> Iterator[tuple[str, bytes]]:
    """Yields each file's name and content."""
    query = select(DraftFileRow).filter_by(draft_id=draft_id, folder=folder)
    return ((row.name, row.content) for row in session.exec(query))


def replace_files(session: Session, draft_id: str, folder: str, files: Iterable[tuple[str, bytes]]) -> None:
    session.exec(delete(DraftFileRow).filter_by(draft_id=draft_id, folder=folder))
    session.add_all(DraftFileRow(draft_id=draft_id, folder=folder, name=name, content=data) for name, data in files)


def _record(row: DraftRow) -> DraftRecord:
    return DraftRecord(with_results(Draft.model_validate_json(row.body)), row.touched_ms, row.search_id, row.stopping)
