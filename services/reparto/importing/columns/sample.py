"""Describes a sample of the values in a sheet.

The tests here are rough, and serve only to choose columns. `reparto.importing.cells` parses the values.
"""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import islice, pairwise, zip_longest
from weakref import WeakKeyDictionary

from reparto.importing.columns.vocabulary import ALL_DAY, FROM, UNTIL
from reparto.importing.problems import UnreadableError
from reparto.importing.sheets.sheet import Sheet

_RUNS, _RUN_ROWS = 12, 20
"""Rows are sampled in runs, because the lines of an order are told by their neighbours."""
_RARE_ROWS, _MAX_RARE_COLUMNS = 3, 100
_MAX_SEARCHED_CELLS, _MAX_SEARCHED_WORKBOOK_CELLS = 60_000, 30_000  # a workbook is much slower to read
_MAX_SAMPLE_CELLS = 50_000
_MAX_CELL_LENGTH = 80


class CellKind(Enum):
    POINT = auto()
    DATE = auto()
    DATE_TIME = auto()
    CLOCK = auto()
    TIME_RANGE = auto()
    NUMBER = auto()
    WEEKDAYS = auto()
    TEXT = auto()


_NO_VALUE = re.compile(r"-*|#.*[!?]|#?n/?[ad]|null|none|nan|\\n|s/i")
_DATE = (
    r"(?:[^\W\d]{3,10}\.?,? )?(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)\.?"
    r"|(?:\d\d?(?: de |[-/. ]*)[^\W\d]{3,10}|[a-z]{3,10}[-/. ]+\d\d?)(?: del? |[-/., ]+)(?:\d{4}|\d\d))"
)
_HALF_DAY = r" ?[ap]\.? ?m\.?"
_CLOCK = rf"\d\d?(?:[:h]\d\d(?::\d\d(?:\.\d+)?)?(?:{_HALF_DAY}| ?h\w*\.?)?|{_HALF_DAY})"
_HOUR = rf"(?:{_CLOCK}|\d{{1,4}}(?:[.,]\d+)?h?)"
_DEGREES = r"[-+]?\d{1,3}[.,]\d+"
_WEEKDAY = (
    r"(?:mon|tue|wed|thu|fri|sat|sun)(?:s|rs?|nes|ur)?(?:day)?"
    r"|lun(?:es)?|mar(?:tes)?|mi[eé](?:rcoles)?|jue(?:ves)?|vie(?:rnes)?|s[aá]b(?:ado)?|dom(?:ingo)?"
    r"|seg(?:unda)?|ter(?:ça)?|qua(?:rta)?|qui(?:nta)?|sex(?:ta)?"
)
_PATTERNS = {
    CellKind.NUMBER: re.compile(
        r"([-+−]?[.,]?\d(?:[\d.,' ]*\d)?(?:e[-+]?\d\d?)?)(?: ?(?![ap]\.? ?m)[a-z°]{1,10}[3³.]?)?"
    ),
    CellKind.POINT: re.compile(
        r"http.*=-?\d+\.\d+(?:,|%2c).+"
        rf"|(?:srid=\d+;)?point ?z? ?\(.+\)|[(\[]? ?{_DEGREES}(?: ?[;,] ?| ){_DEGREES} ?[)\]]?"
    ),
    CellKind.DATE: re.compile(rf"{_DATE}(?:(?:t|,? )(?:00?:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am) ?(?:z|utc)?)?"),
    CellKind.DATE_TIME: re.compile(
        rf"{_DATE}(?:t|,? ){_CLOCK} ?(?:z|utc|[-+][\d:]+)?|\d\d[-/]\d\d \d\d:\d\d(?::\d\d)?"
    ),
    CellKind.CLOCK: re.compile(_CLOCK),
    CellKind.TIME_RANGE: re.compile(
        rf"(?:de )?{_HOUR}(?: ?[-–—] ?| (?:a|to|hasta|às|as|até) ){_HOUR}(?:[ ,;/|&+].*)?|{_CLOCK} ?/ ?{_CLOCK}"
        rf"|(?:{UNTIL}|{FROM}) {_CLOCK}|{ALL_DAY}"
    ),
    CellKind.WEEKDAYS: re.compile(rf"(?:(?:{_WEEKDAY})\b(?:\W|\b(?:y|e|and|feira)\b)*)+"),
}


@dataclass(frozen=True, eq=False)
class Values:
    """The sampled cells of one column, in lower case. A cell that says that it has no value is empty."""

    cells: Sequence[str]

    @cached_property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @cached_property
    def distinct(self) -> Counter[str]:
        return Counter(self.filled)

    @cached_property
    def _kinds(self) -> dict[str, CellKind]:
        return {text: _kind_of(text) for text in self.distinct}

    @cached_property
    def row_numbers(self) -> list[float | None]:
        """For each row, its number or None. A lone comma is taken for a decimal mark."""
        numbers = {text: _number_in(text) for text, kind in self._kinds.items() if kind is CellKind.NUMBER}
        return list(map(numbers.get, self.cells))

    @cached_property
    def numbers(self) -> list[float]:
        return [number for number in self.row_numbers if number is not None]

    def share(self, *kinds: CellKind) -> float:
        """The share of the filled cells that are of these kinds."""
        return sum(count for text, count in self.distinct.items() if self._kinds[text] in kinds) / self._count

    def share_matching(self, pattern: str) -> float:
        return sum(count for text, count in self.distinct.items() if re.search(pattern, text)) / self._count

    def share_between(self, low: float, high: float) -> float:
        return sum(low <= number <= high for number in self.numbers) / self._count

    @property
    def _count(self) -> int:
        return max(1, len(self.filled))

    @property
    def is_constant(self) -> bool:
        """Whether one value fills the column, apart from a few bad cells."""
        return max(self.distinct.values(), default=0) >= 0.9 * self._count

    @property
    def is_whole(self) -> bool:
        return bool(self.filled) and all(map(str.isdigit, self.distinct))

    @property
    def counts_up(self) -> bool:
        """Whether nearly every number equals the one above it or is one more, as the numbers of rows or loads do."""
        steps = [after - before for before, after in pairwise(self.numbers)] if self.is_whole else []
        return len(steps) > 1 and 1 in steps and sum(step in (0, 1) for step in steps) >= 0.9 * len(steps)

    @property
    def looks_like_id(self) -> bool:
        """Whether the values are whole numbers that count up, have leading zeros, or are large and close together."""
        if not self.is_whole or not self.numbers:
            return False
        low, high = min(self.numbers), max(self.numbers)
        return self.counts_up or self.share_matching(r"^0\d") > 0.5 or (low > 10_000 and 0 < high - low < low / 20)


@dataclass(frozen=True)
class Sample:
    """Some of the rows below a header, in their own order."""

    rows: list[list[str]]
    is_whole_table: bool
    _columns: dict[int, Values] = field(default_factory=dict)

    def texts(self, index: int) -> list[str]:
        return [row[index][:_MAX_CELL_LENGTH].strip() if index < len(row) else "" for row in self.rows]

    def values(self, index: int) -> Values:
        if index not in self._columns:
            texts = (" ".join(text.lower().split()) for text in self.texts(index))
            self._columns[index] = Values(["" if _NO_VALUE.fullmatch(text) else text for text in texts])
        return self._columns[index]


_SAMPLES: WeakKeyDictionary[Sheet, dict[int, Sample]] = WeakKeyDictionary()


def sample_below(sheet: Sheet, line: int) -> Sample:
    """A sheet is tried as several tables, so its sample is kept for as long as the sheet is."""
    samples = _SAMPLES.setdefault(sheet, {})
    if line not in samples:
        rows, cells, is_whole_table = [], 0, False
        limit = _MAX_SEARCHED_WORKBOOK_CELLS if sheet.is_workbook else _MAX_SEARCHED_CELLS
        with suppress(UnreadableError):  # it is reported when the table is read
            for own_line, row in sheet.rows():
                if row and own_line > line:
                    rows.append(row)
                if (cells := cells + len(row or [""])) > limit:
                    break
            else:
                is_whole_table = True
        chosen = _spread(rows)
        samples[line] = Sample(chosen, is_whole_table and len(chosen) == len(rows))
    return samples[line]


def _spread(rows: list[list[str]]) -> list[list[str]]:
    """Take evenly spaced runs of rows, as a table may be sorted, and a few rows for each column that seldom varies."""
    width = max(map(len, rows), default=1)
    run = min(_RUN_ROWS, max(1, _MAX_SAMPLE_CELLS // (_RUNS * width)))
    if len(rows) <= _RUNS * run:
        return rows
    starts = (number * (len(rows) - run) // (_RUNS - 1) for number in range(_RUNS))
    chosen = {start + offset for start in starts for offset in range(run)}
    for index, usual in enumerate(zip_longest(*(rows[at] for at in chosen), fillvalue="")):
        if index < _MAX_RARE_COLUMNS and len(set(usual)) == 1:
            rare = (at for at, row in enumerate(rows) if index < len(row) and row[index] not in (usual[0], ""))
            chosen.update(islice(rare, _RARE_ROWS))
    return [rows[at] for at in sorted(chosen)]


def _kind_of(text: str) -> CellKind:
    kinds = (kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(text))
    return next((kind for kind in kinds if kind is not CellKind.NUMBER or _number_in(text) is not None), CellKind.TEXT)


def _number_in(text: str) -> float | None:
    found = _PATTERNS[CellKind.NUMBER].fullmatch(text)
    if not found or re.search(r"[.,]\d*[ ,] ?\d+[.,]|^\d\d?\.\d\d?\.", text):
        return None  # two numbers, or a date
    digits = re.sub("[' ]", "", found[1]).replace("−", "-")
    mark = max(".,", key=digits.rfind)
    whole, _, fraction = digits.rpartition(mark) if digits.count(mark) == 1 else (digits, "", "")
    try:
        return float(re.sub("[.,]", "", whole) + (f".{fraction}" if fraction else ""))
    except ValueError:
        return None
