"""The database, for the commands that take `--data`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reparto.store.database import Database


def open_database(data: Path | None) -> "closing[Database]":
    from reparto.settings import read_settings
    from reparto.store.database import Database

    return closing(Database(read_settings(data=data).database()))
