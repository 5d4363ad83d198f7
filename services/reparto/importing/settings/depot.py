"""`depot.toml`."""

import datetime as dt
import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from reparto.importing.problems import FileProblems, UnreadableError, closest, quoted
from reparto.importing.settings.reading import CHOICES, Reading, check_reading, dotted
from reparto.importing.sheets.encoding import decode, read_bytes
from reparto_schemas.depot import Depot

DEPOT = "depot.toml"
GUESSED = "GUESSED"
SECTIONS = {
    "depot": ("id", "lat", "lon", "timezone", "opens", "closes", "cutoff"),
    "fleet": ("capacity_kg", "capacity_m3", "spare_trucks", "service_minutes"),
    "travel": ("speed_kmh", "detour_factor", "osrm_url", "max_snap_km"),
    "territories": ("max_compactness",),
}
_SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys}
_MOST_BYTES = 100_000
_TOO_INTRICATE = "a key or a value is too long or too deeply nested; write one plain key = value on each line"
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


def read_depot(path: Path, problems: FileProblems) -> tuple[DepotFile | None, dict[str, str]]:
    """The depot, if it is sound, and the settings by which the tables are read."""
    try:
        text = _read(path)
        document = _parse(text)
    except UnreadableError as error:
        problems.errors.refuse(path, error)
        return None, {}

    lines = _lines_of(text)
    given = dict(dotted(document.pop("files", {}), "files"))
    settings = _flatten(document, path, lines, problems, given)
    reading = check_reading(given, path, lines, problems)
    for found in re.finditer(rf"^ *(\w+) *=.*# *{GUESSED}", text, re.MULTILINE):
        message = f"{found[1]} is still a guess; correct it, and remove the word {GUESSED}"
        problems.warnings.add(path, lines.get(found[1]), message)
    try:
        depot = Depot.model_validate(settings, strict=True)
    except ValidationError as error:
        for detail in error.errors():
            key = str(detail["loc"][0]) if detail["loc"] else "closes"
            line_of_key = lines.get(key) or lines.get(f"[{_SECTION_OF[key]}]")
            problems.errors.add(path, line_of_key, _explain(key, detail))
        return None, reading
    return DepotFile(path, depot, lines), reading


def write_depot(path: Path, depot: Depot, reading: Reading | None = None) -> None:
    sections = by_section(depot.model_dump(mode="json", exclude_none=True), reading or {})
    blocks = [f"[{name}]\n" + "".join(f"{line}\n" for line in lines.values()) for name, lines in sections.items()]
    path.write_text("\n".join(blocks), encoding="utf-8")


def by_section(settings: Mapping[str, object], reading: Reading) -> dict[str, dict[str, str]]:
    """Each key's line of TOML. Only known keys are written, so that none can bring lines of its own."""
    values = {f"{section}.{key}": settings[key] for key, section in _SECTION_OF.items() if key in settings}
    sections: dict[str, dict[str, str]] = {}
    for name, value in (values | {key: reading[key] for key in CHOICES if key in reading}).items():
        section, _, key = name.rpartition(".")
        spelt = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        sections.setdefault(section, {})[key] = f"{key} = {spelt}"
    return sections


def _read(path: Path) -> str:
    """As any editor saves it, or as it is pasted from a web page."""
    if not path.exists():
        raise UnreadableError("the file is missing; `reparto init` writes one from the tables beside it")
    if len(data := read_bytes(path)) > _MOST_BYTES:
        raise UnreadableError(f"the file is larger than {_MOST_BYTES // 1000} kB; keep only the depot's settings in it")
    return re.sub(r"\r\n?", "\n", decode(data, "cp1252")[0])


def _parse(text: str) -> dict[str, Any]:
    if any(line.count(".") > 500 for line in text.split("\n")):  # tomllib takes gigabytes over a long dotted key
        raise UnreadableError(_TOO_INTRICATE)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(text.splitlines())
        cure = 'write key = value, with quotes round text and times ("06:00") and a point in decimals'
        raise UnreadableError(f"this is not valid TOML ({cause}); {cure}", line) from None
    except (RecursionError, ValueError):
        raise UnreadableError(_TOO_INTRICATE) from None


def _lines_of(text: str) -> dict[str, int]:
    """tomllib keeps no positions, so look for the lines that start with a key or a section."""
    lines: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if found := re.match(r"""\s*(?:\[+\s*([^\]]+?)\s*\]|(?:\w+\.)?["']?([^=#"']+?)["']?\s*=)""", line[:200]):
            lines.setdefault(found[2] or f"[{found[1]}]", number)
    return lines


def _flatten(
    document: dict[str, Any], path: Path, lines: dict[str, int], problems: FileProblems, reading: dict[str, object]
) -> dict[str, Any]:
    """The depot's keys without their sections; `reading` gets its own. Any other may be a misspelt limit."""
    settings = {}
    for name, content in document.items():
        section, keys = (name, content) if isinstance(content, dict) else (None, {name: content})
        if section is not None and section not in SECTIONS:
            known = (*SECTIONS, "files")
            cure = f"write [{alike}]" if (alike := closest(section, known)) else f"use {', '.join(known)}"
            problems.errors.add(path, lines.get(f"[{section}]"), f"there is no section {quoted(section)}; {cure}")
        for key, value in keys.items():
            if f"{section}.{key}" in CHOICES:
                reading[f"{section}.{key}"] = value
                continue
            if key not in _SECTION_OF:
                cure = f"did you mean {alike}?" if (alike := closest(key, _SECTION_OF)) else "remove it"
                if home := next((name for name in CHOICES if name.endswith(f".{key}")), None):
                    cure = f"move it under [{home.rpartition('.')[0]}]"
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
