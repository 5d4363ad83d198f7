"""What identifies a table's shape, and which settings hold for every file of that shape."""

import hashlib
import json
import unicodedata
from collections.abc import Collection, Mapping

from reparto_schemas.mappings import TableShape

_FORMATS = {"customers": ("decimal", "time_format"), "orders": ("decimal", "date_order", "time_format")}
_FILTERS = ("exclude", "include")
_OF_ONE_FILE = ("file", "day")


def mapping_id_of(shape: TableShape) -> str:
    headers = sorted({_plain(header) for header in shape.headers})
    return hashlib.sha256(json.dumps([shape.table, headers]).encode()).hexdigest()[:32]


def id_prefix(depot_ids: Collection[str] | None) -> str:
    """Callers who are limited to the same depots share their mappings, which may filter rows, with no one else."""
    return "" if depot_ids is None else hashlib.sha256(json.dumps(sorted(depot_ids)).encode()).hexdigest()[:16] + "-"


def lasting_settings(shape: TableShape, reading: Mapping[str, str]) -> dict[str, str]:
    """Returns the table's own settings, and the formats that it takes from the settings for all files.

    The other settings for all files are decisions about one file: its encoding, its bad and hidden rows, and positions.
    """
    prefix, headers = f"files.{shape.table}.", {_plain(header) for header in shape.headers}
    settings = {prefix + key: reading[f"files.{key}"] for key in _FORMATS[shape.table] if f"files.{key}" in reading}
    for key, value in reading.items():
        name, _, header = key.removeprefix(prefix).partition(".")
        if key.startswith(prefix) and name not in _OF_ONE_FILE and (name not in _FILTERS or _plain(header) in headers):
            settings[key] = value
    return settings


def _plain(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header).casefold().split())
