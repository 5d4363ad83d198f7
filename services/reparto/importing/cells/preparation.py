"""Prepares cells for parsing: empties those that say that they have no value, and splits those that hold two."""

import re

from reparto.importing.cells.times import UNKNOWN_HALF_DAY
from reparto.importing.columns.definitions import TableType, ValueType

_NO_VALUE = frozenset({"-", "NULL", "null", "\\N", "N/A", "n/a", "NA", "S/I", "s/i"})
_PAIRS = {
    ValueType.DEGREES: re.compile(r"\(?([^\s;,]+[.,][^\s;,]+)(?: ?[;,] ?| )([^\s;,]+[.,][^\s;,)]+)\)?"),
    ValueType.TIME_OF_DAY: re.compile(r"(.{1,20}?)(?: ?[-–—] ?| (?:a|to|hasta) )(.+)"),
}
_ONLY_END_HAS_PM = re.compile(r"(\d\d?)(?::\d\d){0,2} (\d\d?)(?::\d\d){0,2} ?p\.? ?m\.?", re.IGNORECASE)


def prepare_cells(cells: dict[str, list[str]], table_type: TableType) -> None:
    for name, texts in list(cells.items()):
        column = table_type.columns[name]
        if column.value_type not in (ValueType.ID, ValueType.TEXT) and not _NO_VALUE.isdisjoint(texts):
            cells[name] = texts = ["" if text in _NO_VALUE else text for text in texts]
        if column.parts:
            pairs = {text: _split(_PAIRS[column.value_type], text) for text in set(texts)}
            for side, part in enumerate(column.parts):
                cells[part] = [pairs[text][side] for text in texts]


def _split(pattern: re.Pattern[str], text: str) -> tuple[str, str]:
    """A text that cannot be split gets a suffix, so that the parser refuses it."""
    found = pattern.fullmatch(text) if len(text) < 100 else None
    if not found:
        marked = text and f"{text[:100]}, ?"
        return marked, marked
    if (hours := _ONLY_END_HAS_PM.fullmatch(f"{found[1]} {found[2]}")) and 0 < int(hours[1]) < int(hours[2]) < 12:
        return found[1] + UNKNOWN_HALF_DAY, found[2]  # 2-5 PM starts in the afternoon, but 6-8 PM may last all day
    return found[1], found[2]
