"""The settings that say how to read a user's files, as dotted keys of `depot.toml`: `files.orders.date_order`."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from reparto.importing.columns.definitions import KINDS
from reparto.importing.problems import FileProblems, closest, listed, quoted

Reading = Mapping[str, str]

MATRIX_FILE, MATRIX_UNIT, ENCODING = "travel.matrix", "travel.matrix_unit", "files.encoding"
SERVICE_TIME = "files.orders.service_time"
_FORMATS = {"decimal": (".", ","), "date_order": ("day-first", "month-first", "year-first")}
CHOICES: dict[str, tuple[str, ...]] = {
    ENCODING: (),
    **{f"files.{key}": choices for key, choices in _FORMATS.items()},
    **{f"files.{table}.file": () for table in ("customers", "orders")},
    **{f"files.{table}.decimal": _FORMATS["decimal"] for table in ("customers", "orders", "matrix")},
    "files.orders.date_order": _FORMATS["date_order"],
    SERVICE_TIME: ("per-stop", "per-order"),
    **{f"files.{name}.columns.{column}": () for name, kind in KINDS.items() for column in kind.columns},
    MATRIX_FILE: (),
    MATRIX_UNIT: ("seconds", "minutes"),
}
"""Every setting, with the values that it takes; none stands for any text."""


def format_of(reading: Reading, table: str, key: str) -> str | None:
    """A table's own setting, or else the one for all files."""
    return reading.get(f"files.{table}.{key}") or reading.get(f"files.{key}")


def dotted(content: object, key: str) -> Iterator[tuple[str, object]]:
    """The values in nested TOML tables, by their dotted keys."""
    if isinstance(content, dict) and key.count(".") < 4:
        for name, inner in content.items():
            yield from dotted(inner, f"{key}.{name}")
    else:
        yield key, content


def check_reading(
    given: Mapping[str, object], path: Path, lines: Mapping[str, int], problems: FileProblems
) -> dict[str, str]:
    """The sound settings among those given in the file at `path`; `problems` gets the rest."""
    reading = {}
    for key, value in given.items():
        name = key.rpartition(".")[2]
        if key not in CHOICES:
            section, _, alike = (closest(key, CHOICES) or "").rpartition(".")
            cure = f"did you mean {alike} under [{section}]?" if alike else "remove it"
            cause = f"there is no setting {quoted(key)}; {cure}"
        elif not isinstance(value, str) or "\0" in value:
            cause = f"{name} cannot be {quoted(value)}; write text, in quotes"
        elif CHOICES[key] and value not in CHOICES[key]:
            cause = f"{name} cannot be {quoted(value)}; write {listed(map(quoted, CHOICES[key]), 'or')}"
        elif key == ENCODING and not _is_encoding(value):
            cause = f"{quoted(value)} is not an encoding; write a name such as cp1252"
        else:
            reading[key] = value
            continue
        problems.errors.add(path, lines.get(name), cause)
    return reading


def _is_encoding(name: str) -> bool:
    """Python also has codecs for escapes and host names, which do not leave plain text alone."""
    plain = "a,\\n.." + "b" * 70
    try:
        return plain.encode(name).decode(name) == plain and not name.lower().startswith(("puny", "unicode", "raw"))
    except (LookupError, ValueError):
        return False
