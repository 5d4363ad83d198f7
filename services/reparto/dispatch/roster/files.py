"""Reads a list of trucks, plates and drivers from a spreadsheet."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from reparto.dispatch.roster.rules import plain
from reparto.importing.cells.formulas import unescape_formula
from reparto.importing.problems import AT_LINE, IN_FILE, UnreadableError, quoted
from reparto.importing.sheets import open_sheets
from reparto.importing.sheets.sheet import Sheet
from reparto.model.errors import InputError
from reparto.model.messages import Template, coded, text_of
from reparto.model.validation import reason_for
from reparto_schemas.roster import RosterChange, RosterFile, RosterTruck

MOST_ROWS = 5000
NO_COLUMNS = Template(
    "roster.no_columns",
    "no row of headers names a truck or a plate, and one more of plate, driver and phone. Without headers, give the "
    "columns in the order truck, plate, driver, phone",
)
TOO_MANY_ROWS = Template("roster.too_many_rows", "the list has more than {limit:,} rows; give one row for each truck")
UNKNOWN_TRUCK = Template("roster.unknown_truck", "{value} is not one of the trucks; write its id, as in {example}")
UNKNOWN_PLATE = Template("roster.unknown_plate", "no single truck has the plate {value}; add a column for the truck")
REPEATED = Template("roster.repeated", "truck {truck_id} is already on line {line}; keep one of the rows")
BAD_QUOTES = Template("roster.bad_quotes", "a quotation mark is not closed; close it, or remove it")

_IN_ORDER = ("truck_id", "plate", "driver_name", "driver_phone")
# The first field whose word a header has is taken, so that "Driver's phone" is a phone and "Truck plate" a plate.
_WORDS = {
    "driver_phone": "phone telephone tel mobile cell cellphone whatsapp telefono fono celular movil",
    "plate": "plate registration reg patente matricula placa placas ppu dominio",
    "driver_name": "driver conductor conductora chofer repartidor name nombre",
    "truck_id": "truck vehicle van route territory camion vehiculo ruta territorio id",
}
_FILLERS = "s no n number numero num nro de del full completo licence license code codigo"
_HEADER_WORDS = {word for words in (_FILLERS, *_WORDS.values()) for word in words.split()}


def read_roster(paths: Sequence[Path], trucks: Sequence[RosterTruck]) -> RosterFile:
    """A column that is missing leaves its field as it is. An empty cell clears it."""
    changes: dict[str, tuple[int, RosterChange]] = {}
    problems: list[str] = []
    index = _TruckIndex(trucks)
    for path in paths:
        for line, cells in _rows(path, index):
            try:
                if cells is None:
                    raise ValueError(BAD_QUOTES())
                truck_id = index.find(cells)
                if truck_id in changes:
                    raise ValueError(REPEATED(truck_id=truck_id, line=changes[truck_id][0]))
                changes[truck_id] = line, RosterChange.model_validate(cells | {"truck_id": truck_id})
            except ValueError as error:
                problems.append(AT_LINE(file=path.name, line=line, cause=reason_for(error)))
    return RosterFile(
        changes=[change for _, change in changes.values()], problems=problems, coded_problems=list(map(coded, problems))
    )


class _TruckIndex:
    """Finds a truck by its id in any case, by its number alone, or by the plate that it has now."""

    def __init__(self, trucks: Sequence[RosterTruck]) -> None:
        self._example = trucks[0].truck_id if trucks else "main-01"
        self._by_name: dict[str, set[str]] = {}
        self._by_plate: dict[str, set[str]] = {}
        for truck in trucks:
            short = truck.truck_id.removeprefix(f"{truck.depot_id}-")
            for name in (truck.truck_id, plain(truck.truck_id), plain(short).lstrip("0")):
                self._by_name.setdefault(name, set()).add(truck.truck_id)
            if truck.plate:
                self._by_plate.setdefault(plain(truck.plate), set()).add(truck.truck_id)

    def named(self, text: str) -> str | None:
        found = (self._by_name.get(name, ()) for name in (text, plain(text), plain(text).lstrip("0")))
        return next((min(ids) for ids in found if len(ids) == 1), None)

    def find(self, cells: dict[str, str]) -> str:
        if "truck_id" in cells:
            if truck_id := self.named(cells["truck_id"]):
                return truck_id
            raise ValueError(UNKNOWN_TRUCK(value=quoted(cells["truck_id"]), example=self._example))
        if len(ids := self._by_plate.get(plain(cells["plate"]), ())) != 1:
            raise ValueError(UNKNOWN_PLATE(value=quoted(cells["plate"])))
        return min(ids)


def _rows(path: Path, index: _TruckIndex) -> Iterator[tuple[int, dict[str, str] | None]]:
    """The rows of the first sheet that has the columns, each as its cells by field."""
    try:
        sheets = [sheet for sheet in open_sheets(path, None) if not sheet.is_hidden]
        found = next(filter(None, (_layout(sheet, index) for sheet in sheets)), None)
        if not found:
            raise UnreadableError(NO_COLUMNS())
        sheet, header_line, columns = found
        rows = list(islice((row for row in sheet.rows() if row[0] > header_line), MOST_ROWS + 1))
        if len(rows) > MOST_ROWS:
            raise UnreadableError(TOO_MANY_ROWS(limit=MOST_ROWS))
    except UnreadableError as error:
        raise InputError(IN_FILE(file=path.name, cause=text_of(error))) from None
    for line, row in rows:
        yield line, None if row is None else {name: _cell(row, column) for name, column in columns.items()}


def _cell(row: Sequence[str], column: int) -> str:
    return " ".join(unescape_formula(row[column]).split()) if column < len(row) else ""


def _layout(sheet: Sheet, index: _TruckIndex) -> tuple[Sheet, int, dict[str, int]] | None:
    """Returns the line of the headers, or 0, and each field's column."""
    top = [(line, row) for line, row in sheet.top if row]
    for line, row in top:
        columns = {name: column for column, cell in reversed(list(enumerate(row))) if (name := _field_of(cell))}
        if len(columns) > 1 and columns.keys() & {"truck_id", "plate"}:
            return sheet, line, columns
    width = max((len(row) for _, row in top), default=0)
    if width >= len(_IN_ORDER) - 1 and index.named(top[0][1][0]):
        return sheet, 0, {name: column for column, name in enumerate(_IN_ORDER[:width])}
    return None


def _field_of(header: str) -> str | None:
    """A header with any other word, such as "Truck type", names no field. Nor does "Driver ID" or "Route name"."""
    words = set(map(plain, re.findall(r"[^\W_º]+", header)))
    fields = [name for name, own in _WORDS.items() if words & set(own.split())]
    is_ambiguous = fields == ["driver_name", "truck_id"] and (words & {"id", "name", "nombre"})
    return fields[0] if fields and words <= _HEADER_WORDS and not is_ambiguous else None
