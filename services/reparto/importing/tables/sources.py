"""The files and sheets in which a table may be."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from reparto.importing.columns.definitions import Kind
from reparto.importing.columns.header import Header, find_header
from reparto.importing.limits import MOST_FILES, MOST_UNPACKED_BYTES
from reparto.importing.problems import FileProblems, UnreadableError, listed, quoted
from reparto.importing.settings.reading import ENCODING, Reading
from reparto.importing.sheets import open_sheets
from reparto.importing.sheets.encoding import EMPTY, tidy
from reparto.importing.sheets.sheet import Sheet
from reparto.importing.tables.table import Table, read_rows

_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", "")


@dataclass
class Sources:
    """Opens each of a folder's files once, and only when it is asked for."""

    folder: Path
    reading: Reading
    problems: FileProblems
    unreadable: dict[Path, UnreadableError] = field(default_factory=dict)
    _opened: dict[Path, list[Sheet]] = field(default_factory=dict)
    _held_bytes: int = 0

    def files(self) -> list[Path]:
        """All that may be tables, without the lock files that spreadsheets leave. An upload may have any name."""
        try:
            paths = [path for path in sorted(self.folder.iterdir()) if path.is_file()]
        except OSError as error:
            self.problems.errors.add(self.folder, None, f"the folder cannot be read: {error.strerror}")
            return []
        return [
            path
            for path in paths
            if not path.name.startswith((".", "~$"))
            and (path.suffix != ".toml" if self.problems.upload else path.suffix.lower() in _SUFFIXES)
        ]

    def sheets(self, paths: list[Path], *, hidden: bool = False) -> list[Sheet]:
        """Those that have rows. A file that cannot be read has none, and goes into `unreadable`."""
        if len(paths) > MOST_FILES:
            message = f"there are more than {MOST_FILES} files here; put the month's in a folder of their own"
            self.problems.errors.add(self.folder, None, message)
            return []
        for path in paths:
            if path not in self._opened:
                self._opened[path] = []
                try:
                    self._opened[path] = self._open(path)
                except UnreadableError as error:
                    self.unreadable[path] = error
        return [sheet for path in paths for sheet in self._opened[path] if hidden or not sheet.is_hidden]

    def _open(self, path: Path) -> list[Sheet]:
        if self._held_bytes > MOST_UNPACKED_BYTES:
            held = f"{MOST_UNPACKED_BYTES // 10**6} MB"
            raise UnreadableError(f"the files before this one hold more than {held}; keep only one month's here")
        if not (sheets := [sheet for sheet in open_sheets(path, self.reading.get(ENCODING)) if sheet.top]):
            raise UnreadableError(EMPTY)
        self._held_bytes += sheets[0].file_bytes + sum(8 * len(row or ()) for sheet in sheets for _, row in sheet.top)
        return sheets

    def refuse(self, paths: list[Path]) -> bool:
        """Report those of these files that cannot be read, and say whether there is one."""
        for path in paths:
            if path in self.unreadable:
                self.problems.errors.refuse(path, self.unreadable[path])
        return not self.unreadable.keys().isdisjoint(paths)

    def named(self, source: str, setting: str, within: list[Path]) -> list[Sheet]:
        """The sheets that a setting names: `file`, `file[sheet]`, or `[sheet]` in any of the files `within`."""
        file, sheet_name = split_source(source)
        here = self.files()
        paths = [next((path for path in here if tidy(path.name) == tidy(file)), self.folder / file)] if file else within
        is_allowed = not self.problems.upload or set(paths) <= set(here)
        sheets = self.sheets(paths, hidden=bool(sheet_name)) if is_allowed else []
        sheets = [sheet for sheet in sheets if not sheet_name or sheet.name.casefold() == tidy(sheet_name).casefold()]
        if not sheets and not self.refuse(paths):
            choices = [sheet.source for sheet in self.sheets(here)]
            self.problems.errors.ask(self.folder, None, f"there is no {quoted(source)} here", setting, choices)
        return sheets


def split_source(source: str) -> tuple[str, str]:
    """The file and the sheet. No sheet has a bracket in its name."""
    found = re.fullmatch(r"(.*)\[([^\[\]]+)\]", source)
    return (found[1], found[2]) if found else (source, "")


def best_headers(sheets: list[Sheet], kind: Kind, reading: Reading) -> list[Header]:
    """The headers of the sheets that have the most of the required columns."""
    headers = [find_header(sheet, kind, reading) for sheet in sheets]
    counts = [sum(map(header.has, kind.required)) for header in headers]
    return [header for header, count in zip(headers, counts, strict=True) if count == max(counts)]


def read_lone_table(path: Path, kind: Kind, reading: Reading, problems: FileProblems) -> Table:
    """A table that is named by itself, as `file` or `file[sheet]`. Raises an InputError if there is none."""
    sources = Sources(path.parent, reading, problems)
    file, name = (path.name, "") if path.exists() else split_source(path.name)
    sheets = sources.sheets([path.parent / file], hidden=bool(name))
    headers = best_headers([sheet for sheet in sheets if name in ("", sheet.name)], kind, reading)
    if not sources.refuse([path.parent / file]) and len(headers) != 1:
        choices = listed((quoted(sheet.source) for sheet in [header.sheet for header in headers] or sheets), "or")
        problems.errors.add(path, None, f"it is not clear which sheet has the {kind.name}; name it as {choices}")
    problems.raise_errors()
    return read_rows(headers[0], problems)
