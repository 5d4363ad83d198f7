"""The templates' filters, which format numbers, times and dates."""

import datetime as dt
from collections.abc import Callable
from functools import cache, lru_cache

from markupsafe import Markup, escape

from reparto.model.routes import Route
from reparto_schemas.fields import format_clock


def number(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}"


def exact(value: float) -> str:
    return f"{value:,.10g}"


def counted(value: int, noun: str) -> str:
    return f"{value:,} {noun}{'' if value == 1 else 's'}"


def percent(share: float) -> str:
    """A share below 1 is never rounded up to 100%."""
    return f"{min(share, 0.99) if share < 1 - 1e-9 else share:.0%}"


@cache
def clock(seconds: int) -> str:
    return format_clock(seconds)[:5]


def long_date(date: dt.date) -> str:
    return f"{date:%A} {date.day} {date:%B %Y}"


def short_date(date: dt.date) -> str:
    return f"{date.day} {date:%b %Y}"


def stop_rows(route: Route) -> Markup:
    """Returns the rows of a stop list. A report may hold 100,000, which a template's loop takes seconds to write."""
    return Markup(
        "".join(
            f"<tr><td><td>{_customer_cell(timed.stop.customer.customer_id, timed.stop.customer.name)}"
            f"{'<td class=worse>' if timed.late_s else '<td>'}{clock(timed.start_s)}"
            f"<td>{clock(timed.stop.earliest_s)}–{clock(timed.stop.latest_s)}"
            f"<td>{timed.stop.weight_kg:,.0f}"
            for timed in route.stops
        )
    )


@lru_cache(maxsize=1 << 15)
def _customer_cell(customer_id: str, name: str) -> str:
    return f"{escape(customer_id)} <i>{escape(name)}</i>" if name else str(escape(customer_id))


FILTERS: dict[str, Callable[..., str]] = {
    function.__name__: function
    for function in (number, exact, counted, percent, clock, long_date, short_date, stop_rows)
}
