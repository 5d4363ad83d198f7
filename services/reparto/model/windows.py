"""A customer's windows, on the clock of the depot's shift."""

from functools import lru_cache

from reparto_schemas.depot import Depot
from reparto_schemas.fields import DAY_S, format_clock
from reparto_schemas.plan import Customer

_Window = tuple[int | None, int | None]
Windows = tuple[tuple[int, int], ...]
"""The earliest and latest start of service in each of at most two windows, in order, on the shift's clock."""


def time_of_day(shift_s: int) -> str:
    """Formats a time of the shift as people read it on a clock, so that 25:10 is `01:10:00`."""
    return format_clock(shift_s % DAY_S if shift_s > DAY_S else shift_s)


def window_times(depot: Depot, customer: Customer) -> tuple[int, int, int, int]:
    """Returns the earliest and latest start of service, and the gap between two windows, or two zeros if there is none.

    The windows are cut to the depot's hours. If nothing is left of them, the latest start is before the earliest.
    """
    first, second = (customer.window_start, customer.window_end), (customer.window2_start, customer.window2_end)
    return _cut(depot.opens, depot.closes, first, second)


def windows_of(depot: Depot, customer: Customer) -> Windows:
    """There are none if the customer's lie outside the depot's hours."""
    earliest_s, latest_s, gap_start_s, gap_end_s = window_times(depot, customer)
    if gap_end_s:
        return (earliest_s, gap_start_s), (gap_end_s, latest_s)
    return ((earliest_s, latest_s),) if earliest_s <= latest_s else ()


def common_windows(one: Windows, other: Windows) -> Windows:
    """The times that are in both. A window that starts as another ends does not overlap it."""
    overlaps = [
        (start_s, end_s)
        for own in one
        for theirs in other
        if (start_s := max(own[0], theirs[0])) < (end_s := min(own[1], theirs[1])) or (start_s, end_s) in (own, theirs)
    ]
    return _longest_two(overlaps)


def as_clock_times(windows: Windows) -> tuple[int | None, ...]:
    """The four window fields of a customer that has these windows."""
    times_s = [time_s - DAY_S * (time_s > DAY_S) for window in windows for time_s in window]
    return *times_s, *[None] * (4 - len(times_s))


def _longest_two(windows: list[tuple[int, int]]) -> Windows:
    return tuple(sorted(sorted(windows, key=lambda window: window[0] - window[1])[:2]))


@lru_cache(maxsize=4096)
def _cut(opens_s: int, closes_s: int, *given: _Window) -> tuple[int, int, int, int]:
    windows = [window for window in given if window != (None, None)] or [(None, None)]
    cut = [
        (max(opens_s, start_s), min(closes_s, end_s))
        for window in windows
        for start_s, end_s in _occurrences(opens_s, closes_s, window)
    ]
    merged: list[tuple[int, int]] = []
    for start_s, end_s in sorted(window for window in cut if window[0] <= window[1]):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end_s)
        else:
            merged.append((start_s, end_s))
    if len(merged) < 2:
        return (*(merged or cut)[0], 0, 0)
    first, second = _longest_two(merged)
    return first[0], second[1], first[1], second[0]


def _occurrences(opens_s: int, closes_s: int, window: _Window) -> list[tuple[int, int]]:
    """A window recurs each day, so hours that cross midnight may meet it twice. It may then cross midnight itself."""
    start_s, end_s = window
    if closes_s <= DAY_S:
        return [(start_s or 0, closes_s if end_s is None else end_s)]
    if start_s is None or end_s is None:
        middle_s = (closes_s - DAY_S + opens_s) // 2
        start_s, end_s = (time_s + DAY_S * (time_s < middle_s) if time_s is not None else None for time_s in window)
        return [(start_s or 0, closes_s if end_s is None else end_s)]
    end_s += DAY_S * (end_s < start_s)
    return [(start_s + days * DAY_S, end_s + days * DAY_S) for days in (0, 1, -1)]
