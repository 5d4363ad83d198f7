"""From the text of one cell to its value. Each parser raises a ValueError that gives the cause and the cure."""

import datetime as dt
import re

from reparto.files.problems import quoted

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_LONGEST_ID = 200
_LARGEST_NUMBER = 1e12


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. `unescape_formula` is the exact inverse."""
    return f"'{text}" if _is_formula(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text[:1] == "'" and _is_formula(text[1:]) else text


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)


def parse_id(text: str) -> str:
    text = unescape_formula(text)
    if len(text) > _LONGEST_ID:
        raise ValueError(f"{quoted(text)} is too long; an id has at most {_LONGEST_ID} characters")
    if _CONTROL.search(text):
        raise ValueError(f"{quoted(text)} holds a line break or a control character; remove it")
    return text


def parse_number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        cure = "write a decimal point, and no comma" if "," in text else "write digits only, as in 12.5"
        raise ValueError(f"{quoted(text)} is not a number; {cure}")
    if abs(number := float(text)) > _LARGEST_NUMBER:
        raise ValueError(f"{quoted(text)} is too large; check the value and its unit")
    return number


def parse_amount(text: str) -> float:
    if (number := parse_number(text)) < 0:
        raise ValueError(f"{text} is negative; write 0 or more")
    return number


def parse_minutes(text: str) -> float:
    if (minutes := parse_amount(text)) > 1440:
        raise ValueError(f"{text} is more than a day; write minutes, not seconds")
    return minutes


def parse_degrees(text: str) -> float:
    if abs(degrees := parse_number(text)) > 180:
        raise ValueError(f"{text} is not a coordinate; write decimal degrees, as in -35.4264")
    return degrees


def parse_date(text: str) -> dt.date:
    if not _DATE.fullmatch(text):
        raise ValueError(f"{quoted(text)} is not in the form YYYY-MM-DD; write it as in 2026-03-31")
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text} is not a day of the calendar; write the year, the month, then the day") from None


def format_number(number: float | None) -> str:
    """The shortest text that reads back as the same number."""
    return "" if number is None else repr(float(number)).removesuffix(".0")
