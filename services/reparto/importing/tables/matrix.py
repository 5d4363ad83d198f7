"""Reads a user's travel times.

The long form has a row for each pair of places. The square form has a row and a column for each place.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from reparto.importing.cells.amounts import read_amounts
from reparto.importing.cells.decimal_marks import decimal_mark
from reparto.importing.cells.formulas import unescape_formula
from reparto.importing.cells.ids import fuzzy_key
from reparto.importing.columns.definitions import MATRIX, TRAVEL_TIME
from reparto.importing.columns.header import Header
from reparto.importing.columns.names import unit_of, words_of
from reparto.importing.columns.reporting import report_header
from reparto.importing.columns.units import DISTANCES, SECONDS
from reparto.importing.limits import MAX_MATRIX_CUSTOMERS
from reparto.importing.problems import FileProblems, quoted
from reparto.importing.settings.reading import CHOICES, MATRIX_FILE, MATRIX_UNIT
from reparto.importing.sheets.sheet import SheetRow
from reparto.importing.tables.rows import rows_below
from reparto.importing.tables.sources import AMBIGUOUS_SOURCE, SourceFiles, best_headers
from reparto.importing.tables.table import TextTable, collect_columns
from reparto.model.messages import Template
from reparto.model.month import TravelMatrix

_TOO_MANY_CUSTOMERS = Template(
    "file.matrix.too_many_customers",
    "the matrix has more than {limit:,} of the customers; use osrm_url under [travel] instead",
)
_CONFLICTING_UNITS = Template(
    "file.matrix.conflicting_units", "the header says {title}, and matrix_unit says {unit}; correct one of them"
)
_DISTANCE_UNIT = Template("file.matrix.distances", "{title} is a distance; give the matrix travel times")
_NO_UNIT = Template("file.matrix.no_unit", "the unit of the travel times is not given")
_CONFLICTING_TIMES = Template("file.matrix.conflicting_times", "there is another time from {start} to {end}; keep one")
_SIMILAR_ID = Template("file.matrix.similar_id", "{id} is not a customer; ids are text, so it is not {similar}")
_NO_DEPOT = Template("file.matrix.no_depot", "the matrix has no depot; call that place {names:or}")
_NO_CUSTOMERS = Template(
    "file.matrix.no_customers", "the matrix has none of the month's customers; name places by customer_id"
)
_PLACES_IGNORED = Template(
    "file.matrix.places_ignored", "ignored the places that are not customers of the month, such as {id}"
)
_PAIRS_WITH_TWO_TIMES = Template("file.group.conflicting_times", "pairs with two times")
_SIMILAR_IDS = Template("file.group.similar_ids", "ids that are nearly a customer's")

_BLOCK = 100_000  # pairs
_MAX_TIME_S = 10**7  # the value that a file uses for "no road" may be too large for an int32
_DEPOT_WORDS = ("depot", "deposito", "depósito")


class _MatrixIndex:
    """Numbers the places in the order in which they appear. The depot is 0, and a place that is not known is -1."""

    def __init__(self, depot_id: str, customer_ids: Collection[str]) -> None:
        self.depot_id, self.known = depot_id, customer_ids
        self.customers: dict[str, int] = {}
        self.unknown: dict[str, None] = {}
        self.has_depot = False

    def numbers(self, ids: list[str | None]) -> NDArray[np.intp]:
        numbers = {id_: self._number(id_) for id_ in dict.fromkeys(ids)}
        return np.fromiter(map(numbers.__getitem__, ids), np.intp, len(ids))

    def _number(self, id_: str | None) -> int:
        if id_ is None:
            return -1
        if id_ in self.known:
            return self.customers.setdefault(id_, len(self.customers) + 1)
        if id_ == self.depot_id or id_.casefold() in _DEPOT_WORDS:
            self.has_depot = True
            return 0
        if len(self.unknown) < MAX_MATRIX_CUSTOMERS:
            self.unknown[id_] = None
        return -1


def read_matrix(months: Sequence[SourceFiles], depot_id: str, customer_ids: Collection[str]) -> TravelMatrix | None:
    """Join the matrices that the months name; a later month's time wins. Places that are not customers are dropped."""
    headers = [header for sources in months if (header := _find_matrix(sources))]
    if not headers:
        return None
    index, problems = _MatrixIndex(depot_id, customer_ids), months[0].problems
    size = min(len(customer_ids), MAX_MATRIX_CUSTOMERS) + 1
    joined = np.full((size, size), -1, np.int32)
    for header in {(header.sheet.file.resolve(), header.sheet.name): header for header in headers}.values():
        seconds = np.full_like(joined, -1)
        if not _read_times(seconds, header, index, problems):
            return None
        np.copyto(joined, seconds, where=seconds >= 0)
    _check_places(headers[-1], index, problems)
    np.fill_diagonal(joined, 0)
    size = len(index.customers) + 1
    return TravelMatrix(tuple(index.customers), np.ascontiguousarray(joined[:size, :size]))


def _find_matrix(sources: SourceFiles) -> Header | None:
    if not (source := sources.reading.get(MATRIX_FILE)):
        return None
    headers = best_headers(sources.named(source, MATRIX_FILE, sources.files()), MATRIX, sources.reading)
    if len(headers) > 1:
        choices = [header.sheet.source for header in headers]
        cause = AMBIGUOUS_SOURCE(sources=choices, table=MATRIX.label())
        sources.problems.errors.ask(sources.folder, None, cause, MATRIX_FILE, choices)
    return headers[0] if len(headers) == 1 else None


def _read_times(seconds: NDArray[np.int32], header: Header, index: _MatrixIndex, problems: FileProblems) -> bool:
    """Fill in `seconds` a block of pairs at a time. Return False at the first block that has an error."""
    if square := _square_header(header, index):
        pairs, time_title = _square_as_pairs(square, index, problems), square.titles[0]
        header = replace(square, titles=["from", "to", "time"], indexes={"from": 0, "to": 1, "time": 2})
    elif report_header(header, problems) and not header.ambiguous:
        pairs, time_title = rows_below(header, problems), header.title("time") or ""
    else:
        return False
    if not (unit := _time_unit(header, time_title, problems)):
        return False
    mark, errors_before = None, len(problems.errors)
    while not (table := collect_columns(header, islice(pairs, _BLOCK), problems)).is_empty:
        starts, ends = index.numbers(table.ids("from")), index.numbers(table.ids("to"))
        if len(index.customers) > MAX_MATRIX_CUSTOMERS:
            problems.errors.add(table.path, None, _TOO_MANY_CUSTOMERS(limit=MAX_MATRIX_CUSTOMERS))
            return False
        needs_mark = not mark and any("." in text or "," in text for text in set(table.texts("time")))
        if needs_mark and not (mark := decimal_mark(table, "time")):
            return False
        times = np.array(read_amounts(table, TRAVEL_TIME, factor=SECONDS.factors[unit], mark=mark or "."), float)
        rows = np.flatnonzero((starts >= 0) & (ends >= 0) & ~np.isnan(times))
        _store_times(table, seconds, rows, (starts[rows], ends[rows]), np.minimum(times[rows] + 0.5, _MAX_TIME_S))
        if len(problems.errors) > errors_before:
            return False
    return True


def _time_unit(header: Header, title: str, problems: FileProblems) -> str | None:
    """Go by the title of the times, and then by the setting. If that gives no unit, report why and return None."""
    path, in_title, in_setting = header.sheet.path, unit_of(title, TRAVEL_TIME), header.reading.get(MATRIX_UNIT)
    if in_title and in_setting and SECONDS.factors[in_title] != SECONDS.factors[in_setting]:
        problems.errors.add(path, header.line, _CONFLICTING_UNITS(title=quoted(title), unit=in_setting))
    elif not in_title and not DISTANCES.isdisjoint(words_of(title)):
        problems.errors.add(path, header.line, _DISTANCE_UNIT(title=quoted(title)))
    elif not in_title and not in_setting:
        problems.errors.ask(path, header.line, _NO_UNIT(), MATRIX_UNIT, CHOICES[MATRIX_UNIT])
    else:
        return in_title or in_setting
    return None


def _store_times(
    table: TextTable,
    seconds: NDArray[np.int32],
    rows: NDArray[np.intp],
    pairs: tuple[NDArray[np.intp], NDArray[np.intp]],
    times: NDArray[np.float64],
) -> None:
    """Store the times, and report each pair that has another time in this block or an earlier one."""
    new, before = times.astype(np.int32), seconds[pairs]
    seconds[pairs] = new
    for row in rows[(seconds[pairs] != new) | ((before >= 0) & (before != new))].tolist():
        message = _CONFLICTING_TIMES(start=quoted(table.cells["from"][row]), end=quoted(table.cells["to"][row]))
        table.add_error(row, message, _PAIRS_WITH_TWO_TIMES())


def _square_header(header: Header, index: _MatrixIndex) -> Header | None:
    """The header of the square form is the first row that is about as full as any. Return None for the long form."""
    if header.has("from") and header.has("to"):
        return None
    rows = [(line, row) for line, row in header.sheet.top if row]
    fullest = max((sum(map(bool, row)) for _, row in rows), default=0)
    for line, row in rows:
        if sum(map(bool, row)) >= fullest - 1:
            titles = [title.strip() for title in row]
            is_square = any(title in index.known or title.casefold() in _DEPOT_WORDS for title in titles[1:])
            return Header(header.sheet, MATRIX, header.reading, line, titles) if is_square else None
    return None


def _square_as_pairs(square: Header, index: _MatrixIndex, problems: FileProblems) -> Iterator[SheetRow]:
    """Convert the square form to the long form, without the columns that are not places of the month."""
    numbers = index.numbers([unescape_formula(title) or None for title in square.titles[1:]])
    ends = [(column, square.titles[column]) for column, number in enumerate(numbers, 1) if number >= 0]
    for line, row in rows_below(square, problems):
        if row is None:
            yield line, None
        else:
            yield from ((line, [row[0], end, row[column]]) for column, end in ends)


def _check_places(header: Header, index: _MatrixIndex, problems: FileProblems) -> None:
    path = header.sheet.path
    by_fuzzy_key = {fuzzy_key(customer_id): customer_id for customer_id in index.known}
    for id_ in index.unknown:
        if similar := by_fuzzy_key.get(fuzzy_key(id_)):
            severity = problems.warnings if similar in index.customers else problems.errors
            severity.add(path, None, _SIMILAR_ID(id=quoted(id_), similar=quoted(similar)), _SIMILAR_IDS())
    if not index.has_depot:
        names = ["depot"] if index.depot_id in index.known else ["depot", index.depot_id]
        problems.errors.add(path, None, _NO_DEPOT(names=map(quoted, names)))
    if not index.customers:
        problems.errors.add(path, None, _NO_CUSTOMERS())
    if index.unknown:
        problems.notes.add(path, None, _PLACES_IGNORED(id=quoted(next(iter(index.unknown)))))
