"""Cells that say that they are empty, and cells that hold two values."""

import re

from reparto.importing.columns.definitions import PAIRS

_NOTHING = frozenset({"-", "NULL", "null", "\\N", "N/A", "n/a", "NA", "S/I", "s/i"})
_TEXT_COLUMNS = ("customer_id", "order_id", "territory_id", "driver", "name", "from", "to")
_HALVES = {
    "coordinates": re.compile(r"\(?([^\s;,]+[.,][^\s;,]+)(?: ?[;,] ?| )([^\s;,]+[.,][^\s;,)]+)\)?"),
    "window": re.compile(r"(.{1,20}?)(?: ?[-–—] ?| (?:a|to|hasta) )(.+)"),
}
_LONE_PM = re.compile(r"(\d\d?)(?::\d\d){0,2} (\d\d?)(?::\d\d){0,2} ?p\.? ?m\.?", re.IGNORECASE)


def simplify(cells: dict[str, list[str]]) -> None:
    for column, texts in list(cells.items()):
        if column not in _TEXT_COLUMNS and not _NOTHING.isdisjoint(texts):
            cells[column] = texts = ["" if text in _NOTHING else text for text in texts]
        if column in PAIRS:
            halves = {text: _split(column, text) for text in set(texts)}
            for side, half in enumerate(PAIRS[column]):
                cells[half] = [halves[text][side] for text in texts]


def _split(column: str, text: str) -> tuple[str, str]:
    """What cannot be split is marked so that it fails as a value."""
    found = _HALVES[column].fullmatch(text) if len(text) < 100 else None
    whole = text and f"{text[:100]}, ?"
    if not found:
        return whole, whole
    if (hours := _LONE_PM.fullmatch(f"{found[1]} {found[2]}")) and 0 < int(hours[1]) < int(hours[2]) < 12:
        return f"{found[1]} AM or PM", found[2]  # 2-5 PM starts in the afternoon, but 6-8 PM may be a whole day
    return found[1], found[2]
