"""Text with a separator between its columns."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from reparto.importing.columns.definitions import is_known
from reparto.importing.limits import MOST_LINES, MOST_ROW_CHARACTERS, MOST_ROWS, SPLIT_IT
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.sheet import TOP_ROWS, Record, Sheet

_SEPARATORS = ",;\t|"
_HINT = re.compile(r'"?sep=([,;\t|])"?[,;\t|]*(?=[\r\n])', re.IGNORECASE)
_BLOCK = re.compile(r".{1,16384}[^\r\n]*(?:\r\n?|\n)?", re.DOTALL)
_FILLED_LINE = re.compile(r'[^\s,;|"][^\r\n]*')


def text_sheet(path: Path, text: str, note: str | None) -> Sheet:
    lines = max(text.count("\n"), text.count("\r"))
    if lines > MOST_LINES:
        raise UnreadableError(f"the file has more than {MOST_LINES:,} lines; split it")
    if hint := _HINT.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=partial(_fit, text[:200_000]))
    is_too_long = lines > MOST_ROWS and any(islice(_FILLED_LINE.finditer(text), MOST_ROWS + TOP_ROWS, None))
    return Sheet(path, partial(records_of, text, separator), len(text), separator, is_too_long=is_too_long, note=note)


def records_of(text: str, separator: str, *, is_padded: bool = True) -> Iterator[Record]:
    block: list[str] = []
    line, lines_before = 1, 0

    def blocks() -> Iterator[list[str]]:
        """Whole lines. A row may span many, so count the characters for as long as `line` stays the same."""
        nonlocal block, lines_before
        unfinished_line = characters = 0
        for found in _BLOCK.finditer(text):
            characters = found.end() - found.start() + (characters if line == unfinished_line else 0)
            if characters > MOST_ROW_CHARACTERS:
                raise UnreadableError(f"a row has more than {MOST_ROW_CHARACTERS:,} characters; {SPLIT_IT}")
            unfinished_line, lines_before = line, lines_before + len(block)
            block = io.StringIO(found[0], newline="").readlines()
            yield block

    # Strict, since otherwise an unclosed quote swallows the rest of the file without a word.
    reader = csv.reader(chain.from_iterable(blocks()), delimiter=separator, skipinitialspace=is_padded, strict=True)
    while True:
        try:
            for row in reader:
                if row and (row[0].strip() or "".join(row).strip()):
                    yield line, row
                line = reader.line_num + 1
            return
        except csv.Error:
            may_be_padded = is_padded and reader.line_num == line
            yield line, _without_padding(block[line - 1 - lines_before], separator) if may_be_padded else None
            line = reader.line_num + 1


def _without_padding(line: str, separator: str) -> list[str] | None:
    """The row, if all that upset the csv module was spaces after a closing quote."""
    trimmed = re.sub(rf'" +(?=[{separator}\r\n]|$)', '"', line)
    try:
        return next(csv.reader([trimmed], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


def _fit(text: str, separator: str) -> tuple[int, int, int]:
    """The right separator brings out the names of columns; failing any, it gives the most rows of one length."""
    rows = [row for _, row in islice(records_of(text, separator), TOP_ROWS) if row and len(row) > 1]
    names = max((sum(is_known(cell) for cell in row[:100] if not cell[-1:].isdigit()) for row in rows), default=0)
    lengths = Counter(map(len, rows))
    return names if names > 1 else 0, *max(((count, length) for length, count in lengths.items()), default=(0, 0))
