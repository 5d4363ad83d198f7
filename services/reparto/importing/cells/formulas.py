"""Keeps a spreadsheet from running a user's text as a formula."""

import re

from reparto.importing.cells.numbers import NUMBER

_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
# Where the comma is the decimal mark, a spreadsheet starts a new cell at each semicolon.
_INNER_FORMULA = re.compile(r";(?='*[=+\-@])")
_INNER_ESCAPE = re.compile(r";'(?='*[=+\-@])")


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
    return bool(_FORMULA.match(text)) and not NUMBER.fullmatch(text)
