"""`reparto token`"""

import datetime as dt
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.platform.cli import DataFolder, open_service

if TYPE_CHECKING:
    from reparto.platform.tokens.service import Tokens

TokenName = Annotated[str, typer.Argument(metavar="NAME", help="Who or what holds the token.")]

token = typer.Typer(name="token", no_args_is_help=True, help="Create, list and revoke the tokens of the HTTP API.")
BAD_SCOPE = Template("token.bad_scope", "--scope {scope}: the scopes are {scopes}")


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

    wanted = [item.strip() for text in scope for item in text.split(",")]
    if unknown := [item for item in wanted if item not in list(Scope)]:
        raise InputError(*(BAD_SCOPE(scope=item, scopes=Scope) for item in unknown))
    with _tokens(context, data) as tokens:
        print(tokens.create(name, [Scope(item) for item in wanted]))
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
