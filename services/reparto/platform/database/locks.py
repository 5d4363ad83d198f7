"""Named locks that last until the transaction ends. SQLite has one writer at a time, and needs none."""

import hashlib

from sqlalchemy import text
from sqlmodel import Session


def is_postgres(session: Session) -> bool:
    return session.get_bind().dialect.name == "postgresql"


def lock(session: Session, *names: str, shared: bool = False) -> None:
    if names and is_postgres(session):
        take = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
        statement = text(f"SELECT {take}(key) FROM unnest(CAST(:keys AS bigint[])) AS key")
        session.connection().execute(statement, {"keys": sorted(map(lock_key, names))})


def try_lock(session: Session, name: str) -> bool:
    statement = text("SELECT pg_try_advisory_xact_lock(:key)")
    return not is_postgres(session) or bool(session.connection().scalar(statement, {"key": lock_key(name)}))


def lock_key(name: str) -> int:
    """The number of PostgreSQL's advisory lock."""
    return int.from_bytes(hashlib.sha256(f"reparto {name}".encode()).digest()[:7])
