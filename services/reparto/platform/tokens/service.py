"""API tokens. Only a digest is kept, so a copy of the database gives no access."""

import hashlib
import re
import secrets
import time
from collections.abc import Collection
from enum import StrEnum

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel, col, select, update

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.platform.database.engine import Database
from reparto.platform.database.statements import insert
from reparto.platform.service import WallClock, system_clock

PREFIX = "rpt_"
_NAME = re.compile(r"\w[\w.@-]{0,63}")
NAME_TAKEN = Template("token.name_taken", "there is already a token named {name}. Revoke it, or choose another name")
NO_TOKEN = Template("token.unknown", "there is no token named {name}. `reparto token list` shows the names")
BAD_NAME = Template("token.bad_name", "{name} cannot name a token: use up to 64 letters, digits and . _ - @")


class Scope(StrEnum):
    ORDERS = "orders"
    PINGS = "pings"
    READ = "read"
    DISPATCH = "dispatch"
    PLAN = "plan"
    ADMIN = "admin"


class TokenRow(SQLModel, table=True):
    __tablename__ = "tokens"
    name: str = Field(primary_key=True)
    digest: str | None = Field(unique=True)
    """It is None once revoked. The row stays, so that revoking the last token does not open the server."""
    scopes: str
    created_ms: int = Field(sa_type=BigInteger)


class Tokens:
    def __init__(self, database: Database, clock: WallClock = system_clock) -> None:
        self._database, self._clock = database, clock

    def create(self, name: str, scopes: Collection[Scope]) -> str:
        """Returns the token, which cannot be retrieved later. A revoked token's name may be reused."""
        _check(name)
        token = PREFIX + secrets.token_urlsafe(32)
        row = {"digest": _digest(token), "scopes": " ".join(sorted(set(scopes))), "created_ms": int(time.time() * 1000)}
        with self._database.writing() as session:
            statement = insert(session, TokenRow).values(name=name, **row)
            statement = statement.on_conflict_do_update(
                index_elements=["name"], set_=row, where=col(TokenRow.digest).is_(None)
            )
            if not session.connection().execute(statement.returning(col(TokenRow.name))).first():
                raise InputError(NAME_TAKEN(name=name))
        return token

    def revoke(self, name: str) -> None:
        _check(name)
        with self._database.writing() as session:
            if not session.exec(update(TokenRow).filter_by(name=name).values(digest=None)).rowcount:
                raise InputError(NO_TOKEN(name=name))

    def rows(self) -> list[TokenRow]:
        with self._database.reading() as session:
            return list(session.exec(select(TokenRow).order_by(TokenRow.name)))

    def any_made(self) -> bool:
        """Whether any token has ever been created, including revoked ones."""
        with self._database.reading() as session:
            return session.exec(select(TokenRow.name).limit(1)).first() is not None

    def scopes_of(self, token: str) -> set[Scope]:
        """Returns no scopes for a token that is unknown or revoked."""
        with self._database.reading() as session:
            names = session.exec(select(TokenRow.scopes).where(TokenRow.digest == _digest(token))).first() or ""
        scopes = set(map(Scope, names.split()))
        return set(Scope) if Scope.ADMIN in scopes else scopes


def _check(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(BAD_NAME(name=repr(name)))


def _digest(token: str) -> str:
    # A token is 256 random bits, so neither a salt nor a slow hash would make it harder to guess.
    return hashlib.sha256(token.encode()).hexdigest()
