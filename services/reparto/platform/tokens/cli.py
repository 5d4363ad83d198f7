"""`reparto token`"""

import datetime as dt
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.platform.caller import KnownDepots
from reparto.platform.cli import DataFolder, open_service

if TYPE_CHECKING:
    from reparto.platform.tokens.service import Tokens, TokenSummary

TokenName = Annotated[str, typer.Argument(metavar="NAME", help="Who or what holds the token.")]

token = typer.Typer(name="token", no_args_is_help=True, help="Create, list and revoke the tokens of the HTTP API.")
BAD_SCOPE = Template("token.bad_scope", "--scope {scope}: the scopes are {scopes}")
BAD_EXPIRY = Template(
    "token.bad_expiry", "--expires {text}: give a date such as 2027-03-31, or a duration such as 90m, 12h, 30d or 8w"
)
BLANK_DEPOT = Template("token.blank_depot", "--depot: the id is empty; name a depot, or leave the option out")
NO_SUCH_DEPOT = Template(
    "token.no_such_depot", "--depot {depot_id}: that depot has no plan yet; those that have one are {depot_ids}"
)
_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}


@token.command()
def create(
    context: typer.Context,
    name: TokenName,
    scope: Annotated[
        list[str],
        typer.Option(metavar="SCOPE", help="orders, pings, read, dispatch, plan or admin. Repeat it for several."),
    ],
    depot: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Limit it to this depot. Repeat it for several.", show_default="every depot"),
    ] = None,
    expires: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN", help="Its last date, in UTC, or a duration such as 12h or 30d.", show_default="never"
        ),
    ] = None,
    data: DataFolder = None,
) -> None:
    """Create a token and print it.

    From then on, the server asks every caller for a token.

    Examples:
        reparto token create erp --scope orders --scope read
        reparto token create ana --scope read,dispatch --depot north --expires 90d
    """
    from reparto.platform.tokens.service import Scope, Tokens

    wanted = [item.strip() for text in scope for item in text.split(",")]
    if unknown := [item for item in wanted if item not in list(Scope)]:
        raise InputError(*(BAD_SCOPE(scope=item, scopes=Scope) for item in unknown))
    expiry = None if expires is None else _parse_expiry(expires)
    with context.obj(data) as services:
        known = services.get(KnownDepots).ids()
        depot_ids = _parse_depots(depot, known) if depot else None
        print(services.get(Tokens).create(name, [Scope(item) for item in wanted], depot_ids, expiry))
    for depot_id in depot_ids or ():
        if known and depot_id not in known:
            print(NO_SUCH_DEPOT(depot_id=depot_id, depot_ids=known), file=sys.stderr)
    print("Keep it now: only its hash is stored. Send it as `Authorization: Bearer TOKEN`.", file=sys.stderr)


@token.command("list")
def list_tokens(context: typer.Context, data: DataFolder = None) -> None:
    """Show each token's name, date, scopes, depots and expiry.

    Examples:
        reparto token list
    """
    with _tokens(context, data) as tokens:
        rows = tokens.summaries()
    width = max((len(row.name) for row in rows), default=0)
    for row in rows:
        print(f"{row.name:{width}}  {row.created:%Y-%m-%d}  {'(revoked)' if row.revoked else _limits(row)}")
    if not rows:
        print("There are no tokens.", file=sys.stderr)


@token.command()
def revoke(context: typer.Context, name: TokenName, data: DataFolder = None) -> None:
    """Revoke a token.

    Running servers refuse it at once.

    Examples:
        reparto token revoke erp
    """
    with _tokens(context, data) as tokens:
        tokens.revoke(name)
    print(f"The token {name} is revoked.")


def _parse_depots(texts: list[str], known: list[str]) -> list[str]:
    depot_ids = [item.strip() for text in texts for item in ([text] if text in known else text.split(","))]
    if not all(depot_ids):
        raise InputError(BLANK_DEPOT())
    return depot_ids


def _parse_expiry(text: str) -> dt.datetime | dt.timedelta:
    """A date lasts to its end. A time with no offset is in UTC."""
    if duration := re.fullmatch(r"(\d{1,5}) ?([smhdw])", text.strip()):
        return dt.timedelta(**{_UNITS[duration[2]]: int(duration[1])})
    with suppress(ValueError):
        return dt.datetime.combine(dt.date.fromisoformat(text), dt.time(23, 59, 59), dt.UTC)
    with suppress(ValueError, OverflowError):
        moment = dt.datetime.fromisoformat(text)
        return moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
    raise InputError(BAD_EXPIRY(text=text))


def _limits(row: "TokenSummary") -> str:
    from reparto.platform.tokens.service import in_utc

    parts = [row.scopes]
    if row.depot_ids is not None:
        parts.append(f"depots: {', '.join(row.depot_ids)}")
    if row.expires:
        parts.append(f"{'expired' if row.expired else 'expires'} {in_utc(row.expires)}")
    return "  ".join(parts)


@contextmanager
def _tokens(context: typer.Context, data: Path | None) -> Iterator["Tokens"]:
    from reparto.platform.tokens.service import Tokens

    with open_service(context, Tokens, data) as tokens:
        yield tokens
