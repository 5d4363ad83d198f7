"""Bulk statements, each in the form that is fastest for its database."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import closing
from functools import cache
from operator import itemgetter
from typing import Any

from pydantic_core import to_json
from sqlalchemy import (
    JSON,
    ColumnElement,
    String,
    Text,
    any_,
    bindparam,
    func,
    inspect,
    literal,
    literal_column,
    select,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import OperationalError
from sqlmodel import Session, SQLModel, col

from reparto.platform.database.locks import is_postgres


def insert(session: Session, table: type[SQLModel]) -> sqlite.Insert | postgresql.Insert:
    """An insert with `ON CONFLICT`, which SQLAlchemy offers only by dialect."""
    return postgresql.insert(table) if is_postgres(session) else sqlite.insert(table)


def among(session: Session, column: Any, values: Collection[str]) -> ColumnElement[bool]:
    """Like `IN`. On PostgreSQL it sends the values as one array parameter, which is several times faster."""
    if is_postgres(session):
        return col(column) == any_(literal(list(values), postgresql.ARRAY(String)))
    return col(column).in_(values)


def upsert(session: Session, table: type[SQLModel], rows: Sequence[Mapping[str, object]]) -> None:
    """Inserts or updates rows. If several have the same key, the last one wins."""
    if not rows:
        return
    key = [column.name for column in inspect(table, raiseerr=True).primary_key]
    statement = _upsert(table, tuple(rows[0]), tuple(key), is_postgres(session))
    if is_postgres(session):
        latest = dict(zip(map(itemgetter(*key), rows), rows, strict=True))
        session.connection().execute(statement, {"rows": to_json(list(latest.values())).decode()})
    else:
        session.connection().execute(statement, rows)


@cache
def _upsert(
    table: type[SQLModel], names: tuple[str, ...], key: tuple[str, ...], postgres: bool
) -> sqlite.Insert | postgresql.Insert:
    statement: sqlite.Insert | postgresql.Insert = sqlite.insert(table)
    if postgres:  # all rows travel as one JSON array: the driver would send a statement for each
        shape: Any = literal_column(f"NULL::{table.__tablename__}")
        rows = func.json_populate_recordset(shape, bindparam("rows", type_=Text).cast(JSON)).table_valued(*names)
        statement = postgresql.insert(table).from_select(names, select(*rows.c))
    others = {name: statement.excluded[name] for name in names if name not in key}
    return statement.on_conflict_do_update(index_elements=key, set_=others)


def copy_in(session: Session, table: type[SQLModel], names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Inserts rows that are known to be new, with `COPY` on PostgreSQL."""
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
