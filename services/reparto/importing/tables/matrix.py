"""A user's travel times: a row for each pair of places, or a square with a row and a column for each place."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from reparto.importing.cells.amounts import decimal_mark, read_amounts
from reparto.importing.cells.formulas import unescape_formula
from reparto.importing.cells.ids import likeness
from reparto.importing.columns.definitions import DISTANCES, MATRIX, UNITS, unit_of, words_of
from reparto.importing.columns.header import Header, report_header
from reparto.importing.limits import MOST_PLACES
from reparto.importing.problems import FileProblems, listed, quoted
from reparto.importing.settings.reading import CHOICES, MATRIX_FILE, MATRIX_UNIT
from reparto.importing.sheets.sheet import Record
from reparto.importing.tables.rows import rows_below
from reparto.importing.tables.sources import Sources, best_headers
from reparto.importing.tables.table import Table, gather
from reparto.model.month import TravelMatrix

_BLOCK = 100_000  # pairs
_LONGEST_S = 10**7  # what stands for "no road" is often larger than an int32
_DEPOT_WORDS = ("depot", "deposito", "depósito")


class _Places:
    """Numbers the places as they are met, from 0 for the depot. One that the month lacks is -1."""

    def __init__(self, depot_id: str, customer_ids: Collection[str]) -> None:
        self._depot_id, self.known = depot_id, customer_ids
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
        if id_ == self._depot_id or id_.casefold() in _DEPOT_WORDS:
            self.has_depot = True
            return 0
        if len(self.unknown) < MOST_PLACES:
            self.unknown[id_] = None
        return -1


def read_matrix(months: Sequence[Sources], depot_id: str, customer_ids: Collection[str]) -> TravelMatrix | None:
    """The times of all the months that name a matrix, the later winning. Places that are no customers are dropped."""
    headers = [header for sources in months if (header := _find(sources))]
    if not headers:
        return None
    places, problems = _Places(depot_id, customer_ids), months[0].problems
    size = min(len(customer_ids), MOST_PLACES) + 1
    joined = np.full((size, size), -1, np.int32)
    for header in {(header.sheet.file.resolve(), header.sheet.name): header for header in headers}.values():
        seconds = np.full_like(joined, -1)
        if not _fill(seconds, header, places, problems):
            return None
        np.copyto(joined, seconds, where=seconds >= 0)
    _check_places(headers[-1], places, depot_id, problems)
    np.fill_diagonal(joined, 0)
    size = len(places.customers) + 1
    return TravelMatrix(tuple(places.customers), np.ascontiguousarray(joined[:size, :size]))


def _find(sources: Sources) -> Header | None:
    if not (source := sources.reading.get(MATRIX_FILE)):
        return None
    headers = best_headers(sources.named(source, MATRIX_FILE, sources.files()), MATRIX, sources.reading)
    if len(headers) > 1:
        choices = [header.sheet.source for header in headers]
        cause = f"{listed(choices)} could each hold the matrix"
        sources.problems.errors.ask(sources.folder, None, cause, MATRIX_FILE, choices)
    return headers[0] if len(headers) == 1 else None


def _fill(seconds: NDArray[np.int32], header: Header, places: _Places, problems: FileProblems) -> bool:
    if square := _as_square(header, places):
        records, corner = _pairs(square, places, problems), square.names[0]
        header = replace(square, names=["from", "to", "time"], places={"from": 0, "to": 1, "time": 2})
    elif report_header(header, problems) and not header.rivals:
        records, corner = rows_below(header, problems), header.title("time") or ""
    else:
        return False
    if not (unit := _unit(header, corner, problems)):
        return False
    mark, errors_before = None, len(problems.errors)
    while (table := gather(header, islice(records, _BLOCK), problems)).lines or not table.is_whole:
        starts, ends = places.numbers(table.ids("from")), places.numbers(table.ids("to"))
        if len(places.customers) > MOST_PLACES:
            message = f"the matrix has more than {MOST_PLACES:,} of the customers; use osrm_url under [travel] instead"
            problems.errors.add(table.path, None, message)
            return False
        if not mark and any(not text.isdigit() for text in set(table.texts("time")) - {""}):
            mark = decimal_mark(table, "time") or ""
        if mark == "":
            return False
        times = np.array(read_amounts(table, "time", factor=UNITS["time"][unit], mark=mark or "."), float)
        rows = np.flatnonzero((starts >= 0) & (ends >= 0) & ~np.isnan(times))
        _store(table, seconds, rows, (starts[rows], ends[rows]), np.minimum(times[rows] + 0.5, _LONGEST_S))
        if len(problems.errors) > errors_before:
            return False
    return True


def _unit(header: Header, title: str, problems: FileProblems) -> str | None:
    """By the title of the times, or else by the setting. None once it has said why there is none."""
    path, named, settled = header.sheet.path, unit_of(title, "time"), header.reading.get(MATRIX_UNIT)
    if named and settled and UNITS["time"][named] != UNITS["time"][settled]:
        message = f"the header says {quoted(title)}, and matrix_unit says {settled}; correct one of them"
        problems.errors.add(path, header.line, message)
    elif not named and not DISTANCES.isdisjoint(words_of(title)):
        problems.errors.add(path, header.line, f"{quoted(title)} is a distance; give the matrix travel times")
    elif not named and not settled:
        cause = "nothing says in what unit the travel times are"
        problems.errors.ask(path, header.line, cause, MATRIX_UNIT, CHOICES[MATRIX_UNIT])
    else:
        return named or settled
    return None


def _store(
    table: Table,
    seconds: NDArray[np.int32],
    rows: NDArray[np.intp],
    pairs: tuple[NDArray[np.intp], NDArray[np.intp]],
    times: NDArray[np.float64],
) -> None:
    whole, before = times.astype(np.int32), seconds[pairs]
    seconds[pairs] = whole
    for row in rows[(seconds[pairs] != whole) | ((before >= 0) & (before != whole))].tolist():
        pair = f"from {quoted(table.cells['from'][row])} to {quoted(table.cells['to'][row])}"
        table.error(row, f"there is another time {pair}; keep one", "pairs with two times")


def _as_square(header: Header, places: _Places) -> Header | None:
    """With no columns `from` and `to`, the header is the first row that is about as full as any."""
    if header.has("from") and header.has("to"):
        return None
    rows = [(line, row) for line, row in header.sheet.top if row]
    fullest = max((sum(map(bool, row)) for _, row in rows), default=0)
    for line, row in rows:
        if sum(map(bool, row)) >= fullest - 1:
            names = [name.strip() for name in row]
            is_square = any(name in places.known or name.casefold() in _DEPOT_WORDS for name in names[1:])
            return Header(header.sheet, MATRIX, header.reading, line, names) if is_square else None
    return None


def _pairs(square: Header, places: _Places, problems: FileProblems) -> Iterator[Record]:
    """The square in the long form, without the columns that are no places of the month."""
    numbers = places.numbers([unescape_formula(name) or None for name in square.names[1:]])
    ends = [(column, square.names[column]) for column, number in enumerate(numbers, 1) if number >= 0]
    for line, row in rows_below(square, problems):
        if row is None:
            yield line, None
        else:
            yield from ((line, [row[0], end, row[column]]) for column, end in ends)


def _check_places(header: Header, places: _Places, depot_id: str, problems: FileProblems) -> None:
    path = header.sheet.path
    alike = {likeness(customer_id): customer_id for customer_id in places.known}
    for id_ in places.unknown:
        if meant := alike.get(likeness(id_)):
            message = f"{quoted(id_)} is no customer; ids are text, so it is not {quoted(meant)}"
            findings = problems.warnings if meant in places.customers else problems.errors
            findings.add(path, None, message, "ids that are nearly a customer's")
    if not places.has_depot:
        own = "" if depot_id in places.known else f" or {quoted(depot_id)}"
        problems.errors.add(path, None, f"the matrix has no depot; call that place 'depot'{own}")
    if not places.customers:
        problems.errors.add(path, None, "the matrix has none of the month's customers; name places by customer_id")
    if places.unknown:
        example = quoted(next(iter(places.unknown)))
        problems.notes.add(path, None, f"ignored the places that are not customers of the month, such as {example}")
