"""The templates' filters, which format numbers, times and dates."""

import datetime as dt
from collections.abc import Callable, Sequence
from functools import cache

from reparto.model.windows import time_of_day


def number(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}"


def exact(value: float) -> str:
    return f"{value:,.10g}"


def tonnes(weight_kg: float) -> str:
    return f"{weight_kg / 1000:,.1f} t" if weight_kg >= 10_000 else f"{weight_kg:,.0f} kg"


def counted(value: int, noun: str) -> str:
    return f"{value:,} {noun}{'' if value == 1 else 's'}"


def percent(share: float) -> str:
    """A share below 1 is never rounded up to 100%."""
    return f"{min(share, 0.99) if share < 1 - 1e-9 else share:.0%}"


@cache
def clock(seconds: int) -> str:
    return time_of_day(seconds)[:5]


def long_date(date: dt.date) -> str:
    return f"{date:%A} {date.day} {date:%B %Y}"


def short_date(date: dt.date) -> str:
    return f"{date.day} {date:%b %Y}"


def amounts(load: Sequence[float | None]) -> str:
    """Words each amount of a load or a capacity that is not zero."""
    pairs = zip(load, ("kg", "m³", "units"), strict=True)
    return ", ".join(f"{exact(round(amount, 3))} {unit}" for amount, unit in pairs if amount)


FILTERS: dict[str, Callable[..., str]] = {
    function.__name__: function
    for function in (number, exact, tonnes, counted, percent, clock, long_date, short_date, amounts)
}
