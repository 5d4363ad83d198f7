"""Prints the notes and warnings of the planner's commands, in the terminal's language."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from reparto.importing.cli.output import describe_totals
from reparto.model.messages import Template
from reparto.model.translation import terminal_translator

if TYPE_CHECKING:
    from reparto.model.month import Month

_WARNING = Template("plan.warning", "Warning: {warning}")


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(terminal_translator().translate(note), file=sys.stderr)


def print_input(month: "Month") -> None:
    """Prints how the month's files were read, and their totals."""
    totals = month.source and month.source.totals
    print_notes([*month.notes, *(describe_totals(totals) if totals else ())])


def print_warnings(warnings: Iterable[str]) -> None:
    print_notes(_WARNING(warning=warning) for warning in warnings)
