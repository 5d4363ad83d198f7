"""`depot.toml`."""

import datetime as dt
import json
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from reparto.files.problems import Problems, closest, quoted
from reparto.files.text import read_text
from reparto_schemas.depot import Depot

SECTIONS = {
    "depot": ("id", "lat", "lon", "timezone", "opens", "closes", "cutoff"),
    "fleet": ("capacity_kg", "capacity_m3", "spare_trucks", "service_minutes"),
    "travel": ("speed_kmh", "detour_factor", "osrm_url"),
    "territories": ("max_compactness",),
}
_SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys}
_CURES = {
    "float_type": "write a number, without quotes",
    "int_type": "write a whole number, without quotes",
    "finite_number": "write an ordinary number",
    "string_type": "write text, in quotes",
    "string_too_short": "write a short name",
    "greater_than": "write more than {gt:g}",
    "greater_than_equal": "write at least {ge:g}",
    "less_than_equal": "write at most {le:g}",
}


@dataclass(frozen=True)
class DepotFile:
    path: Path
    depot: Depot
    lines: dict[str, int]
    """The line of each key and each `[section]`."""


def read_depot(path: Path, problems: Problems) -> DepotFile | None:
    if (text := read_text(path, problems)) is None:
        return None
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(text.splitlines())
        cure = 'write key = value, with quotes round text and times ("06:00") and a point in decimals'
        problems.errors.add(path, line, f"this is not valid TOML ({cause}); {cure}")
        return None

    lines = _lines_of(text)
    settings = _flatten(document, path, lines, problems)
    try:
        depot = Depot.model_validate(settings, strict=True)
    except ValidationError as error:
        for detail in error.errors():
            key = str(detail["loc"][0]) if detail["loc"] else "closes"
            line_of_key = lines.get(key) or lines.get(f"[{_SECTION_OF[key]}]")
            problems.errors.add(path, line_of_key, _explain(key, detail))
        return None
    return DepotFile(path, depot, lines)


def write_depot(path: Path, depot: Depot) -> None:
    settings = depot.model_dump(mode="json", exclude_none=True)
    sections = [
        f"[{section}]\n"
        + "".join(f"{key} = {json.dumps(settings[key], ensure_ascii=False)}\n" for key in keys if key in settings)
        for section, keys in SECTIONS.items()
    ]
    path.write_text("\n".join(sections), encoding="utf-8")


def _lines_of(text: str) -> dict[str, int]:
    """tomllib keeps no positions, so look for the lines that start with a key or a section."""
    lines: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if found := re.match(r"""\s*(?:\[+\s*([^\]]+?)\s*\]|(?:\w+\.)?["']?([^=#"']+?)["']?\s*=)""", line):
            lines.setdefault(found[2] or f"[{found[1]}]", number)
    return lines


def _flatten(document: dict[str, Any], path: Path, lines: dict[str, int], problems: Problems) -> dict[str, Any]:
    """The known keys without their sections. Any other is an error, as a misspelt limit would go unenforced."""
    settings = {}
    for name, content in document.items():
        section, keys = (name, content) if isinstance(content, dict) else (None, {name: content})
        if section is not None and section not in SECTIONS:
            cure = f"write [{alike}]" if (alike := closest(section, SECTIONS)) else f"use {', '.join(SECTIONS)}"
            problems.errors.add(path, lines.get(f"[{section}]"), f"there is no section {quoted(section)}; {cure}")
        for key, value in keys.items():
            if key not in _SECTION_OF:
                cure = f"did you mean {alike}?" if (alike := closest(key, _SECTION_OF)) else "remove it"
                problems.errors.add(path, lines.get(key), f"there is no setting {quoted(key)}; {cure}")
                continue
            if section != _SECTION_OF[key] and section in (None, *SECTIONS):
                problems.errors.add(path, lines.get(key), f"{key} is misplaced; move it under [{_SECTION_OF[key]}]")
            settings[key] = value.isoformat() if isinstance(value, dt.time) else value
    return settings


def _explain(key: str, detail: ErrorDetails) -> str:
    context = detail.get("ctx", {})
    if detail["type"] == "missing":
        return f"{key} is missing; add it under [{_SECTION_OF[key]}]"
    if detail["type"] == "value_error":
        return f"{key} {context['error']}" if detail["loc"] else f"{context['error']}; a day must end by 24:00"
    cure = _CURES[detail["type"]].format(**context) if detail["type"] in _CURES else detail["msg"]
    swapped = ". Are lat and lon swapped?" if key == "lat" and context else ""
    return f"{key} cannot be {quoted(detail['input'])}; {cure}{swapped}"
