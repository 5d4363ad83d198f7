"""Parses a small TOML file that a user has edited, and finds the line of each key."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.encoding import decode, read_bytes
from reparto.model.messages import Template, coded, with_code

_NO_FILE = Template("setting.no_file", "the file is missing; `reparto init` writes one from the tables beside it")
_TOO_LARGE = Template(
    "setting.file_too_large", "the file is larger than {kilobytes} kB; keep only the depot's settings in it"
)
_TOO_COMPLEX = Template(
    "setting.too_complex", "a key or a value is too long or too deeply nested; write one plain key = value on each line"
)
_NOT_TOML = Template(
    "setting.not_toml",
    'this is not valid TOML ({cause}); write key = value, with quotes round text and times ("06:00") '
    "and a point in decimals",
)
_SYNTAX_ERROR = Template("setting.syntax_error", "syntax error")

_MAX_BYTES = 100_000
_MAX_DOTS_IN_A_LINE = 500  # tomllib needs gigabytes of memory for a long dotted key
_HEADING = re.compile(r"\s*(\[+)([^\]]+)\]")
_KEY = re.compile(r"([^=#]+)=")

KeyPath = tuple[str | int, ...]
"""A key with the tables around it, such as `("types", 0, "count")`."""


def read_toml_text(path: Path) -> str:
    """Accept the file as any editor saves it, and as it is pasted from a web page."""
    if not path.exists():
        raise UnreadableError(_NO_FILE())
    if len(data := read_bytes(path)) > _MAX_BYTES:
        raise UnreadableError(_TOO_LARGE(kilobytes=_MAX_BYTES // 1000))
    return re.sub(r"\r\n?", "\n", decode(data, "cp1252")[0])


def parse_toml(text: str) -> dict[str, Any]:
    if any(line.count(".") > _MAX_DOTS_IN_A_LINE for line in text.split("\n")):
        raise UnreadableError(_TOO_COMPLEX())
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # Before Python 3.14, tomllib gives the line only inside its message. Its cause is shown in English alone.
        cause, _, position = str(error).rpartition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", position)) else len(text.splitlines())
        raise UnreadableError(_NOT_TOML(cause=with_code(cause, coded(_SYNTAX_ERROR()))), line) from None
    except (RecursionError, ValueError):
        raise UnreadableError(_TOO_COMPLEX()) from None


def lines_of_keys(text: str) -> dict[str, int]:
    """The first line of each key by its name, and of each key and table by its path, such as `fleet.types.0.count`.

    tomllib keeps no positions.
    """
    lines: dict[str, int] = {}
    last_items: dict[str, int] = {}
    """The index of the latest table in each array of tables."""
    table = key = ""
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith("{"):
            last_items[key] = last_items.get(key, -1) + 1
            lines.setdefault(f"{key}.{last_items[key]}", number)
        elif heading := _HEADING.match(line[:200]):
            table = _without_quotes(heading[2])
            if heading[1] == "[[":
                last_items[table] = last_items.get(table, -1) + 1
            if array := next((name for name in last_items if f"{table}.".startswith(f"{name}.")), None):
                lines.setdefault(array, number)
                table = f"{array}.{last_items[array]}{table.removeprefix(array)}"
            for name in table, table.rpartition(".")[0]:
                lines.setdefault(name, number)
        elif found := _KEY.match(line[:200]):
            key = f"{table}.{_without_quotes(found[1])}".lstrip(".")
            for name in key, key.rpartition(".")[0], key.rpartition(".")[2]:
                lines.setdefault(name, number)
    return lines


def line_at(lines: Mapping[str, int], path: KeyPath) -> int | None:
    """The line of the key at `path`, or else that of the nearest table around it."""
    names = (".".join(map(str, path[:length])) for length in range(len(path), 0, -1))
    return next((lines[name] for name in names if name in lines), None)


def _without_quotes(dotted: str) -> str:
    return ".".join(part.strip().strip("\"'") for part in dotted.split("."))
