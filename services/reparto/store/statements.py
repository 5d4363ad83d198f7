"""Inserts of many rows at once."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing

from sqlalchemy import inspect
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import OperationalError
from sqlmodel import Session, SQLModel

from reparto.store.locks import is_postgres


def insert(session: Session, table: type[SQLModel]) -> sqlite.Insert | postgresql.Insert:
    """An insert with `ON CONFLICT`, which SQLAlchemy offers only by dialect."""
    return postgresql.insert(table) if is_postgres(session) else sqlite.insert(table)


def upsert(session: Session, table: type[SQLModel], rows: Sequence[Mapping[str, object]]) -> None:
    if rows:
        statement = insert(session, table)
        key = [column.name for column in inspect(table, raiseerr=True).primary_key]
        others = {name: statement.excluded[name] for name in rows[0] if name not in key}
        session.connection().execute(statement.on_conflict_do_update(index_elements=key, set_=others), rows)


def copy_in(session: Session, table: type[SQLModel], names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Add rows that are known to be new, by the fastest way that the database has."""
    connection = session.connection()
    if not is_postgres(session):
        if named := [dict(zip(names, row, strict=True)) for row in rows]:
            connection.execute(insert(session, table), named)
        return
    columns = inspect(table, raiseerr=True).columns
    types = [columns[name].type.compile(connection.dialect).lower().replace("float", "float8") for name in names]
    statement = f"COPY {table.__tablename__} ({', '.join(names)}) FROM STDIN (FORMAT BINARY)"
    try:
        with closing(connection.connection.cursor()) as cursor, cursor.copy(statement) as copy:
            copy.set_types(types)
            for row in rows:
                copy.write_row(row)
    except connection.dialect.loaded_dbapi.OperationalError as error:
        raise OperationalError(statement, None, error) from error
