"""Stores placed files, and reads and rewrites the customers that they describe."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping

from sqlmodel import Session, col, delete, select, update

from reparto.dispatch.tables import NewCustomerRow
from reparto.dispatch.uploads.rules.undo import FileEffect
from reparto.dispatch.uploads.tables import UploadRow
from reparto.platform.database.statements import among, upsert
from reparto_schemas.uploads import PlacedFile


def add_file(session: Session, file: PlacedFile, effect: FileEffect, kept_until: dt.date) -> None:
    session.add(
        UploadRow(
            upload_id=file.upload_id,
            depot_id=file.depot_id,
            kept_until=kept_until,
            summary=file.model_dump_json(),
            effect=_dump(effect),
        )
    )


def delete_expired(session: Session, depot_id: str, today: dt.date) -> None:
    session.exec(delete(UploadRow).filter_by(depot_id=depot_id).where(col(UploadRow.kept_until) < today))


def find_file(session: Session, upload_id: str) -> PlacedFile | None:
    summary = session.exec(select(UploadRow.summary).filter_by(upload_id=upload_id)).first()
    return PlacedFile.model_validate_json(summary) if summary else None


def newest_files(session: Session, depot_ids: Collection[str] | None) -> Iterator[PlacedFile]:
    query = select(UploadRow.summary).order_by(col(UploadRow.position).desc())
    if depot_ids is not None:
        query = query.where(among(session, UploadRow.depot_id, depot_ids))
    return map(PlacedFile.model_validate_json, session.exec(query))


def save_file(session: Session, file: PlacedFile) -> None:
    session.exec(update(UploadRow).filter_by(upload_id=file.upload_id).values(summary=file.model_dump_json()))


def read_effect(session: Session, upload_id: str) -> FileEffect:
    return FileEffect.model_validate_json(session.exec(select(UploadRow.effect).filter_by(upload_id=upload_id)).one())


def save_effect(session: Session, upload_id: str, effect: FileEffect) -> None:
    session.exec(update(UploadRow).filter_by(upload_id=upload_id).values(effect=_dump(effect)))


def later_effects(session: Session, file: PlacedFile) -> dict[str, FileEffect]:
    """Of the depot's later files that dispatch has handled and that are not undone, by id and oldest first."""
    position = session.exec(select(UploadRow.position).filter_by(upload_id=file.upload_id)).one()
    query = select(UploadRow.upload_id, UploadRow.effect).filter_by(depot_id=file.depot_id)
    rows = session.exec(query.where(col(UploadRow.position) > position).order_by(col(UploadRow.position)))
    return {id_: effect for id_, body in rows if (effect := FileEffect.model_validate_json(body)).before}


def customer_bodies(session: Session, depot_id: str, customer_ids: Collection[str]) -> dict[str, str]:
    query = select(NewCustomerRow.customer_id, NewCustomerRow.body).filter_by(depot_id=depot_id)
    return dict(session.exec(query.where(among(session, NewCustomerRow.customer_id, customer_ids))).all())


def rewrite_customers(session: Session, depot_id: str, bodies: Mapping[str, str | None]) -> None:
    """None deletes a customer."""
    rows = [{"depot_id": depot_id, "customer_id": id_, "body": body} for id_, body in bodies.items() if body]
    upsert(session, NewCustomerRow, rows)
    forgotten = among(session, NewCustomerRow.customer_id, [id_ for id_, body in bodies.items() if body is None])
    session.exec(delete(NewCustomerRow).filter_by(depot_id=depot_id).where(forgotten))


def _dump(effect: FileEffect) -> str:
    return effect.model_dump_json(exclude_none=True)
