"""Fills in cells that are merged down a column. A workbook stores their value only in the top one."""

from collections.abc import Iterable, Iterator

from reparto.importing.limits import MAX_CELLS, TOO_MANY_CELLS
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.sheet import MergedText, SheetRow

MergedRange = tuple[int, int, int]
"""The first line, the last line, and the column, which is counted from 0."""


def fill_merged(rows: Iterable[tuple[int, list[str]]], merges: Iterable[MergedRange]) -> Iterator[SheetRow]:
    """This also limits the cells, because a workbook can imply far more of them than it stores."""
    pending = sorted((merge for merge in merges if merge[1] > merge[0]), reverse=True)
    active: dict[int, tuple[int, MergedText]] = {}
    cells = 0
    for line, row in rows:
        for column, (last, text) in list(active.items()) if active else ():
            if line > last:
                del active[column]
            else:
                row += [""] * (column + 1 - len(row))
                row[column] = text
        while pending and pending[-1][0] <= line:
            first, last, column = pending.pop()
            if first == line and column < len(row) and row[column]:
                active[column] = last, MergedText(row[column])
        if (cells := cells + len(row)) > MAX_CELLS:
            raise UnreadableError(TOO_MANY_CELLS(limit=MAX_CELLS))
        yield line, row
