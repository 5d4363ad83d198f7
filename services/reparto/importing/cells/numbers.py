"""Plain numbers."""

import re

from reparto.importing.problems import quoted

NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_LARGEST_NUMBER = 1e12


def parse_number(text: str) -> float:
    if not NUMBER.fullmatch(text):
        is_formula = text.startswith("=")
        cure = "open the file in a spreadsheet, and save it" if is_formula else "write digits only, as in 12.5"
        raise ValueError(f"{quoted(text)} is not a number; {cure}")
    if abs(number := float(text)) > _LARGEST_NUMBER:
        raise ValueError(f"{quoted(text)} is too large; check the value and its unit")
    return number


def format_number(number: float | None) -> str:
    """The shortest text that reads back as the same number."""
    return "" if number is None else repr(float(number)).removesuffix(".0")
