"""Reads and writes remembered mappings."""

from sqlmodel import Session, col, delete, select

from reparto.importing.remembered.tables import MappingRow
from reparto.platform.database.instants import to_ms
from reparto_schemas.mappings import RememberedMapping


def find_mapping(session: Session, mapping_id: str) -> RememberedMapping | None:
    row = session.get(MappingRow, mapping_id)
    return RememberedMapping.model_validate_json(row.body) if row else None


def save_mapping(session: Session, mapping: RememberedMapping) -> None:
    body = mapping.model_dump_json()
    session.merge(MappingRow(mapping_id=mapping.mapping_id, saved_ms=to_ms(mapping.saved), body=body))


def delete_mapping(session: Session, mapping_id: str) -> None:
    session.exec(delete(MappingRow).filter_by(mapping_id=mapping_id))


def keep_newest(session: Session, count: int) -> None:
    newest = select(MappingRow.mapping_id).order_by(col(MappingRow.saved_ms).desc()).limit(count)
    session.exec(delete(MappingRow).where(col(MappingRow.mapping_id).not_in(newest)))
