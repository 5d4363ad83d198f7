"""All that can be said of a month without planning it."""

from dataclasses import dataclass
from pathlib import Path

from reparto.domain.month import Month
from reparto.domain.stops import Unserved, stops_of, why_unservable
from reparto.files.history import TableUse
from reparto.files.month import examine_month
from reparto.files.problems import Problem, Problems


@dataclass(frozen=True)
class Check:
    month: Month | None
    """None if there are errors."""
    errors: list[Problem]
    warnings: list[Problem]
    notes: list[Problem]
    tables: list[TableUse]
    left_out: list[Unserved]


def check_month(*paths: Path, uploaded: bool = False) -> Check:
    """With `uploaded`, files go by their own names, and no setting may name one outside the month's folder."""
    problems = Problems(upload=folder_of(paths[0]) if uploaded else None)
    month, tables = examine_month(paths, problems)
    left_out = _left_out(month) if month else []
    return Check(month, problems.errors.all(), problems.warnings.all(), problems.notes.all(), tables, left_out)


def folder_of(month: Path) -> Path:
    return month if month.is_dir() else month.parent


def _left_out(month: Month) -> list[Unserved]:
    reasons = ((stop, why_unservable(month.depot, stop)) for stop in stops_of(month))
    return [Unserved(order, reason) for stop, reason in reasons if reason for order in stop.orders]
