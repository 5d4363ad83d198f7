"""Reads a user's tables before there is a `depot.toml`, and suggests the depot's settings."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from reparto.importing.findings import FileFindings
from reparto.importing.month import folder_of, locate_months
from reparto.importing.problems import FileProblems
from reparto.importing.settings.depot import DEPOT, read_depot
from reparto.importing.settings.reading import ReadingSettings, validate_reading
from reparto.importing.settings.suggestion import GUESSED_SETTINGS, suggest_depot
from reparto.importing.tables.history import read_history
from reparto.importing.tables.sources import SourceFiles


@dataclass(frozen=True)
class MonthPreview(FileFindings):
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
    # The user may yet change the depot's settings, so the tables are not checked against them.
    history = read_history([(sources, export) for _, export in locate_months([month], problems)])
    history.place_customers(sources.reading, {}, problems)
    depot = file.depot.model_dump(mode="json", exclude_none=True) if file else suggest_depot(history)
    summary = history.summary()
    return MonthPreview(
        **FileFindings.fields_of(problems, summary),
        sources=[sheet.source for sheet in sources.sheets(sources.files())] if month.is_dir() else [],
        reading=dict(sources.reading),
        depot=depot,
        guessed=() if file else tuple(key for key in GUESSED_SETTINGS if key in depot or key in ("lat", "lon")),
        customers=len(history.customers),
        orders=len(history.orders),
        dates=(totals.first_date, totals.last_date) if (totals := summary.totals) else None,
    )
