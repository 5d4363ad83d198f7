"""Reads and writes `depot.toml`."""

import datetime as dt
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from reparto.importing.problems import FileProblems, UnreadableError, closest, quoted
from reparto.importing.settings.reading import (
    BAD_SETTING,
    CHOICES,
    UNKNOWN_SETTING,
    WRITE_TEXT,
    ReadingSettings,
    dotted_items,
    validate_reading,
)
from reparto.importing.settings.toml import lines_of_keys, parse_toml, read_toml_text
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import Template
from reparto.model.validation import error_cause
from reparto_schemas.depot import Depot

DEPOT = "depot.toml"
GUESSED = "GUESSED"
SECTIONS = {
    "depot": ("id", "lat", "lon", "timezone", "opens", "closes", "cutoff"),
    "fleet": (*(dimension.capacity_key for dimension in LOAD_DIMENSIONS), "spare_trucks", "service_minutes"),
    "travel": ("speed_kmh", "detour_factor", "osrm_url", "max_snap_km"),
    "territories": ("max_compactness",),
}
_SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys}

_STILL_A_GUESS = Template("setting.still_a_guess", "{key} is still a guess; correct it, and remove the word {marker}")
_UNKNOWN_SECTION = Template("setting.unknown_section", "there is no section {section}; use {known}")
_MISSPELT_SECTION = Template("setting.misspelt_section", "there is no section {section}; write [{similar}]")
_MISSPELT = Template("setting.misspelt", "there is no setting {key}; did you mean {similar}?")
_IN_OTHER_SECTION = Template("setting.in_other_section", "there is no setting {key}; move it under [{section}]")
_MISPLACED = Template("setting.misplaced", "{key} is misplaced; move it under [{section}]")
_MISSING = Template("setting.missing", "{key} is missing; add it under [{section}]")
_REFUSED = Template("setting.refused", "{key} {cause}")
_BAD_HOURS = Template("setting.bad_hours", "{cause}; a day must end by 24:00")
_BAD_LAT = Template("setting.bad_lat", "lat cannot be {value}; {cure}. Are lat and lon swapped?")
_CURES = {
    "float_type": Template("setting.write_number", "write a number, without quotes"),
    "int_type": Template("setting.write_integer", "write a whole number, without quotes"),
    "finite_number": Template("setting.write_finite_number", "write an ordinary number"),
    "string_type": WRITE_TEXT,
    "string_too_short": Template("setting.write_name", "write a short name"),
    "greater_than": Template("setting.write_more_than", "write more than {gt:g}"),
    "greater_than_equal": Template("setting.write_at_least", "write at least {ge:g}"),
    "less_than_equal": Template("setting.write_at_most", "write at most {le:g}"),
}
"""By the type of pydantic's error."""


@dataclass(frozen=True)
class DepotFile:
    path: Path
    depot: Depot
    lines: dict[str, int]
    """The line of each key and each `[section]`."""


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
    reading = validate_reading(given_reading, path, lines, problems)
    for found in re.finditer(rf"^ *(\w+) *=.*# *{GUESSED}", text, re.MULTILINE):
        problems.warnings.add(path, lines.get(found[1]), _STILL_A_GUESS(key=found[1], marker=GUESSED))
    try:
        depot = Depot.model_validate(settings, strict=True)
    except ValidationError as error:
        for detail in error.errors():
            key = str(detail["loc"][0]) if detail["loc"] else "closes"
            problems.errors.add(path, lines.get(key) or lines.get(f"[{_SECTION_OF[key]}]"), _explain(key, detail))
        return None, reading
    return DepotFile(path, depot, lines), reading


def write_depot(path: Path, depot: Depot, reading: ReadingSettings | None = None) -> None:
    sections = lines_by_section(depot.model_dump(mode="json", exclude_none=True), reading or {})
    blocks = [f"[{name}]\n" + "".join(f"{line}\n" for line in lines.values()) for name, lines in sections.items()]
    path.write_text("\n".join(blocks), encoding="utf-8")


def lines_by_section(settings: Mapping[str, object], reading: ReadingSettings) -> dict[str, dict[str, str]]:
    """Each key's line of TOML. Only known keys are written, so that a user's key cannot inject lines."""
    values = {f"{section}.{key}": settings[key] for key, section in _SECTION_OF.items() if key in settings}
    sections: dict[str, dict[str, str]] = {}
    for name, value in (values | {key: reading[key] for key in CHOICES if key in reading}).items():
        section, _, key = name.rpartition(".")
        literal = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        sections.setdefault(section, {})[key] = f"{key} = {literal}"
    return sections


def _flatten(
    document: dict[str, Any], path: Path, lines: dict[str, int], problems: FileProblems
) -> tuple[dict[str, Any], dict[str, object]]:
    """Return the depot's keys without their sections, and the settings for reading.

    Any other key is an error, because it may be a misspelt limit.
    """
    settings, reading = {}, dict(dotted_items(document.pop("files", {}), "files"))
    for name, content in document.items():
        section, keys = (name, content) if isinstance(content, dict) else (None, {name: content})
        if section is not None and section not in SECTIONS:
            problems.errors.add(path, lines.get(f"[{section}]"), _unknown_section(section))
        for key, value in keys.items():
            if f"{section}.{key}" in CHOICES:
                reading[f"{section}.{key}"] = value
            elif key not in _SECTION_OF:
                problems.errors.add(path, lines.get(key), _unknown_key(key))
            else:
                if section != _SECTION_OF[key] and section in (None, *SECTIONS):
                    problems.errors.add(path, lines.get(key), _MISPLACED(key=key, section=_SECTION_OF[key]))
                settings[key] = value.isoformat() if isinstance(value, dt.time) else value
    return settings, reading


def _unknown_section(section: str) -> str:
    known = (*SECTIONS, "files")
    if similar := closest(section, known):
        return _MISSPELT_SECTION(section=quoted(section), similar=similar)
    return _UNKNOWN_SECTION(section=quoted(section), known=known)


def _unknown_key(key: str) -> str:
    if dotted := next((name for name in CHOICES if name.endswith(f".{key}")), None):
        return _IN_OTHER_SECTION(key=quoted(key), section=dotted.rpartition(".")[0])
    if similar := closest(key, _SECTION_OF):
        return _MISSPELT(key=quoted(key), similar=similar)
    return UNKNOWN_SETTING(key=quoted(key))


def _explain(key: str, detail: ErrorDetails) -> str:
    """Word a validation error for someone who is editing the file."""
    context, cause = detail.get("ctx", {}), error_cause(detail)
    if detail["type"] == "missing":
        return _MISSING(key=key, section=_SECTION_OF[key])
    if detail["type"] == "value_error":
        return _REFUSED(key=key, cause=cause) if detail["loc"] else _BAD_HOURS(cause=cause)
    value, cure = quoted(detail["input"]), _CURES[detail["type"]](**context) if detail["type"] in _CURES else cause
    return (
        _BAD_LAT(value=value, cure=cure) if key == "lat" and context else BAD_SETTING(key=key, value=value, cure=cure)
    )
