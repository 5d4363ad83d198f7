"""Checks the customers' windows against the depot's hours."""

from collections.abc import Iterable

from reparto.importing.problems import FileProblems
from reparto.importing.tables.customers import SourcedCustomer
from reparto.model.messages import Template
from reparto_schemas.depot import Depot
from reparto_schemas.fields import DAY_S, format_clock

_REVERSED_WINDOW = Template(
    "file.reversed_window",
    "the window ends at {end}, before it starts at {start}; use the 24-hour clock, within one day",
)
_REVERSED_WINDOWS = Template("file.group.reversed_windows", "windows that end before they start")


def check_windows(depot: Depot | None, customers: Iterable[SourcedCustomer], problems: FileProblems) -> None:
    """A window may cross midnight only if the depot's hours are known to."""
    for row in () if depot and depot.closes > DAY_S else customers:
        own = row.customer
        for start_s, end_s in (own.window_start, own.window_end), (own.window2_start, own.window2_end):
            if start_s is not None and end_s is not None and end_s < start_s:
                message = _REVERSED_WINDOW(start=format_clock(start_s), end=format_clock(end_s))
                problems.errors.add(row.path, row.line, message, _REVERSED_WINDOWS())
