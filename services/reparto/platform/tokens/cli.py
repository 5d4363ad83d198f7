"""`reparto token`"""

import datetime as dt
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.errors import InputError
from reparto.platform.cli import DataFolder, open_service

if TYPE_CHECKING:
    from reparto.platform.tokens.service import Tokens

TokenName = Annotated[str, typer.Argument(metavar="NAME", help="Who or what holds the token.")]

token = typer.Typer(name="token", no_args_is_help=True, help="Create, list and revoke the tokens of the HTTP API.")


@token.command()
def create(
    context: typer.Context,
    name: TokenName,
    scope: Annotated[
        list[str],
        typer.Option(metavar="SCOPE", help="orders, pings, read, dispatch, plan or admin. Repeat it for several."),
    ],
    data: DataFolder = None,
) -> None:
    """Create a token and print it.

    From then on, the server asks every caller for a token.

    Examples:
        reparto token create erp --scope orders --scope read
    """
    from reparto.platform.tokens.service import Scope

    wanted = [word.strip() for words in scope for word in words.split(",")]
    if unknown := [word for word in wanted if word not in list(Scope)]:
        raise InputError(*(f"--scope {word}: the scopes are {', '.join(Scope)}" for word in unknown))
    with _tokens(context, data) as tokens:
        print(tokens.create(name, [Scope(word) for word in wanted]))
    print("Keep it now: only its hash is stored. Send it as `Authorization: Bearer TOKEN`.", file=sys.stderr)


@token.command("list")
def list_tokens(context: typer.Context, data: DataFolder = None) -> None:
    """Show each token's name, date and scopes.

    Examples:
        reparto token list
    """
    with _tokens(context, data) as tokens:
        rows = tokens.rows()
    width = max((len(row.name) for row in rows), default=0)
    for row in rows:
        made = dt.datetime.fromtimestamp(row.created_ms / 1000, dt.UTC)
        print(f"{row.name:{width}}  {made:%Y-%m-%d}  {row.scopes if row.digest else '(revoked)'}")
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


@contextmanager
def _tokens(context: typer.Context, data: Path | None) -> Iterator["Tokens"]:
    from reparto.platform.tokens.service import Tokens

    with open_service(context, Tokens, data) as tokens:
        yield tokens
