"""A first look at a user's files, which needs no `depot.toml`."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from reparto.importing.check import folder_of
from reparto.importing.month import month_places
from reparto.importing.problems import FileProblem, FileProblems
from reparto.importing.settings.depot import DEPOT, read_depot
from reparto.importing.settings.reading import Reading, check_reading
from reparto.importing.settings.suggestion import GUESSES, suggest_depot
from reparto.importing.tables.history import TableUse, read_history
from reparto.importing.tables.sources import Sources


@dataclass(frozen=True)
class MonthPreview:
    tables: list[TableUse]
    sources: list[str]
    """Every file and sheet, as a setting would name it."""
    reading: dict[str, str]
    depot: dict[str, object]
    """The keys of a Depot: those of `depot.toml` if there is a sound one, or else suggestions."""
    guessed: tuple[str, ...]
    """The keys of `depot` that only the user can know."""
    customers: int
    orders: int
    dates: tuple[dt.date, dt.date] | None
    errors: list[FileProblem]
    warnings: list[FileProblem]
    notes: list[FileProblem]


def preview_month(month: Path, reading: Reading | None = None, *, uploaded: bool = False) -> MonthPreview:
    """`reading` overrules the settings of a `depot.toml`, if there is one. `uploaded` is as for `check_month`."""
    folder = folder_of(month)
    problems = FileProblems(upload=folder if uploaded else None)
    file, written = None, dict[str, str]()
    if (folder / DEPOT).exists():
        own = FileProblems(upload=problems.upload)
        file, written = read_depot(folder / DEPOT, own)
        for problem in own.errors.all():  # the user is about to give these settings anew
            problems.warnings.add(folder / DEPOT, problem.line, problem.message)
    sources = Sources(folder, written | check_reading(reading or {}, month, {}, problems), problems)
    history = read_history([(sources, export) for _, export in month_places([month], problems)])
    depot = file.depot.model_dump(mode="json", exclude_none=True) if file else suggest_depot(history)
    dates = {order.date for order in history.orders}
    return MonthPreview(
        history.tables,
        [sheet.source for sheet in sources.sheets(sources.files())] if month.is_dir() else [],
        dict(sources.reading),
        depot,
        () if file else tuple(key for key in GUESSES if key in depot or key in ("lat", "lon")),
        len(history.rows),
        len(history.orders),
        (min(dates), max(dates)) if dates else None,
        problems.errors.all(),
        problems.warnings.all(),
        problems.notes.all(),
    )
