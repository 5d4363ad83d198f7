"""Gathers what is wrong with the input, so that one run reports all of it."""

import json
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from reparto.model.errors import InputError

_MOST_KEPT = 1_000
_MOST_CHOICES_SHOWN = 12


@dataclass(frozen=True)
class FileProblem:
    file: str
    line: int | None
    message: str
    setting: str | None = None
    """The dotted key in `depot.toml` that settles it. With one, `message` gives only the cause."""
    choices: tuple[str, ...] = ()

    def __str__(self) -> str:
        place = f"{self.file} line {self.line}" if self.line else self.file
        if not self.setting:
            return f"{place}: {self.message}"
        section, _, key = self.setting.rpartition(".")
        shown = [json.dumps(choice[:80], ensure_ascii=False) for choice in self.choices[:_MOST_CHOICES_SHOWN]]
        values = listed(shown + ["..."] * (len(self.choices) > len(shown)), "or")
        return f"{place}: {self.message}; in depot.toml, under [{section}], set {key}" + (values and f" to {values}")


class UnreadableError(Exception):
    """A file cannot be read, or not any further."""

    def __init__(
        self, message: str, line: int | None = None, setting: str | None = None, choices: Iterable[str] = ()
    ) -> None:
        super().__init__(message)
        self.line, self.setting, self.choices = line, setting, tuple(choices)


class ProblemList:
    """Messages about places in files. `messages` gives `most` of one kind in one file, and counts the rest."""

    def __init__(self, most: int, root: Path | None = None) -> None:
        self._most = most
        self._root = "" if root is None or root == Path() else f"{root}{os.sep}"
        self._counts: Counter[tuple[Path, str]] = Counter()
        self._by_file: dict[Path, dict[FileProblem, int]] = {}
        """Each problem, with its place among those of its kind."""

    def __len__(self) -> int:
        return sum(map(len, self._by_file.values()))

    def add(self, path: Path, line: int | None, message: str, kind: str | None = None) -> None:
        """`kind` completes "and 12 more ...": `rows with a bad date`."""
        if kind:
            self._counts[path, kind] += 1
        if (place := self._counts[path, kind] if kind else 1) <= _MOST_KEPT:
            problem = FileProblem(self._name(path), line, message.replace(self._root, ""))
            self._by_file.setdefault(path, {}).setdefault(problem, place)

    def ask(self, path: Path, line: int | None, cause: str, setting: str | None, choices: Iterable[str]) -> None:
        """Add what a setting would settle."""
        self._by_file.setdefault(path, {})[FileProblem(self._name(path), line, cause, setting, tuple(choices))] = 1

    def refuse(self, path: Path, error: UnreadableError) -> None:
        self.ask(path, error.line, str(error), error.setting, error.choices)

    def all(self, most: int = _MOST_KEPT) -> list[FileProblem]:
        """By file, and then by line."""
        found = []
        for path, problems in self._by_file.items():
            found += sorted((each for each, place in problems.items() if place <= most), key=lambda p: p.line or 0)
            found += [
                FileProblem(self._name(path), None, f"and {count - most:,} more {kind}")
                for (file, kind), count in self._counts.items()
                if file == path and count > most
            ]
        return found

    def messages(self) -> list[str]:
        return list(map(str, self.all(self._most)))

    def _name(self, path: Path) -> str:
        return "the upload" if f"{path}{os.sep}" == self._root else str(path).removeprefix(self._root)


class FileProblems:
    """Errors stop the job once everything has been read; warnings do not; notes say what was taken for what.

    Given the folder of an `upload`, messages name files from there, and settings may name no file outside it.
    """

    def __init__(self, *, upload: Path | None = None) -> None:
        self.upload = upload
        self.errors = ProblemList(20, upload)
        self.warnings = ProblemList(3, upload)
        self.notes = ProblemList(3, upload)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors.messages())


def quoted(text: object) -> str:
    """A user's value as a message shows it: short, and with control characters spelt out."""
    shown = repr(text)
    return shown if len(shown) <= 60 else f"{shown[:56]}...{shown[-1]}"


def listed(items: Iterable[str], word: str = "and") -> str:
    *first, last = list(items) or [""]
    return f"{', '.join(first)} {word} {last}" if first else last


def closest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which `name` may be a misspelling."""
    return next(iter(get_close_matches(name.lower(), list(known), n=1, cutoff=0.65)), None)
