"""API tokens. Only a digest is kept, so a copy of the database gives no access."""

import datetime as dt
import hashlib
import json
import re
import secrets
from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel, col, or_, select, update

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.platform.caller import Caller
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import from_ms, to_ms
from reparto.platform.database.statements import insert
from reparto.platform.service import WallClock, system_clock

PREFIX = "rpt_"
_NAME = re.compile(r"\w[\w.@-]{0,63}")
NAME_TAKEN = Template("token.name_taken", "there is already a token named {name}. Revoke it, or choose another name")
NO_TOKEN = Template("token.unknown", "there is no token named {name}. `reparto token list` shows the names")
BAD_NAME = Template("token.bad_name", "{name} cannot name a token: use up to 64 letters, digits and . _ - @")
ALREADY_EXPIRED = Template("token.already_expired", "--expires: {time} has already passed; give a later time")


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
    depot_ids: str | None = None
    """A JSON array. None means every depot."""
    expires_ms: int | None = Field(default=None, sa_type=BigInteger)


class Grant(NamedTuple):
    """What a token allows now. One that is unknown, revoked or expired has no scopes."""

    caller: Caller = Caller(None, frozenset())
    scopes: frozenset[Scope] = frozenset()
    expired: dt.datetime | None = None


class TokenSummary(NamedTuple):
    name: str
    created: dt.datetime
    scopes: str
    depot_ids: list[str] | None
    expires: dt.datetime | None
    expired: bool
    revoked: bool


class Tokens:
    def __init__(self, database: Database, clock: WallClock = system_clock) -> None:
        self._database, self._clock = database, clock

    def create(
        self,
        name: str,
        scopes: Collection[Scope],
        depot_ids: Collection[str] | None = None,
        expires: dt.datetime | dt.timedelta | None = None,
    ) -> str:
        """Returns the token, which cannot be retrieved later. The name of a revoked or expired one may be reused."""
        _check(name)
        now = self._clock()
        expires = now + expires if isinstance(expires, dt.timedelta) else expires
        if expires and expires <= now:
            raise InputError(ALREADY_EXPIRED(time=in_utc(expires)))
        token = PREFIX + secrets.token_urlsafe(32)
        row = {
            "digest": _digest(token),
            "scopes": " ".join(sorted(set(scopes))),
            "created_ms": to_ms(now),
            "depot_ids": None if depot_ids is None else json.dumps(sorted(set(depot_ids))),
            "expires_ms": to_ms(expires) if expires else None,
        }
        spent = or_(col(TokenRow.digest).is_(None), col(TokenRow.expires_ms) <= to_ms(now))
        with self._database.writing() as session:
            statement = insert(session, TokenRow).values(name=name, **row)
            statement = statement.on_conflict_do_update(index_elements=["name"], set_=row, where=spent)
            if not session.connection().execute(statement.returning(col(TokenRow.name))).first():
                raise InputError(NAME_TAKEN(name=name))
        return token

    def revoke(self, name: str) -> None:
        _check(name)
        with self._database.writing() as session:
            if not session.exec(update(TokenRow).filter_by(name=name).values(digest=None)).rowcount:
                raise InputError(NO_TOKEN(name=name))

    def summaries(self) -> list[TokenSummary]:
        with self._database.reading() as session:
            return [self._summary(row) for row in session.exec(select(TokenRow).order_by(TokenRow.name))]

    def any_made(self) -> bool:
        """Whether any token has ever been created, including revoked ones."""
        with self._database.reading() as session:
            return session.exec(select(TokenRow.name).limit(1)).first() is not None

    def grant_of(self, token: str) -> Grant:
        with self._database.reading() as session:
            row = session.exec(select(TokenRow).where(TokenRow.digest == _digest(token))).first()
        if row is None:
            return Grant()
        summary = self._summary(row)
        if summary.expired:
            return Grant(expired=summary.expires)
        scopes = frozenset(map(Scope, row.scopes.split()))
        caller = Caller(row.name, None if summary.depot_ids is None else frozenset(summary.depot_ids))
        return Grant(caller, frozenset(Scope) if Scope.ADMIN in scopes else scopes)

    def scopes_of(self, token: str) -> set[Scope]:
        return set(self.grant_of(token).scopes)

    def _summary(self, row: TokenRow) -> TokenSummary:
        expires = None if row.expires_ms is None else from_ms(row.expires_ms)
        depot_ids = None if row.depot_ids is None else json.loads(row.depot_ids)
        expired = expires is not None and expires <= self._clock()
        return TokenSummary(row.name, from_ms(row.created_ms), row.scopes, depot_ids, expires, expired, not row.digest)


def in_utc(moment: dt.datetime) -> str:
    return f"{moment.astimezone(dt.UTC):%Y-%m-%d %H:%M} UTC"


def _check(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(BAD_NAME(name=repr(name)))


def _digest(token: str) -> str:
    # A token is 256 random bits, so neither a salt nor a slow hash would make it harder to guess.
    return hashlib.sha256(token.encode()).hexdigest()
