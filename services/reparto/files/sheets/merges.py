"""Cells that are merged down a column: a workbook stores their value in the top one alone."""

from collections.abc import Iterable, Iterator

from reparto.files.sheets.sheet import Merged, Record

Merge = tuple[int, int, int]
"""The first line, the last, and the column, which counts from 0."""


def fill_merged(rows: Iterable[tuple[int, list[str]]], merges: Iterable[Merge]) -> Iterator[Record]:
    waiting = sorted((merge for merge in merges if merge[1] > merge[0]), reverse=True)
    running: dict[int, tuple[int, Merged]] = {}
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
        yield line, row
