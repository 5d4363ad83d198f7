"""Prepares cells for parsing: empties those that say that they have no value, and splits those that hold two."""

import re
from itertools import chain, filterfalse

from reparto.importing.cells.ids import without_stray_decimals
from reparto.importing.cells.missing import BLANKS, NO_TEXT, NO_VALUE, is_failed_coordinate, is_spreadsheet_error
from reparto.importing.cells.points import split_points
from reparto.importing.cells.times import THIRD_WINDOW, UNKNOWN_HALF_DAY
from reparto.importing.columns.definitions import MATRIX, TableType, ValueType
from reparto.importing.columns.vocabulary import ALL_DAY, FROM, UNTIL

_FULLWIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_USUAL_COORDINATE = re.compile(r"-?1?[0-9]{1,2}[.,]")
_WINDOW = re.compile(r"(.{1,20}?)(?: ?[-–—] ?| (?:a|to|hasta|às|as|até) )(.+)")
_SLASHED_WINDOW = re.compile(r"(\d\d?:\d\d) ?/ ?(\d\d?:\d\d)")
_ONE_TIME = r"\d[\d:h]{0,7}(?: ?[ap]\.? ?m\.?)?"
_OPEN_WINDOW = re.compile(rf"(?:{FROM}) ({_ONE_TIME})|(?:{UNTIL}) ({_ONE_TIME})|{ALL_DAY}|24/7", re.IGNORECASE)
_MIDNIGHT = frozenset({"0", "0000", "000000", "0:00", "00:00", "0:00:00", "00:00:00"})
_DATE = r"\d{1,4}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)\d{1,4}[ T]"
_DATED_WINDOWS = (
    re.compile(rf"({_DATE}.+?)(?: ?[-–—/] ?| (?:a|to|hasta) )({_DATE}.+)"),
    re.compile(rf"({_DATE}[^-]+?)(?: ?[-–—] ?| (?:a|to|hasta) )(.+)"),
)
_BETWEEN_WINDOWS = re.compile(
    r" ?[,;/|&+] ?(?:(?:y|and) )?(?:de )?| (?:y|e|and|o|or) (?:de )?|(?<=\d) (?=\d)", re.IGNORECASE
)
_WINDOW_COLUMNS = ("window_start", "window_end", "window2_start", "window2_end")
_ONLY_END_HAS_PM = re.compile(r"(\d\d?)(?::\d\d){0,2} (\d\d?)(?::\d\d){0,2} ?p\.? ?m\.?", re.IGNORECASE)


def prepare_cells(cells: dict[str, list[str]], table_type: TableType) -> None:
    for name, texts in list(cells.items()):
        if (value_type := table_type.columns[name].value_type) is not ValueType.ID:
            # Where a value must be given, an error that quotes `NaN` is clearer than one that calls the cell empty.
            is_required = name in table_type.required and table_type is not MATRIX
            cells[name] = _cleaned(texts, value_type, BLANKS if is_required else NO_VALUE)
    if "order_id" in cells:
        cells["order_id"] = without_stray_decimals(cells["order_id"])
    for column in (table_type.columns[name] for name in list(cells)):
        if column.parts:
            texts = cells[column.name]
            is_point, distinct = column.value_type is ValueType.DEGREES, set(texts)
            found = split_points(distinct) if is_point else {text: _split_window(text) for text in distinct}
            pairs = {text: pair or _unsplit(text) for text, pair in found.items()}
            for side, part in enumerate(column.parts):
                cells[part] = [pairs[text][side] for text in texts]
    if "window" in cells:
        _split_second_windows(cells)
    _empty_unset_windows(cells)
    _empty_failed_positions(cells)


def _cleaned(texts: list[str], value_type: ValueType, no_value: frozenset[str]) -> list[str]:
    """Coordinates keep their marks of a missing value, because one of those empties the other coordinate too."""
    if value_type is ValueType.TEXT:
        return texts if NO_TEXT.isdisjoint(texts) else ["" if text in NO_TEXT else text for text in texts]
    distinct = set(texts)
    changes = {text: text.translate(_FULLWIDTH) for text in filterfalse(str.isascii, distinct)}
    if value_type is not ValueType.DEGREES:
        changes |= dict.fromkeys(no_value & distinct, "")
    return [changes.get(text, text) for text in texts] if changes else texts


def _empty_unset_windows(cells: dict[str, list[str]]) -> None:
    """Many programs write a window that was never set as midnight to midnight."""
    for start, end in (_WINDOW_COLUMNS[:2], _WINDOW_COLUMNS[2:]):
        if start in cells and not _MIDNIGHT.isdisjoint(cells.get(end, ())):
            for row, pair in enumerate(zip(cells[start], cells[end], strict=True)):
                if _MIDNIGHT.issuperset(pair):
                    cells[start][row] = cells[end][row] = ""


def _empty_failed_positions(cells: dict[str, list[str]]) -> None:
    columns = [cells[name] for name in ("lat", "lon") if name in cells]
    unusual = filterfalse(_USUAL_COORDINATE.match, set(chain(*columns)))
    if failed := set(filter(is_failed_coordinate, unusual)):
        for row in {row for texts in columns for row, text in enumerate(texts) if text in failed}:
            for texts in columns:
                texts[row] = ""


def _split_second_windows(cells: dict[str, list[str]]) -> None:
    """Fill in both windows from a cell such as `9:00-13:00, 16:00-18:00`."""
    texts = cells["window"]
    undated = (text for text in set(texts) if not re.match(_DATE, text))
    pieces = {text: _BETWEEN_WINDOWS.split(" ".join(text[:200].split())) for text in undated}
    several = {text: own for text, own in pieces.items() if len(own) > 1 and all(map(_WINDOW.fullmatch, own))}
    columns = [cells.setdefault(name, [""] * len(texts)) for name in _WINDOW_COLUMNS] if several else []
    for row, text in enumerate(texts):
        if windows := several.get(text):
            is_too_many = len(windows) > 2 or columns[2][row] or columns[3][row]
            times = [time for window in windows for time in _split_window(window) or _unsplit(window)]
            for column, time in zip(columns, [text + THIRD_WINDOW, "", "", ""] if is_too_many else times, strict=True):
                column[row] = time


def _unsplit(text: str) -> tuple[str, str]:
    """A text that cannot be split gets a suffix, so that the parser refuses it."""
    marked = text if not text or is_spreadsheet_error(text) else f"{text[:100]}, ?"
    return marked, marked


def _split_window(text: str) -> tuple[str, str] | None:
    if open_ended := _OPEN_WINDOW.fullmatch(text):
        return open_ended[1] or "", open_ended[2] or ""
    matches = (pattern.fullmatch(text) for pattern in (*_DATED_WINDOWS, _WINDOW, _SLASHED_WINDOW) if len(text) < 100)
    if not (found := next(filter(None, matches), None)):
        return None
    if (hours := _ONLY_END_HAS_PM.fullmatch(f"{found[1]} {found[2]}")) and 0 < int(hours[1]) < int(hours[2]) < 12:
        return found[1] + UNKNOWN_HALF_DAY, found[2]  # 2-5 PM starts in the afternoon, but 6-8 PM may last all day
    return found[1], found[2]
