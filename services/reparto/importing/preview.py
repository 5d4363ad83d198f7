"""Reads a user's tables before there is a `depot.toml`, and suggests the depot's settings."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from reparto.importing.month import folder_of, locate_months
from reparto.importing.problems import FileProblem, FileProblems
from reparto.importing.settings.depot import DEPOT, read_depot
from reparto.importing.settings.reading import ReadingSettings, validate_reading
from reparto.importing.settings.suggestion import GUESSED_SETTINGS, suggest_depot
from reparto.importing.tables.history import read_history
from reparto.importing.tables.mapping import TableMapping
from reparto.importing.tables.sources import SourceFiles


@dataclass(frozen=True)
class MonthPreview:
    tables: list[TableMapping]
    sources: list[str]
    """Every file and sheet, as a setting would name it."""
    reading: dict[str, str]
    depot: dict[str, object]
    """The fields of a `Depot`. They come from `depot.toml` if there is a valid one, and are otherwise suggestions."""
    guessed: tuple[str, ...]
    """The keys of `depot` that the user must confirm."""
    customers: int
    orders: int
    dates: tuple[dt.date, dt.date] | None
    errors: list[FileProblem]
    warnings: list[FileProblem]
    notes: list[FileProblem]


def preview_month(month: Path, reading: ReadingSettings | None = None, *, uploaded: bool = False) -> MonthPreview:
    """`reading` overrides the settings of `depot.toml`, if there is one. `uploaded` is as for `check_month`."""
    folder = folder_of(month)
    problems = FileProblems(upload=folder if uploaded else None)
    file, written = None, dict[str, str]()
    if (folder / DEPOT).exists():
        depot_problems = FileProblems(upload=problems.upload)
        file, written = read_depot(folder / DEPOT, depot_problems)
        for problem in depot_problems.errors.all():  # only warnings, since the user is about to replace these settings
            problems.warnings.add(folder / DEPOT, problem.line, problem.message)
    sources = SourceFiles(folder, written | validate_reading(reading or {}, month, {}, problems), problems)
    history = read_history([(sources, export) for _, export in locate_months([month], problems)])
    depot = file.depot.model_dump(mode="json", exclude_none=True) if file else suggest_depot(history)
    dates = {order.date for order in history.orders}
    return MonthPreview(
        history.tables,
        [sheet.source for sheet in sources.sheets(sources.files())] if month.is_dir() else [],
        dict(sources.reading),
        depot,
        () if file else tuple(key for key in GUESSED_SETTINGS if key in depot or key in ("lat", "lon")),
        len(history.customers),
        len(history.orders),
        (min(dates), max(dates)) if dates else None,
        problems.errors.all(),
        problems.warnings.all(),
        problems.notes.all(),
    )
