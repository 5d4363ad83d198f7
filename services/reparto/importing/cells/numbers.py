"""Parses and formats plain numbers and coordinates."""

import re

from reparto.importing.cells.missing import refuse_spreadsheet_error
from reparto.importing.problems import quoted
from reparto.model.messages import Template

_NOT_A_NUMBER = Template("file.not_a_number", "{value} is not a number; write digits only, as in 12.5")
_UNSAVED_FORMULA = Template(
    "file.unsaved_formula", "{value} is not a number; open the file in a spreadsheet, and save it"
)
_TOO_LARGE = Template("file.number_too_large", "{value} is too large; check the value and its unit")
_NOT_A_COORDINATE = Template(
    "file.not_a_coordinate", "{value} is not a coordinate; write decimal degrees, as in -35.4264"
)
_LOST_DECIMAL_MARK = Template(
    "file.lost_decimal_mark",
    "{value} has lost its decimal mark, as happens when a spreadsheet opens a file with another one; "
    "use the original export, or write decimal degrees, as in -35.4264",
)

NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DEGREES = re.compile(
    r"""(-?[0-9.]+) ?(?:[°º] ?(?:([0-9.]+) ?['\u2032\u2019] ?(?:([0-9.]+) ?(?:["″”]|'') ?)?)?)?([NSEWO]?)""",
    re.IGNORECASE,
)
_ACCOUNTING_NEGATIVE = re.compile(r"\(([0-9.]+)\)|([0-9.]+)-")
_PLAIN_DEGREES = re.compile(r"-?(?:[0-9]{1,2}|1[0-7][0-9])\.[0-9]+")
_GROUPED_DIGITS = re.compile(r"-?[0-9]{1,3}(?:\.[0-9]{3}){2,}")
_MAX_NUMBER = 1e12


def parse_number(text: str) -> float:
    if not NUMBER.fullmatch(text):
        refuse_spreadsheet_error(text)
        template = _UNSAVED_FORMULA if text.startswith("=") else _NOT_A_NUMBER
        raise ValueError(template(value=quoted(text)))
    if abs(number := float(text)) > _MAX_NUMBER:
        raise ValueError(_TOO_LARGE(value=quoted(text)))
    return number


def format_number(number: float | None) -> str:
    """The shortest text that reads back as the same number."""
    return "" if number is None else repr(float(number)).removesuffix(".0")


def parse_degrees(text: str) -> float:
    """A point and a comma are both read as the decimal mark, because no coordinate reaches a thousand."""
    if _PLAIN_DEGREES.fullmatch(text):
        return float(text)
    plain = text.replace(",", ".").replace("−", "-")
    if plain[-1] in ")-" and (negative := _ACCOUNTING_NEGATIVE.fullmatch(plain)):
        plain = f"-{negative[1] or negative[2]}"
    if not plain[-1].isdigit() and (found := _DEGREES.fullmatch(plain)):
        whole, minutes, seconds = (abs(parse_number(part or "0")) for part in found.groups()[:3])
        has_minus, hemisphere = plain[0] == "-", found[4].upper()
        if max(minutes, seconds) >= 60 or (has_minus and hemisphere in ("N", "E")):
            raise ValueError(_NOT_A_COORDINATE(value=quoted(text)))
        degrees = (whole + minutes / 60 + seconds / 3600) * (-1 if has_minus or hemisphere in ("S", "W", "O") else 1)
    elif _GROUPED_DIGITS.fullmatch(plain):
        raise ValueError(_LOST_DECIMAL_MARK(value=quoted(text)))
    else:
        degrees = parse_number(plain if plain.count(".") < 2 else text)
    if abs(degrees) > 180:
        raise ValueError(_NOT_A_COORDINATE(value=quoted(text)))
    return degrees
