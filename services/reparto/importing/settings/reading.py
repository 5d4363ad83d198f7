"""The settings that say how to read a user's files. Each is a dotted key, such as `files.orders.date_order`."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from reparto.importing.cells.weekdays import parse_weekdays
from reparto.importing.columns.definitions import TABLE_TYPES
from reparto.importing.problems import BAD_ROWS, FileProblems, closest, quoted, split_setting
from reparto.model.messages import Template

UNKNOWN_SETTING = Template("setting.unknown", "there is no setting {key}; remove it")
BAD_SETTING = Template("setting.bad_value", "{key} cannot be {value}; {cure}")
WRITE_TEXT = Template("setting.write_text", "write text, in quotes")
_WRITE_ONE_OF = Template("setting.write_one_of", "write {choices:or}")
_MISSPELT_SETTING = Template(
    "setting.misspelt_in_section", "there is no setting {key}; did you mean {similar} under [{section}]?"
)
_WRITE_POSITION = Template("setting.write_position", 'write the latitude and the longitude, as in "41.65, -4.72"')
_WRITE_DAY = Template("setting.write_day", 'write a date, as in "2026-03-31"')
_WRITE_WEEKDAYS = Template("setting.write_weekdays", 'write weekdays, as in "mon tue wed thu fri"')
_UNKNOWN_ENCODING = Template("setting.unknown_encoding", "{value} is not an encoding; write a name such as cp1252")

ReadingSettings = Mapping[str, str]

MATRIX_FILE, MATRIX_UNIT, ENCODING = "travel.matrix", "travel.matrix_unit", "files.encoding"
SERVICE_TIME = "files.orders.service_time"
ROWS, AMOUNTS, DAY = "files.orders.rows", "files.orders.amounts", "files.orders.day"
DELIVERY_DAYS, POSITIONS = "files.customers.weekdays", "files.positions"
FILTER_SECTIONS = tuple(f"files.{table}.{kind}" for table in ("customers", "orders") for kind in ("exclude", "include"))
"""Their keys are a table's headers. A value is a list of texts, which is kept with one on each line."""
HIDDEN_ROWS = "files.hidden_rows"
_FORMATS = {
    "decimal": (".", ","),
    "date_order": ("day-first", "month-first", "year-first"),
    "time_format": ("hhmm", "minutes", "hours", "seconds"),
}
UNIT_SETTINGS = {
    "weight_kg": ("weight_unit", ("kg", "t", "lb", "g")),
    "volume_m3": ("volume_unit", ("m3", "l", "ft3", "cm3")),
    "service_minutes": ("service_unit", ("min", "s", "h")),
}
"""For each column that has a unit, the key that names it, and the units with the column's own first."""
CHOICES: dict[str, tuple[str, ...]] = {
    ENCODING: (),
    **{f"files.{key}": choices for key, choices in _FORMATS.items()},
    **{f"files.{table}.file": () for table in ("customers", "orders")},
    **{f"files.{table}.decimal": _FORMATS["decimal"] for table in ("customers", "orders", "matrix")},
    "files.orders.date_order": _FORMATS["date_order"],
    **{f"files.{table}.time_format": _FORMATS["time_format"] for table in ("customers", "orders")},
    **{f"files.{table}.{key}": units for table in ("customers", "orders") for key, units in UNIT_SETTINGS.values()},
    BAD_ROWS: ("refuse", "skip"),
    HIDDEN_ROWS: ("read", "skip"),
    DELIVERY_DAYS: (),
    DAY: (),
    ROWS: ("orders", "lines"),
    AMOUNTS: ("per-row", "per-unit", "per-order"),
    SERVICE_TIME: ("per-stop", "per-order"),
    **{f"files.{name}.columns.{column}": () for name, table in TABLE_TYPES.items() for column in table.columns},
    MATRIX_FILE: (),
    MATRIX_UNIT: ("seconds", "minutes"),
}
"""Every setting, with the values that it accepts. A setting with none listed accepts any text."""


def format_setting(reading: ReadingSettings, table: str, key: str) -> str | None:
    """A table's own `decimal`, `date_order` or `time_format`, or else the one for all files."""
    return reading.get(f"files.{table}.{key}") or reading.get(f"files.{key}")


def named_settings(reading: ReadingSettings, section: str) -> dict[str, str]:
    """The settings of a section whose keys are the user's own headers or ids."""
    return {key.removeprefix(f"{section}."): value for key, value in reading.items() if key.startswith(f"{section}.")}


def given_positions(reading: ReadingSettings) -> dict[str, tuple[float, float]]:
    return {id_: own for id_, text in named_settings(reading, POSITIONS).items() if (own := _parse_position(text))}


def _parse_position(text: str) -> tuple[float, float] | None:
    with suppress(ValueError):
        lat, lon = map(float, text.replace(",", " ").split())
        return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 else None
    return None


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
    for key, given_value in given.items():
        value = _as_text(key, given_value)
        if error := _error_in(key, value):
            problems.errors.add(path, lines.get(key) or lines.get(split_setting(key)[1]), error)
        else:
            reading[key] = str(value)
    return reading


def _as_text(key: str, value: object) -> object:
    """TOML may give a list, a number or a date where a setting is kept as text."""
    if key == DELIVERY_DAYS or split_setting(key)[0] in (*FILTER_SECTIONS, POSITIONS):
        items = value if isinstance(value, list) else [value]
        if all(isinstance(item, str | int | float) for item in items):
            return "\n".join(map(str, items))
    return value.isoformat() if key == DAY and isinstance(value, dt.date) else value


def _error_in(key: str, value: object) -> str | None:
    section, name = split_setting(key)
    if key not in CHOICES and section not in (*FILTER_SECTIONS, POSITIONS):
        known = [*CHOICES, *(f"{own}.{name}" for own in (*FILTER_SECTIONS, POSITIONS))]
        elsewhere = next((own for own in CHOICES if own.endswith(f".{name}") and own.count(".") == 1), None)
        section, similar = split_setting(elsewhere or closest(key, known) or "")
        if similar:
            return _MISSPELT_SETTING(key=quoted(key), similar=similar, section=section)
        return UNKNOWN_SETTING(key=quoted(key))
    if not isinstance(value, str) or "\0" in value:
        return BAD_SETTING(key=name, value=quoted(value), cure=WRITE_TEXT())
    if key == ENCODING and not _is_encoding(value):
        return _UNKNOWN_ENCODING(value=quoted(value))
    cure = _cure_for(key, value)
    return cure and BAD_SETTING(key=name, value=quoted(value), cure=cure)


def _cure_for(key: str, value: str) -> str | None:
    """None if the value is valid."""
    if (choices := CHOICES.get(key)) and value not in choices:
        return _WRITE_ONE_OF(choices=map(quoted, choices))
    if split_setting(key)[0] == POSITIONS and not _parse_position(value):
        return _WRITE_POSITION()
    try:
        if key == DAY and not 1970 <= dt.date.fromisoformat(value).year < 2100:
            return _WRITE_DAY()
        if key == DELIVERY_DAYS:
            parse_weekdays(value)
    except ValueError:
        return _WRITE_DAY() if key == DAY else _WRITE_WEEKDAYS()
    return None


def _is_encoding(name: str) -> bool:
    """Python also has codecs for escapes and host names. They are told apart by the fact that they alter plain text."""
    plain = "a,\\n.." + "b" * 70
    try:
        return plain.encode(name).decode(name) == plain and not name.lower().startswith(("puny", "unicode", "raw"))
    except (LookupError, ValueError):
        return False
