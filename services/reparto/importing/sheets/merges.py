"""Cells that are merged down a column: a workbook stores their value in the top one alone."""

from collections.abc import Iterable, Iterator

from reparto.importing.limits import MOST_CELLS, TOO_MANY_CELLS
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.sheet import Merged, Record

Merge = tuple[int, int, int]
"""The first line, the last, and the column, which counts from 0."""


def fill_merged(rows: Iterable[tuple[int, list[str]]], merges: Iterable[Merge]) -> Iterator[Record]:
    """Also counts the cells, as a workbook can imply far more of them than it stores."""
    waiting = sorted((merge for merge in merges if merge[1] > merge[0]), reverse=True)
    running: dict[int, tuple[int, Merged]] = {}
    cells = 0
    for line, row in rows:
        for column, (last, text) in list(running.items()) if running else ():
            if line > last:
                del running[column]
            else:
                row += [""] * (column + 1 - len(row))
                row[column] = text
        while waiting and waiting[-1][0] <= line:
            first, last, column = waiting.pop()
            if first == line and column < len(row) and row[column]:
                running[column] = last, Merged(row[column])
        if (cells := cells + len(row)) > MOST_CELLS:
            raise UnreadableError(TOO_MANY_CELLS)
        yield line, row
