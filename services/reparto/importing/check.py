"""Finds every problem of a month that can be found without planning it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from reparto.importing.findings import FileFindings
from reparto.importing.month import examine_month, folder_of
from reparto.importing.problems import FileProblems
from reparto.importing.settings.depot import DEPOT
from reparto.model.errors import RepartoError
from reparto.model.messages import text_of
from reparto.model.month import Month
from reparto.model.order_groups import stops_of
from reparto.model.places import LatLon
from reparto.model.stops import Unserved
from reparto.model.unservable import why_unservable
from reparto.platform.redaction import redact


@dataclass(frozen=True)
class CheckResult(FileFindings):
    month: Month | None
    """None if there are errors."""
    left_out: list[Unserved]


def check_month(
    *paths: Path,
    uploaded: bool = False,
    with_roads: Callable[[Month], Month] | None = None,
    known_positions: Mapping[str, LatLon] | None = None,
) -> CheckResult:
    """With `uploaded`, messages name files without their folder, and no setting may name a file outside it.

    `with_roads` gives the month its road times. Without it, travel times are estimated from straight lines.
    `known_positions` are by customer id, and are used where the files give none.
    """
    problems = FileProblems(upload=folder_of(paths[0]) if uploaded else None)
    month, summary = examine_month(paths, problems, known_positions or {})
    if month and with_roads:
        settings_path, known = folder_of(paths[-1]) / DEPOT, len(month.warnings)
        try:
            month = with_roads(month)
            for warning in month.warnings[known:]:
                problems.warnings.add(settings_path, None, warning)
        except RepartoError as error:
            problems.errors.add(settings_path, None, _without_secrets(text_of(error)))
            month = None
    left_out = _unservable_orders(month) if month else []
    return CheckResult(**FileFindings.fields_of(problems, summary), month=month, left_out=left_out)


def _without_secrets(message: str) -> str:
    """A message that held a password loses its code, because its parameters would hold the password too."""
    redacted = redact(message)
    return message if redacted == message else redacted


def _unservable_orders(month: Month) -> list[Unserved]:
    reasons = ((stop, why_unservable(month.depot, stop)) for stop in stops_of(month))
    return [Unserved(order, reason) for stop, reason in reasons if reason for order in stop.orders]
