"""Parses ids and the names of truck types, both of which stay text."""

import re
from collections.abc import Collection
from itertools import repeat

from pydantic import TypeAdapter, ValidationError

from reparto.importing.cells.formulas import unescape_formula
from reparto.importing.cells.missing import SPREADSHEET_ERRORS, refuse_spreadsheet_error
from reparto.importing.problems import quoted
from reparto.model.messages import Template
from reparto_schemas.fields import TypeNames

_ID_TOO_LONG = Template("file.id_too_long", "{value} is too long; an id has at most {limit} characters")
_CONTROL_CHARACTER = Template("file.control_character", "{value} holds a line break or a control character; remove it")
_LOST_DIGITS = Template("file.lost_digits", "{value} has lost digits in a spreadsheet; export the column as text")
_NOT_TYPE_NAMES = Template(
    "file.not_type_names", "{value} is not a list of types; write their names, with spaces between"
)

_TYPE_NAMES = TypeAdapter[tuple[str, ...]](TypeNames)
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_SCIENTIFIC_NOTATION = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}")
TEXT_FORMULA = re.compile(r'="([^"]+)"')
_MAX_ID_LENGTH = 200


def parse_id(text: str) -> str:
    text = unescape_formula(text)
    if len(text) > _MAX_ID_LENGTH:
        raise ValueError(_ID_TOO_LONG(value=quoted(text), limit=_MAX_ID_LENGTH))
    if _CONTROL.search(text):
        raise ValueError(_CONTROL_CHARACTER(value=quoted(text)))
    return text


def parse_exported_id(text: str) -> str:
    """Parse an id that a spreadsheet may have altered."""
    if text in SPREADSHEET_ERRORS:
        refuse_spreadsheet_error(text)
    if _SCIENTIFIC_NOTATION.fullmatch(text):
        raise ValueError(_LOST_DIGITS(value=quoted(text)))
    return parse_id(formula[1] if (formula := TEXT_FORMULA.fullmatch(text)) else text)


def are_plain_ids(texts: Collection[str]) -> bool:
    """Whether both id parsers would return every text unchanged. This test is much faster than parsing."""
    if not all(texts) or max(map(len, texts), default=0) > _MAX_ID_LENGTH:
        return False
    joined = "".join(texts)
    return joined.isprintable() and not any(mark in joined for mark in "'=#+")


def without_stray_decimals(texts: list[str]) -> list[str]:
    """Read `7.0` as `7` in a column whose other ids are whole numbers, unless that would make two ids equal."""
    if not any(map(str.endswith, texts, repeat(".0"))):
        return texts
    whole = {text: text.removesuffix(".0") for text in set(texts) if text}
    are_numbers = all(number.isdigit() and number[0] != "0" for number in whole.values())
    if are_numbers and any(map(str.isdigit, whole)) and len(set(whole.values())) == len(whole):
        return [whole.get(text, text) for text in texts]
    return texts


def parse_type_names(text: str) -> tuple[str, ...]:
    try:
        return _TYPE_NAMES.validate_python(unescape_formula(text))
    except ValidationError:
        raise ValueError(_NOT_TYPE_NAMES(value=quoted(text))) from None


def fuzzy_key(id_: str) -> str:
    """A key that is equal for ids that differ only by a common slip, such as `007`, `7` and `7.0`, or `B` and `b`."""
    return id_.removesuffix(".0").lstrip("0").casefold()
