"""The settings that say how to read a user's files. Each is a dotted key, such as `files.orders.date_order`."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from reparto.importing.columns.definitions import TABLE_TYPES
from reparto.importing.problems import FileProblems, closest, quoted
from reparto.model.messages import Template

UNKNOWN_SETTING = Template("setting.unknown", "there is no setting {key}; remove it")
BAD_SETTING = Template("setting.bad_value", "{key} cannot be {value}; {cure}")
WRITE_TEXT = Template("setting.write_text", "write text, in quotes")
_WRITE_ONE_OF = Template("setting.write_one_of", "write {choices:or}")
_MISSPELT_SETTING = Template(
    "setting.misspelt_in_section", "there is no setting {key}; did you mean {similar} under [{section}]?"
)
_UNKNOWN_ENCODING = Template("setting.unknown_encoding", "{value} is not an encoding; write a name such as cp1252")

ReadingSettings = Mapping[str, str]

MATRIX_FILE, MATRIX_UNIT, ENCODING = "travel.matrix", "travel.matrix_unit", "files.encoding"
SERVICE_TIME = "files.orders.service_time"
BAD_ROWS, HIDDEN_ROWS = "files.bad_rows", "files.hidden_rows"
_FORMATS = {
    "decimal": (".", ","),
    "date_order": ("day-first", "month-first", "year-first"),
    "time_format": ("hhmm", "minutes", "hours", "seconds"),
}
CHOICES: dict[str, tuple[str, ...]] = {
    ENCODING: (),
    **{f"files.{key}": choices for key, choices in _FORMATS.items()},
    **{f"files.{table}.file": () for table in ("customers", "orders")},
    **{f"files.{table}.decimal": _FORMATS["decimal"] for table in ("customers", "orders", "matrix")},
    "files.orders.date_order": _FORMATS["date_order"],
    **{f"files.{table}.time_format": _FORMATS["time_format"] for table in ("customers", "orders")},
    BAD_ROWS: ("refuse", "skip"),
    HIDDEN_ROWS: ("read", "skip"),
    SERVICE_TIME: ("per-stop", "per-order"),
    **{f"files.{name}.columns.{column}": () for name, table in TABLE_TYPES.items() for column in table.columns},
    MATRIX_FILE: (),
    MATRIX_UNIT: ("seconds", "minutes"),
}
"""Every setting, with the values that it accepts. A setting with none listed accepts any text."""


def format_setting(reading: ReadingSettings, table: str, key: str) -> str | None:
    """A table's own `decimal`, `date_order` or `time_format`, or else the one for all files."""
    return reading.get(f"files.{table}.{key}") or reading.get(f"files.{key}")


def dotted_items(content: object, key: str) -> Iterator[tuple[str, object]]:
    """The values in nested TOML tables, with their dotted keys."""
    if isinstance(content, dict) and key.count(".") < 4:
        for name, inner in content.items():
            yield from dotted_items(inner, f"{key}.{name}")
    else:
        yield key, content


def validate_reading(
    given: Mapping[str, object], path: Path, lines: Mapping[str, int], problems: FileProblems
) -> dict[str, str]:
    """Return the valid settings among those given in the file at `path`, and report the rest."""
    reading = {}
    for key, value in given.items():
        if error := _error_in(key, value):
            problems.errors.add(path, lines.get(key) or lines.get(key.rpartition(".")[2]), error)
        else:
            reading[key] = str(value)
    return reading


def _error_in(key: str, value: object) -> str | None:
    name = key.rpartition(".")[2]
    if key not in CHOICES:
        section, _, similar = (closest(key, CHOICES) or "").rpartition(".")
        if similar:
            return _MISSPELT_SETTING(key=quoted(key), similar=similar, section=section)
        return UNKNOWN_SETTING(key=quoted(key))
    if not isinstance(value, str) or "\0" in value:
        return BAD_SETTING(key=name, value=quoted(value), cure=WRITE_TEXT())
    if CHOICES[key] and value not in CHOICES[key]:
        return BAD_SETTING(key=name, value=quoted(value), cure=_WRITE_ONE_OF(choices=map(quoted, CHOICES[key])))
    if key == ENCODING and not _is_encoding(value):
        return _UNKNOWN_ENCODING(value=quoted(value))
    return None


def _is_encoding(name: str) -> bool:
    """Python also has codecs for escapes and host names. They are told apart by the fact that they alter plain text."""
    plain = "a,\\n.." + "b" * 70
    try:
        return plain.encode(name).decode(name) == plain and not name.lower().startswith(("puny", "unicode", "raw"))
    except (LookupError, ValueError):
        return False
