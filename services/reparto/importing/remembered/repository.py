"""Reads and writes remembered mappings."""

from sqlmodel import Session, col, delete, select

from reparto.importing.remembered.tables import RememberedRow
from reparto.platform.database.instants import to_ms
from reparto_schemas.mappings import RememberedMapping


def find_mapping(session: Session, mapping_id: str) -> RememberedMapping | None:
    row = session.get(RememberedRow, mapping_id)
    return RememberedMapping.model_validate_json(row.body) if row else None


def save_mapping(session: Session, mapping: RememberedMapping) -> None:
    body = mapping.model_dump_json()
    session.merge(RememberedRow(mapping_id=mapping.mapping_id, saved_ms=to_ms(mapping.saved), body=body))


def delete_mapping(session: Session, mapping_id: str) -> None:
    session.exec(delete(RememberedRow).filter_by(mapping_id=mapping_id))


def keep_newest(session: Session, count: int) -> None:
    newest = select(RememberedRow.mapping_id).order_by(col(RememberedRow.saved_ms).desc()).limit(count)
    session.exec(delete(RememberedRow).where(col(RememberedRow.mapping_id).not_in(newest)))
