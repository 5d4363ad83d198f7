"""Reads and writes `depot.toml`."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reparto.importing.problems import FileProblems, UnreadableError
from reparto.importing.settings.errors import MISPLACED, explain, in_type, unknown_key, unknown_section
from reparto.importing.settings.keys import (
    BREAK_KEYS,
    SECTION_OF,
    SECTIONS,
    TYPE_KEYS,
    TYPES_HEADING,
    lines_by_section,
    type_lines,
)
from reparto.importing.settings.reading import CHOICES, ReadingSettings, dotted_items, validate_reading
from reparto.importing.settings.toml import KeyPath, line_at, lines_of_keys, parse_toml, read_toml_text
from reparto.model.messages import Template
from reparto_schemas.depot import Depot

DEPOT = "depot.toml"
GUESSED = "GUESSED"

_STILL_A_GUESS = Template("setting.still_a_guess", "{key} is still a guess; correct it, and remove the word {marker}")
_GUESS = re.compile(rf" *(\w+) *=.*# *{GUESSED}")


@dataclass(frozen=True)
class DepotFile:
    path: Path
    depot: Depot
    lines: dict[str, int]
    """As `lines_of_keys` gives them."""

    def line_of(self, *key: str | int) -> int | None:
        """The line of a key such as `lat` or `"types", 0, "count"`, or else that of the table where it belongs."""
        return _line_of(self.lines, key)


def read_depot(path: Path, problems: FileProblems) -> tuple[DepotFile | None, dict[str, str]]:
    """Return the depot, or None if it is not valid, and the settings for reading the tables."""
    try:
        text = read_toml_text(path)
        document = parse_toml(text)
    except UnreadableError as error:
        problems.errors.add_unreadable(path, error)
        return None, {}

    lines = lines_of_keys(text)
    settings, given_reading = _flatten(document, path, lines, problems)
    for key, message in _unknown_nested_keys(settings):
        problems.errors.add(path, _line_of(lines, key), in_type(key, settings, message))
    reading = validate_reading(given_reading, path, lines, problems)
    for number, line in enumerate(text.split("\n"), 1):
        if found := _GUESS.match(line):
            problems.warnings.add(path, number, _STILL_A_GUESS(key=found[1], marker=GUESSED))
    try:
        depot = Depot.model_validate(settings, strict=True)
    except ValidationError as error:
        for key, message in (explain(detail, settings) for detail in error.errors()):
            problems.errors.add(path, _line_of(lines, key), message)
        return None, reading
    return DepotFile(path, depot, lines), reading


def write_depot(path: Path, depot: Depot, reading: ReadingSettings | None = None) -> None:
    settings, blocks = depot.model_dump(mode="json", exclude_none=True), []
    for name, lines in lines_by_section(settings, reading or {}).items():
        blocks.append([f"[{name}]", *lines.values()])
        if name == "fleet":
            blocks += [[TYPES_HEADING, *type_lines(own).values()] for own in settings["types"]]
    path.write_text("\n\n".join(map("\n".join, blocks)) + "\n", encoding="utf-8")


def _line_of(lines: Mapping[str, int], key: KeyPath) -> int | None:
    section, name = SECTION_OF[str(key[0])], str(key[0])
    is_misplaced = f"{section}.{name}" not in lines and name not in SECTIONS["fleet"]
    return (is_misplaced and lines.get(name)) or line_at(lines, (section, *key))


def _flatten(
    document: dict[str, Any], path: Path, lines: dict[str, int], problems: FileProblems
) -> tuple[dict[str, Any], dict[str, object]]:
    """Return the depot's keys without their sections, and the settings for reading.

    Any other key is an error, because it may be a misspelt limit.
    """
    settings, reading = {}, dict(dotted_items(document.pop("files", {}), "files"))
    unknown = []
    for name, content in document.items():
        section, keys = (name, content) if isinstance(content, dict) else (None, {name: content})
        if name in ("break", "types") or (section is not None and section not in SECTIONS):
            problems.errors.add(path, line_at(lines, (name,)), unknown_section(name))
            if name in ("break", "types"):
                section, keys = "fleet", {name: content}
        for key, value in keys.items():
            line = line_at(lines, (section, key) if section else (key,))
            if f"{section}.{key}" in CHOICES:
                reading[f"{section}.{key}"] = value
            elif key not in SECTION_OF or (section, key) == ("depot", "name"):
                unknown.append((line, key, value))
            else:
                if section != SECTION_OF[key] and section in (None, *SECTIONS):
                    problems.errors.add(path, line, MISPLACED(key=key, section=SECTION_OF[key]))
                settings[key] = _as_input(value)
    for line, key, value in unknown:
        problems.errors.add(path, line, unknown_key(key, value, SECTION_OF, settings))
    return settings, reading


def _as_input(value: object, depth: int = 3) -> object:
    """Strict validation takes a time as text and an array as a tuple. `depth` reaches the break of a type."""
    if isinstance(value, dict) and depth:
        return {key: _as_input(inner, depth - 1) for key, inner in value.items()}
    if isinstance(value, list) and depth:
        return tuple(_as_input(inner, depth - 1) for inner in value)
    return value.isoformat() if isinstance(value, dt.time) else value


def _unknown_nested_keys(settings: dict[str, Any]) -> Iterator[tuple[KeyPath, str]]:
    """The unknown keys of the types and the breaks, each with its message."""
    given = settings.get("types")
    types = [(("types", n), own) for n, own in enumerate(given if isinstance(given, tuple) else ())]
    breaks = [((*path, "break"), own.get("break")) for path, own in [((), settings), *types] if isinstance(own, dict)]
    for tables, known in (types, TYPE_KEYS), (breaks, BREAK_KEYS):
        for path, table in tables:
            for key, value in table.items() if isinstance(table, dict) else ():
                if key not in known:
                    yield (*path, key), unknown_key(key, value, known, settings)
