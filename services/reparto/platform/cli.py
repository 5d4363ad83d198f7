"""The options of the commands that use the database, and opening it."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from reparto.platform.database.engine import Database

DataFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder of the database.", show_default="reparto-data")
]
DepotId = Annotated[str | None, typer.Option(metavar="ID", help="Needed if there are several depots.")]


def open_database(data: Path | None) -> "closing[Database]":
    from reparto.platform.database.engine import Database
    from reparto.platform.settings import read_settings

    return closing(Database(read_settings(data=data).database()))
