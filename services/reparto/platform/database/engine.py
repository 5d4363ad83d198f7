"""Opens the database, brings its tables up to date, and hands out transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.engine.interfaces import DBAPIConnection
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlmodel import Session

from reparto.model.errors import InputError, RepartoError
from reparto.model.messages import Template
from reparto.platform.database.locks import lock_key

BUSY_TIMEOUT_MS = 60_000
IDLE_TRANSACTION_TIMEOUT_MS = 120_000  # PostgreSQL then ends the transaction, which frees its locks
# Without these, a connection to a machine that has vanished waits for many minutes.
LIBPQ_DEFAULTS = {"connect_timeout": "10", "keepalives_idle": "15", "tcp_user_timeout": "30000"}
BAD_URL = Template("database.bad_url", "REPARTO_DATABASE_URL cannot be used: {cause}")
TOO_NEW = Template("database.too_new", "a newer Reparto may have written it. {cause}")
CANNOT_OPEN = Template("database.cannot_open", "cannot open the database {url}: {cause}")


class Database:
    def __init__(self, url: str | URL) -> None:
        try:
            self._engine = _create_engine(make_url(url))
        except (ArgumentError, ImportError, ValueError) as error:
            raise InputError(BAD_URL(cause=error)) from None
        self._write_lock: AbstractContextManager[object] = nullcontext()
        if self._engine.dialect.name == "sqlite":
            _make_durable(self._engine)
            self._write_lock = threading.Lock()  # SQLite's own busy handler sleeps, which starves some writers
            self._reader = self._engine
        else:
            self._reader = self._engine.execution_options(isolation_level="REPEATABLE READ")
        self._writer = self._engine.execution_options(writes=True)
        try:
            self._migrate()
        except (DBAPIError, CommandError) as error:
            cause = error.orig if isinstance(error, DBAPIError) else TOO_NEW(cause=error)
            raise RepartoError(CANNOT_OPEN(url=str(self._engine.url), cause=cause)) from None

    @property
    def url(self) -> str:
        """The URL, including its password."""
        return self._engine.url.render_as_string(hide_password=False)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that is on disk when the block ends, or undone if it raises."""
        with self._write_lock, Session(self._writer) as session, session.begin():
            yield session

    def reading(self) -> Session:
        """A session that reads from one snapshot, and never waits for a writer."""
        return Session(self._reader)

    def close(self) -> None:
        self._engine.dispose()

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        with self._writer.begin() as connection:
            if connection.dialect.name == "postgresql":  # several workers may start at once
                connection.execute(select(func.pg_advisory_xact_lock(lock_key("migrations"))))
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def _create_engine(url: URL) -> Engine:
    if url.drivername.partition("+")[0] not in ("postgres", "postgresql"):
        return create_engine(url)
    url = url.set(drivername="postgresql+psycopg", query=LIBPQ_DEFAULTS | dict(url.query))
    engine = create_engine(url, pool_pre_ping=True, pool_size=8, max_overflow=40)

    @event.listens_for(engine, "connect")
    def configure(connection: DBAPIConnection, _record: object) -> None:
        connection.cursor().execute(f"SET idle_in_transaction_session_timeout = {IDLE_TRANSACTION_TIMEOUT_MS}")
        connection.commit()

    return engine


def _make_durable(engine: Engine) -> None:
    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        connection.isolation_level = None  # the driver would leave reads and DDL outside the transaction
        for pragma in (f"busy_timeout = {BUSY_TIMEOUT_MS}", "journal_mode = WAL", "synchronous = FULL"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer that began as a reader fails at once, without waiting, if another process has written meanwhile.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")
