"""From the text of one cell to its value. Each parser raises a ValueError that gives the cause and the cure."""

import datetime as dt
import re
from collections.abc import Collection

from reparto.importing.problems import quoted

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
# Where the comma is the decimal mark, a spreadsheet starts a new cell at each semicolon.
_INNER_FORMULA = re.compile(r";(?='*[=+\-@])")
_INNER_ESCAPE = re.compile(r";'(?='*[=+\-@])")
_SHORTENED = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}")
_KEPT_AS_TEXT = re.compile(r'="([^"]+)"')
_SHEET_ERRORS = {"#N/A", "#N/D", "#REF!", "#¡REF!", "#VALUE!", "#¡VALOR!", "#NAME?", "#¿NOMBRE?", "#DIV/0!", "#NULL!"}
_LONGEST_ID = 200
_LONGEST_NAME = 1_000
_LARGEST_NUMBER = 1e12


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. `unescape_formula` is the exact inverse."""
    if ";" in text:
        text = _INNER_FORMULA.sub(";'", text)
    return f"'{text}" if _is_formula(text) else text


def unescape_formula(text: str) -> str:
    if ";" in text:
        text = _INNER_ESCAPE.sub(";", text)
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


def parse_exported_id(text: str) -> str:
    """An id that may have been through a spreadsheet."""
    if text in _SHEET_ERRORS:
        raise ValueError(f"{text} is a spreadsheet's error; mend the formula that gives it")
    if _SHORTENED.fullmatch(text):
        raise ValueError(f"{quoted(text)} has lost digits in a spreadsheet; export the column as text")
    return parse_id(kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(text)) else text)


def are_plain_ids(texts: Collection[str]) -> bool:
    """Whether both parsers would leave them all as they are. It is far quicker than to try."""
    if not all(texts) or max(map(len, texts), default=0) > _LONGEST_ID:
        return False
    joined = "".join(texts)
    return joined.isprintable() and not any(mark in joined for mark in "'=#+")


def parse_name(text: str) -> str:
    if len(text) > _LONGEST_NAME:
        raise ValueError(f"{quoted(text[:60])} is too long; a name has at most {_LONGEST_NAME:,} characters")
    return unescape_formula(text)


def likeness(id_: str) -> str:
    """Equal for ids that a spreadsheet or a typist may have made of one: `007`, `7` and `7.0`, or `B` and `b`."""
    return id_.removesuffix(".0").lstrip("0").casefold()


def parse_number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        is_formula = text.startswith("=")
        cure = "open the file in a spreadsheet, and save it" if is_formula else "write digits only, as in 12.5"
        raise ValueError(f"{quoted(text)} is not a number; {cure}")
    if abs(number := float(text)) > _LARGEST_NUMBER:
        raise ValueError(f"{quoted(text)} is too large; check the value and its unit")
    return number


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
