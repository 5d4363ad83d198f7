"""All that can be said of a month without planning it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from reparto.importing.month import examine_month
from reparto.importing.problems import FileProblem, FileProblems
from reparto.importing.settings.depot import DEPOT
from reparto.importing.tables.history import TableUse
from reparto.model.errors import RepartoError
from reparto.model.month import Month
from reparto.model.stops import Unserved, stops_of, why_unservable
from reparto.platform.redaction import redact


@dataclass(frozen=True)
class CheckResult:
    month: Month | None
    """None if there are errors."""
    errors: list[FileProblem]
    warnings: list[FileProblem]
    notes: list[FileProblem]
    tables: list[TableUse]
    left_out: list[Unserved]


def check_month(
    *paths: Path, uploaded: bool = False, with_roads: Callable[[Month], Month] | None = None
) -> CheckResult:
    """With `uploaded`, files go by their own names, and no setting may name one outside the month's folder.

    `with_roads` gives the month its road times. Without it, reach is judged by straight lines.
    """
    problems = FileProblems(upload=folder_of(paths[0]) if uploaded else None)
    month, tables = examine_month(paths, problems)
    if month and with_roads:
        settings = folder_of(paths[-1]) / DEPOT
        try:
            known, month = len(month.warnings), with_roads(month)
            for warning in month.warnings[known:]:
                problems.warnings.add(settings, None, warning)
        except RepartoError as error:
            problems.errors.add(settings, None, redact(str(error)))
            month = None
    left_out = _left_out(month) if month else []
    return CheckResult(month, problems.errors.all(), problems.warnings.all(), problems.notes.all(), tables, left_out)


def folder_of(month: Path) -> Path:
    return month if month.is_dir() else month.parent


def _left_out(month: Month) -> list[Unserved]:
    reasons = ((stop, why_unservable(month.depot, stop)) for stop in stops_of(month))
    return [Unserved(order, reason) for stop, reason in reasons if reason for order in stop.orders]
