"""From the text of one cell to its value. Each parser raises a ValueError that gives the cause and the cure."""

import datetime as dt
import re
from collections.abc import Collection

from reparto.importing.cells.formulas import unescape_formula
from reparto.importing.problems import quoted

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_SHORTENED = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}")
_KEPT_AS_TEXT = re.compile(r'="([^"]+)"')
_SHEET_ERRORS = {"#N/A", "#N/D", "#REF!", "#¡REF!", "#VALUE!", "#¡VALOR!", "#NAME?", "#¿NOMBRE?", "#DIV/0!", "#NULL!"}
_LONGEST_ID = 200
_LONGEST_NAME = 1_000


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


def parse_date(text: str) -> dt.date:
    if not _DATE.fullmatch(text):
        raise ValueError(f"{quoted(text)} is not in the form YYYY-MM-DD; write it as in 2026-03-31")
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text} is not a day of the calendar; write the year, the month, then the day") from None
