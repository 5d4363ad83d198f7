"""Finds a sheet's header, and which of its columns is which."""

from dataclasses import dataclass, field
from itertools import zip_longest

from reparto.importing.columns.definitions import PAIRS, UNITS, Kind, rank_of, unit_of, words_of
from reparto.importing.problems import FileProblems, closest, listed, quoted
from reparto.importing.settings.reading import Reading
from reparto.importing.sheets.sheet import Sheet

_LONGEST = 200
_WIDEST = 1_000  # columns searched for a name
_UNIT_CELLS = {"", "-", "°", "m³", "hh:mm", *(unit for units in UNITS.values() for unit in units)}


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    kind: Kind
    reading: Reading
    line: int
    names: list[str]
    places: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[str]] = field(default_factory=dict)
    """For a column with no place, the headers that fit it equally well."""

    def has(self, column: str) -> bool:
        found = self.places.keys() | self.rivals.keys()
        return column in found or any(column in PAIRS[pair] for pair in found & PAIRS.keys())

    def setting(self, column: str) -> str:
        return f"files.{self.kind.name}.columns.{column}"

    def is_waived(self, column: str) -> bool:
        """Whether the user has said that there is no such column. Orders can do without ids."""
        return self.reading.get(self.setting(column)) == "" and column not in set(self.kind.required) - {"order_id"}

    def is_guess(self, column: str) -> bool:
        """Whether an optional column was taken only for its header's likeness to a usual name."""
        title, is_mapped = self.title(column) or column, self.setting(column) in self.reading
        return column not in self.kind.required and not is_mapped and "_".join(words_of(title)) != column

    def title(self, column: str) -> str | None:
        return self.names[self.places[column]] if column in self.places else None

    @property
    def spare(self) -> list[str]:
        taken = set(self.places.values())
        return [name for place, name in enumerate(self.names[:_WIDEST]) if name and place not in taken]


def find_header(sheet: Sheet, kind: Kind, reading: Reading) -> Header:
    """The row that names the most columns; where none names two, the first that is about as full as any.

    A row of units below it is part of it.
    """
    rows = [(line, [" ".join(cell[:_LONGEST].split()) for cell in row]) for line, row in sheet.top if row]
    fullest = max((sum(map(bool, names)) for _, names in rows), default=0)
    best = Header(sheet, kind, reading, 0, [])
    for line, names in rows:
        was_complete = all(map(best.has, kind.required))
        header = _match(Header(sheet, kind, reading, line, names))
        found = len(header.places) + len(header.rivals)
        if found > max(1, len(best.places) + len(best.rivals)) or (
            not best.line and 2 * sum(map(bool, names)) > fullest
        ):
            best = header
        if was_complete:  # one row more was tried, as a header may take two
            break
    line, below = next(((line, names) for line, names in rows if line > best.line), (0, []))
    if (
        len(below) <= len(best.names)
        and any(below)
        and all(cell.strip("()[]").lower() in _UNIT_CELLS for cell in below)
    ):
        pairs = zip_longest(best.names, below, fillvalue="")
        return _match(Header(sheet, kind, reading, line, [f"{name} {unit.strip('-')}".strip() for name, unit in pairs]))
    return best


def report_header(header: Header, problems: FileProblems) -> bool:
    """Say what is missing or in doubt, and what was taken for what. Returns whether all that is required is there."""
    path, line, kind = header.sheet.path, header.line or None, header.kind
    if not header.places and not header.rivals and not any(map(str.isalpha, "".join(header.names))):
        problems.errors.add(path, line, f"there is no header; add a row that names {listed(kind.required)}")
        return False
    spare = {"_".join(words_of(name)): name for name in header.spare}
    is_whole = True
    for column in kind.columns:
        mapped, rivals = header.reading.get(header.setting(column)), header.rivals.get(column, [])
        if (header.has(column) and not rivals) or header.is_waived(column):
            continue
        is_required = column in kind.required
        alike = closest(column, spare)
        choices = [*(rivals or sorted(header.spare, key=lambda name: name != spare.get(alike or "")))]
        choices += [""] * (column == "order_id" or not is_required)
        if len(set(rivals)) < len(rivals):
            problems.errors.add(path, line, f"the column {rivals[0]} appears more than once; keep one")
        elif rivals:
            cause = f"{listed(map(quoted, rivals))} could each be {column}"
            problems.errors.ask(path, line, cause, header.setting(column), choices)
        elif is_required and not choices:
            problems.errors.add(path, line, f"the column {column} is missing; add it")
        elif mapped or is_required:
            cause = f"there is no column {quoted(mapped)} for {column}" if mapped else f"the column {column} is missing"
            problems.errors.ask(path, line, cause, header.setting(column), choices)
        elif alike and column not in PAIRS:
            cause = f"{quoted(spare[alike])} is ignored, though it looks like {column}"
            problems.warnings.ask(path, line, cause, header.setting(column), choices)
        is_whole &= not is_required
    _note_columns(header, problems)
    return is_whole


def _match(header: Header) -> Header:
    free = {place: name for place, name in enumerate(header.names[:_WIDEST]) if name and not name[0].isdigit()}
    mapped = {column: header.reading.get(header.setting(column)) for column in header.kind.columns}
    for column in sorted(mapped, key=lambda column: mapped[column] is None):
        if (wanted := mapped[column]) is not None:
            alike = [(place, name) for place, name in enumerate(header.names[:_WIDEST]) if name and wanted]
            ranks = {place: int(name != wanted) for place, name in alike if words_of(name) == words_of(wanted)}
        elif column in PAIRS and any(map(header.has, PAIRS[column])):
            continue
        else:
            found = ((place, rank_of(name, header.kind, column)) for place, name in free.items())
            ranks = {place: rank for place, rank in found if rank is not None}
        best = [place for place, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) == 1 or (best and column == "name"):  # a name decides nothing, so any will do
            header.places[column] = best[0]
        elif best:
            header.rivals[column] = [header.names[place] for place in best]
        for place in best:
            free.pop(place, None)
    return header


def _note_columns(header: Header, problems: FileProblems) -> None:
    taken = []
    for column, place in sorted(header.places.items(), key=lambda item: item[1]):
        name, units = header.names[place], UNITS.get(column)
        if "_".join(words_of(name)) != column:
            unit = unit_of(name, column)
            converted = f" (converted from {unit})" if units and unit and units[unit] != 1 else ""
            taken.append(f"{quoted(name)} as {column}{converted}")
    if taken:
        problems.notes.add(header.sheet.path, None, f"read {', '.join(taken)}")
    if spare := header.spare:
        more = [f"{len(spare) - 20} more"] * (len(spare) > 20)
        problems.notes.add(header.sheet.path, None, f"ignored {listed([*map(quoted, spare[:20]), *more])}")
