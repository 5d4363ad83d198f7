"""Prepares cells for parsing: empties those that say that they have no value, and splits those that hold two."""

import re

from reparto.importing.cells.times import THIRD_WINDOW, UNKNOWN_HALF_DAY
from reparto.importing.columns.definitions import TableType, ValueType

_NO_VALUE = frozenset({"-", "NULL", "null", "\\N", "N/A", "n/a", "NA", "S/I", "s/i"})
_PAIRS = {
    ValueType.DEGREES: re.compile(r"\(?([^\s;,]+[.,][^\s;,]+)(?: ?[;,] ?| )([^\s;,]+[.,][^\s;,)]+)\)?"),
    ValueType.TIME_OF_DAY: re.compile(r"(.{1,20}?)(?: ?[-–—] ?| (?:a|to|hasta) )(.+)"),
}
_BETWEEN_WINDOWS = re.compile(
    r" ?[,;/|&+] ?(?:(?:y|and) )?(?:de )?| (?:y|and|o|or) (?:de )?|(?<=\d) (?=\d)", re.IGNORECASE
)
_WINDOW_COLUMNS = ("window_start", "window_end", "window2_start", "window2_end")
_ONLY_END_HAS_PM = re.compile(r"(\d\d?)(?::\d\d){0,2} (\d\d?)(?::\d\d){0,2} ?p\.? ?m\.?", re.IGNORECASE)


def prepare_cells(cells: dict[str, list[str]], table_type: TableType) -> None:
    for name, texts in list(cells.items()):
        is_text = table_type.columns[name].value_type in (ValueType.ID, ValueType.TEXT)
        if not is_text and not _NO_VALUE.isdisjoint(texts):
            cells[name] = ["" if text in _NO_VALUE else text for text in texts]
    for column in (table_type.columns[name] for name in list(cells)):
        if column.parts:
            texts = cells[column.name]
            pairs = {text: _split(_PAIRS[column.value_type], text) for text in set(texts)}
            for side, part in enumerate(column.parts):
                cells[part] = [pairs[text][side] for text in texts]
    if "window" in cells:
        _split_second_windows(cells)


def _split_second_windows(cells: dict[str, list[str]]) -> None:
    """Fill in both windows from a cell such as `9:00-13:00, 16:00-18:00`."""
    texts, pattern = cells["window"], _PAIRS[ValueType.TIME_OF_DAY]
    pieces = {text: _BETWEEN_WINDOWS.split(" ".join(text[:200].split())) for text in set(texts)}
    several = {text: own for text, own in pieces.items() if len(own) > 1 and all(map(pattern.fullmatch, own))}
    columns = [cells.setdefault(name, [""] * len(texts)) for name in _WINDOW_COLUMNS] if several else []
    for row, text in enumerate(texts):
        if windows := several.get(text):
            is_too_many = len(windows) > 2 or columns[2][row] or columns[3][row]
            times = [time for window in windows for time in _split(pattern, window)]
            for column, time in zip(columns, [text + THIRD_WINDOW, "", "", ""] if is_too_many else times, strict=True):
                column[row] = time


def _split(pattern: re.Pattern[str], text: str) -> tuple[str, str]:
    """A text that cannot be split gets a suffix, so that the parser refuses it."""
    found = pattern.fullmatch(text) if len(text) < 100 else None
    if not found:
        marked = text and f"{text[:100]}, ?"
        return marked, marked
    if (hours := _ONLY_END_HAS_PM.fullmatch(f"{found[1]} {found[2]}")) and 0 < int(hours[1]) < int(hours[2]) < 12:
        return found[1] + UNKNOWN_HALF_DAY, found[2]  # 2-5 PM starts in the afternoon, but 6-8 PM may last all day
    return found[1], found[2]
