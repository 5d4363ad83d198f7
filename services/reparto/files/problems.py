"""Gathers what is wrong with the input, so that one run reports all of it."""

from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from reparto.errors import InputError

MOST_OF_A_KIND = 20


class Findings:
    """Messages about places in files. Past `most` of one kind in one file, the rest are only counted."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._counts: Counter[tuple[Path, str]] = Counter()
        self._by_file: dict[Path, list[tuple[int, str]]] = {}

    def add(self, path: Path, line: int | None, message: str, kind: str | None = None) -> None:
        """`kind` completes "and 12 more ...": `rows with a bad date`."""
        self._counts[path, kind or message] += 1
        if self._counts[path, kind or message] <= self._most:
            place = f"{path} line {line}" if line else path
            self._by_file.setdefault(path, []).append((line or 0, f"{place}: {message}"))

    def messages(self) -> list[str]:
        """By file, and then by line."""
        lines = []
        for path, found in self._by_file.items():
            lines += [message for _, message in sorted(found, key=lambda finding: finding[0])]
            lines += [
                f"{path}: and {count - self._most:,} more {kind}"
                for (file, kind), count in self._counts.items()
                if file == path and count > self._most
            ]
        return lines


class Problems:
    """Errors stop the job once everything has been read; warnings do not."""

    def __init__(self) -> None:
        self.errors = Findings(MOST_OF_A_KIND)
        self.warnings = Findings(most=3)

    def raise_errors(self) -> None:
        if messages := self.errors.messages():
            raise InputError(*messages)


def quoted(text: object) -> str:
    """A user's value as a message shows it: short, and with control characters spelt out."""
    shown = repr(text)
    return shown if len(shown) <= 60 else f"{shown[:56]}...{shown[-1]}"


def closest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which `name` may be a misspelling."""
    return next(iter(get_close_matches(name.lower(), list(known), n=1, cutoff=0.65)), None)
