"""Collects what is wrong with the input, so that one run reports all of it."""

import errno
import json
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from reparto.model.errors import InputError
from reparto.model.messages import Template, coded, text_of, with_code
from reparto_schemas.coded import CodedMessage

IN_FILE = Template("file.in_file", "{file}: {cause}")
AT_LINE = Template("file.at_line", "{file} line {line}: {cause}")
_QUESTION = Template("file.question", "{cause}; in depot.toml, under [{section}], set {key}")
_QUESTION_WITH_CHOICES = Template(
    "file.question_with_choices", "{cause}; in depot.toml, under [{section}], set {key} to {choices:or}"
)
_FILTER_QUESTION = Template(
    "file.filter_question",
    "{cause}; in depot.toml, under [{section}], write {key} = {values} to leave them out, or {key} = [] to keep them",
)
_OPEN_FILTER_QUESTION = Template(
    "file.open_filter_question",
    "{cause}; in depot.toml, under [{section}], write {key} = {values} with the values to leave out in the brackets",
)
_OR_SET_ASIDE = Template(
    "file.or_set_aside", '{cause}; or set every bad row aside: in depot.toml, under [files], set bad_rows to "skip"'
)
_IF_ABSENT = Template("file.if_column_absent", '{cause} (with "", {meaning})')
_MEANINGS_OF_ABSENCE = {
    "order_id": Template("file.absent.order_id", "each row counts as one order"),
    "customer_id": Template("file.absent.customer_id", "each position counts as one customer"),
    "date": Template("file.absent.date", "the table is read as the list of one day"),
    "weight_kg": Template("file.absent.weight_kg", "the plan goes by units, or by time alone"),
    "lat": Template("file.absent.lat", "you place each customer by hand"),
}
_MORE = Template("file.more", "and {count:,} more {group}")
_THE_UPLOAD = Template("file.the_upload", "the upload")
_SYSTEM_ERROR = Template("system.error", "system error {name}")
_SYSTEM_ERRORS = {
    errno.EACCES: Template("system.permission_denied", "Permission denied"),
    errno.EISDIR: Template("system.is_a_directory", "Is a directory"),
    errno.ENOSPC: Template("system.no_space", "No space left on device"),
    errno.ENOTDIR: Template("system.not_a_directory", "Not a directory"),
    errno.EROFS: Template("system.read_only", "Read-only file system"),
}

BAD_ROWS = "files.bad_rows"
_FILTER_SECTIONS = (".exclude", ".include")
_NAMED_SETTING = re.compile(r"(files\.positions|files\.(?:customers|orders)\.(?:exclude|include))\.(.+)", re.DOTALL)
_MAX_KEPT = 1_000
_MAX_CHOICES_SHOWN = 12


@dataclass(frozen=True)
class FileProblem:
    """An error, a warning or a note. The API's `Finding` is filled from its attributes."""

    file: str
    line: int | None
    message: str
    setting: str | None = None
    """The dotted key in `depot.toml` that resolves the problem. If there is one, `message` gives only the cause."""
    choices: tuple[str, ...] = ()

    @property
    def coded_file(self) -> CodedMessage | None:
        return coded(self.file)

    @property
    def coded_message(self) -> CodedMessage | None:
        return coded(self.message)

    @property
    def text(self) -> str:
        """The place, the cause and the cure, as one coded message."""
        cause = self._question(self.setting) if self.setting else self.message
        if self.line:
            return AT_LINE(file=self.file, line=self.line, cause=cause)
        return IN_FILE(file=self.file, cause=cause)

    def __str__(self) -> str:
        return self.text

    def _question(self, setting: str) -> str:
        section, name = split_setting(setting)
        key = toml_key(name)
        if setting == BAD_ROWS:
            return _OR_SET_ASIDE(cause=self.message)
        if section.endswith(_FILTER_SECTIONS):
            values = json.dumps([choice[:80] for choice in self.choices[:_MAX_CHOICES_SHOWN]], ensure_ascii=False)
            template = _FILTER_QUESTION if self.choices else _OPEN_FILTER_QUESTION
            return template(cause=self.message, section=section, key=key, values=values)
        if not self.choices:
            return _QUESTION(cause=self.message, section=section, key=key)
        shown = [json.dumps(choice[:80], ensure_ascii=False) for choice in self.choices[:_MAX_CHOICES_SHOWN]]
        if len(self.choices) > len(shown):
            shown.append("...")
        question = _QUESTION_WITH_CHOICES(cause=self.message, section=section, key=key, choices=shown)
        meaning = _MEANINGS_OF_ABSENCE.get(name) if section == "files.orders.columns" and '""' in shown else None
        return _IF_ABSENT(cause=question, meaning=meaning()) if meaning else question


class UnreadableError(Exception):
    """A file cannot be read, or cannot be read any further."""

    def __init__(
        self, message: str, line: int | None = None, setting: str | None = None, choices: Iterable[str] = ()
    ) -> None:
        super().__init__(message)
        self.line, self.setting, self.choices = line, setting, tuple(choices)


class ProblemList:
    """Problems of one severity. `messages` lists `max_listed` of each group in each file, and counts the rest."""

    def __init__(self, max_listed: int, upload: Path | None = None) -> None:
        self._max_listed, self._upload = max_listed, upload
        self._counts: Counter[tuple[Path, str]] = Counter()
        self._by_file: dict[Path, dict[FileProblem, int]] = {}
        """Each problem, with its position in its group."""
        self.skippable: dict[Path, Collection[int]] = {}
        """The lines that the setting `bad_rows` would set aside. The last of a file's problems offers it."""

    def __len__(self) -> int:
        return sum(map(len, self._by_file.values()))

    def add(self, path: Path, line: int | None, message: str, group: str | None = None) -> None:
        """`group` is a coded message that completes "and 12 more ...", such as `rows with a bad date`."""
        position = 1
        if group:
            position = self._counts[path, group] = self._counts[path, group] + 1
        if position <= _MAX_KEPT:
            problem = FileProblem(_shown_path(path, self._upload), line, message)
            self._by_file.setdefault(path, {}).setdefault(problem, position)

    def ask(self, path: Path, line: int | None, cause: str, setting: str | None, choices: Iterable[str]) -> None:
        """Add a problem that the user can resolve with a setting."""
        problem = FileProblem(_shown_path(path, self._upload), line, cause, setting, tuple(choices))
        self._by_file.setdefault(path, {})[problem] = 1

    def add_unreadable(self, path: Path, error: UnreadableError) -> None:
        self.ask(path, error.line, text_of(error), error.setting, error.choices)

    def all(self, max_listed: int = _MAX_KEPT) -> list[FileProblem]:
        """The problems, sorted by file and then by line."""
        found = []
        for path, problems in self._by_file.items():
            listed = (problem for problem, position in problems.items() if position <= max_listed)
            own = sorted(listed, key=lambda problem: problem.line or 0)
            lines = self.skippable.get(path, ())
            if rows := [index for index, problem in enumerate(own) if problem.line in lines and not problem.setting]:
                own[rows[-1]] = replace(own[rows[-1]], setting=BAD_ROWS, choices=("skip",))
            found += own
            found += [
                FileProblem(_shown_path(path, self._upload), None, _MORE(count=count - max_listed, group=group))
                for (file, group), count in self._counts.items()
                if file == path and count > max_listed
            ]
        return found

    def messages(self) -> list[str]:
        return [problem.text for problem in self.all(self._max_listed)]


class FileProblems:
    """Errors stop the job once everything has been read, and warnings do not. Notes say how the files were read.

    Given the folder of an `upload`, messages name files relative to it, and settings may name no file outside it.
    """

    def __init__(self, *, upload: Path | None = None) -> None:
        self.upload = upload
        self.errors = ProblemList(20, upload)
        self.warnings = ProblemList(3, upload)
        self.notes = ProblemList(3, upload)
        self.bad_rows: dict[Path, dict[int, str]] = {}
        """The first fault of each row that has one, by file and line. The setting `bad_rows` sets such rows aside."""

    def add_bad_row(self, path: Path, line: int, message: str, group: str, *, is_skipped: bool) -> None:
        self.bad_rows.setdefault(path, {}).setdefault(line, message)
        if not is_skipped:
            self.errors.add(path, line, message, group)

    def shown_path(self, path: Path) -> str:
        """The name to give a file inside a message. It hides where the server keeps an upload."""
        return _shown_path(path, self.upload)

    def with_own_errors(self) -> "FileProblems":
        """For a trial reading, whose errors do not stop the job. Its warnings and notes are added to these."""
        trial = FileProblems(upload=self.upload)
        trial.warnings, trial.notes = self.warnings, self.notes
        return trial

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors.messages())


def _shown_path(path: Path, upload: Path | None) -> str:
    if upload is None or upload == Path():
        return str(path)
    return _THE_UPLOAD() if path == upload else str(path).removeprefix(f"{upload}{os.sep}")


def split_setting(setting: str) -> tuple[str, str]:
    """The section and the key of a dotted setting. A key that is a user's header or id may hold dots itself."""
    found = _NAMED_SETTING.fullmatch(setting)
    return (found[1], found[2]) if found else setting.rpartition(".")[::2]


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_literal(name)


def toml_literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def quoted(value: object) -> str:
    """A user's value as a message shows it: shortened, and with its control characters escaped."""
    shown = repr(value)
    return shown if len(shown) <= 60 else f"{shown[:56]}...{shown[-1]}"


def system_error(error: OSError) -> str:
    """The operating system's own words for an error, with a code by which they can be translated."""
    number = error.errno or errno.EIO
    message = _SYSTEM_ERRORS.get(number, _SYSTEM_ERROR)(name=errno.errorcode.get(number, number))
    return with_code(error.strerror or str(error), coded(message))


def closest(name: str, known: Iterable[str], cutoff: float = 0.65) -> str | None:
    """The known name of which `name` may be a misspelling."""
    return next(iter(get_close_matches(name.lower(), list(known), n=1, cutoff=cutoff)), None)
