"""Opens the files and sheets in which a table may be."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from reparto.importing.columns.definitions import TableType
from reparto.importing.columns.header import Header, find_header
from reparto.importing.limits import MAX_FILES, MAX_UNPACKED_BYTES
from reparto.importing.problems import FileProblems, UnreadableError, quoted, system_error
from reparto.importing.settings.reading import ENCODING, ReadingSettings
from reparto.importing.sheets import open_sheets
from reparto.importing.sheets.encoding import EMPTY_FILE, normalize_text
from reparto.importing.sheets.sheet import Sheet
from reparto.importing.tables.table import TextTable, read_user_table
from reparto.model.messages import Template

AMBIGUOUS_SOURCE = Template("file.ambiguous_source", "{sources:and} could each hold the {table}")
_UNREADABLE_FOLDER = Template("file.unreadable_folder", "the folder cannot be read: {cause}")
_TOO_MANY_FILES = Template(
    "file.too_many_files", "there are more than {limit} files here; put the month's in a folder of their own"
)
_FOLDER_TOO_LARGE = Template(
    "file.folder_too_large", "the files before this one hold more than {megabytes} MB; keep only one month's here"
)
_NO_SUCH_SOURCE = Template("file.no_such_source", "there is no {source} here")
_UNCLEAR_SHEET = Template("file.unclear_sheet", "it is not clear which sheet has the {table}; name it as {sources:or}")

_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", "")


@dataclass
class SourceFiles:
    """A folder's files. Each is opened once, and only when it is asked for."""

    folder: Path
    reading: ReadingSettings
    problems: FileProblems
    unreadable: dict[Path, UnreadableError] = field(default_factory=dict)
    _opened: dict[Path, list[Sheet]] = field(default_factory=dict)
    _held_bytes: int = 0

    def files(self) -> list[Path]:
        """The files that may be tables, without spreadsheets' lock files. An uploaded file may have any suffix."""
        try:
            paths = [path for path in sorted(self.folder.iterdir()) if path.is_file()]
        except OSError as error:
            self.problems.errors.add(self.folder, None, _UNREADABLE_FOLDER(cause=system_error(error)))
            return []
        return [
            path
            for path in paths
            if not path.name.startswith((".", "~$"))
            and (path.suffix != ".toml" if self.problems.upload else path.suffix.lower() in _SUFFIXES)
        ]

    def sheets(self, paths: list[Path], *, hidden: bool = False) -> list[Sheet]:
        """The sheets that have rows. A file that cannot be read has none, and is added to `unreadable`."""
        if len(paths) > MAX_FILES:
            self.problems.errors.add(self.folder, None, _TOO_MANY_FILES(limit=MAX_FILES))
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
        if self._held_bytes > MAX_UNPACKED_BYTES:
            raise UnreadableError(_FOLDER_TOO_LARGE(megabytes=MAX_UNPACKED_BYTES // 10**6))
        if not (sheets := [sheet for sheet in open_sheets(path, self.reading.get(ENCODING)) if sheet.top]):
            raise UnreadableError(EMPTY_FILE())
        self._held_bytes += sheets[0].file_bytes + sum(8 * len(row or ()) for sheet in sheets for _, row in sheet.top)
        return sheets

    def report_unreadable(self, paths: list[Path]) -> bool:
        """Report those of the files that cannot be read, and return whether there are any."""
        for path in paths:
            if path in self.unreadable:
                self.problems.errors.add_unreadable(path, self.unreadable[path])
        return not self.unreadable.keys().isdisjoint(paths)

    def named(self, source: str, setting: str, within: list[Path]) -> list[Sheet]:
        """The sheets that a setting names as `file`, `file[sheet]`, or `[sheet]` in any of the files `within`."""
        file, sheet_name = split_source(source)
        here, paths = self.files(), within
        if file:
            same_name = (path for path in here if normalize_text(path.name) == normalize_text(file))
            paths = [next(same_name, self.folder / file)]
        is_allowed = not self.problems.upload or set(paths) <= set(here)
        sheets = self.sheets(paths, hidden=bool(sheet_name)) if is_allowed else []
        if sheet_name:
            sheets = [sheet for sheet in sheets if sheet.name.casefold() == normalize_text(sheet_name).casefold()]
        if not sheets and not self.report_unreadable(paths):
            choices = [sheet.source for sheet in self.sheets(here)]
            self.problems.errors.ask(self.folder, None, _NO_SUCH_SOURCE(source=quoted(source)), setting, choices)
        return sheets


def split_source(source: str) -> tuple[str, str]:
    """Split `file[sheet]` into the file and the sheet. Excel allows no bracket in a sheet's name."""
    found = re.fullmatch(r"(.*)\[([^\[\]]+)\]", source)
    return (found[1], found[2]) if found else (source, "")


def best_headers(sheets: list[Sheet], table_type: TableType, reading: ReadingSettings) -> list[Header]:
    """The headers of the sheets that have the most of the required columns."""
    headers = [find_header(sheet, table_type, reading) for sheet in sheets]
    counts = [sum(map(header.has, table_type.required)) for header in headers]
    return [header for header, count in zip(headers, counts, strict=True) if count == max(counts)]


def read_named_table(path: Path, table_type: TableType, reading: ReadingSettings, problems: FileProblems) -> TextTable:
    """Read a table that the user names as `file` or `file[sheet]`. Raises an InputError if there is no such table."""
    sources = SourceFiles(path.parent, reading, problems)
    file, name = (path.name, "") if path.exists() else split_source(path.name)
    sheets = sources.sheets([path.parent / file], hidden=bool(name))
    headers = best_headers([sheet for sheet in sheets if name in ("", sheet.name)], table_type, reading)
    if not sources.report_unreadable([path.parent / file]) and len(headers) != 1:
        choices = [quoted(sheet.source) for sheet in [header.sheet for header in headers] or sheets]
        problems.errors.add(path, None, _UNCLEAR_SHEET(table=table_type.label(), sources=choices))
    problems.raise_errors()
    return read_user_table(headers[0], problems)
