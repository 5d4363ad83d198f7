"""Prints the notes and warnings of the planner's commands, in the terminal's language."""

import sys
from collections.abc import Iterable

from reparto.model.messages import Template
from reparto.model.translation import terminal_translator

_WARNING = Template("plan.warning", "Warning: {warning}")


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(terminal_translator().translate(note), file=sys.stderr)


def print_warnings(warnings: Iterable[str]) -> None:
    print_notes(_WARNING(warning=warning) for warning in warnings)
