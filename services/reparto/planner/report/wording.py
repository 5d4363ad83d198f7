"""Numbers, times and dates as the report writes them."""

import datetime as dt
from collections.abc import Callable
from functools import cache

from markupsafe import Markup

from reparto_schemas.fields import format_clock


def number(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}"


def exact(value: float) -> str:
    return f"{value:,.10g}"


def counted(value: int, noun: str) -> str:
    return f"{value:,} {noun}{'' if value == 1 else 's'}"


def percent(share: float) -> str:
    """Never 100% for what falls short of it."""
    return f"{min(share, 0.99) if share < 1 - 1e-9 else share:.0%}"


@cache
def clock(seconds: int) -> Markup:
    """Marked safe and cached, as a report may hold 300,000 of them."""
    return Markup(format_clock(seconds)[:5])


def long_date(date: dt.date) -> str:
    return f"{date:%A} {date.day} {date:%B %Y}"


def short_date(date: dt.date) -> str:
    return f"{date.day} {date:%b %Y}"


FILTERS: dict[str, Callable[..., str]] = {
    function.__name__: function for function in (number, exact, counted, percent, clock, long_date, short_date)
}
