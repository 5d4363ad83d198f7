"""The options that commands share, and how a command gets a service."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from reparto.platform.container import Instance

DataFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder of the database.", show_default="reparto-data")
]
DepotId = Annotated[
    str | None, typer.Option(metavar="ID", help="The depot's id. It is needed if there are several depots.")
]


@contextmanager
def open_service(context: typer.Context, kind: type[Instance], data: Path | None) -> Iterator[Instance]:
    """The root command sets `context.obj` to a function that opens the database and builds the services."""
    with context.obj(data) as services:
        yield services.get(kind)
