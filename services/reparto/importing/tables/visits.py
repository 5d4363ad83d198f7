"""Makes a month of orders from how often each customer is visited, for a company that has no order history."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from reparto.importing.cells.weekdays import parse_weekdays
from reparto.importing.columns.definitions import VISITS
from reparto.importing.columns.names import words_of
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import DELIVERY_DAYS
from reparto.importing.tables.customers import SourcedCustomer
from reparto.importing.tables.details import ValueColumns
from reparto.importing.tables.orders import first_day
from reparto.importing.tables.table import TextTable
from reparto.importing.tables.values import read_column
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.maps import WEEKDAYS
from reparto.model.messages import Template
from reparto.model.month import Order

_MONTH_MADE = Template(
    "file.month_made",
    "there are no orders, so Reparto has made a month of {orders:,} visits from {title}, spread evenly over "
    "{days} days a week from {first:date} to {last:date}. Real days vary more, so plan again once you have orders",
)
_PER_VISIT = Template("file.load_per_visit", "read {title} as the load of one visit")
_PER_WEEK = Template("file.load_per_week", "read {title} as the load of a week, shared among its visits")
_NO_VISITS = Template("file.no_visits", "no customer has any visits in {title}; give each its visits a week")
_NOT_A_FREQUENCY = Template(
    "file.not_a_frequency", "{value} is not a number of visits a week; write 0 to 7, or 0.5 for every other week"
)

_WEEKS = 4
_NUMBER = re.compile(
    r"(?:x ?)?((?:\d{1,2}(?:[.,]\d{1,17})?|[.,]\d{1,17})(?:e[-+]\d\d?)?)(?: ?(?:x|times|veces|vez|vezes|visit[as]*))?"
    r"(?: ?(?:/|a|per|por|a la|each) ?(?:week|wk|semana|sem))?"
)
_DAILY = -1.0
_WORDS = {
    _DAILY: "daily, every day, diario, diaria",
    2.0: "twice weekly, twice a week, bisemanal",
    1.0: "weekly, every week, semanal",
    0.5: "fortnightly, every other week, every 2 weeks, quincenal, quinzenal",
    0.25: "monthly, every month, mensual, mensal",
}
_BY_WORDS = {words_of(name): visits for visits, names in _WORDS.items() for name in names.split(",")}
_WEEKLY_WORDS = {"week", "weekly", "wk", "semana", "semanal", "semanales"}


class _Schedule(NamedTuple):
    customer_id: str
    visits: int
    """In the whole month."""
    weekdays: tuple[int, ...] | None
    load: dict[str, Any]
    """Of one visit, by the fields of `Order`."""


def read_visit_columns(table: TextTable) -> ValueColumns:
    """The frequency, the days and the load of each row. A row needs a frequency or days."""
    columns: ValueColumns = {own.field: read_column(table, VISITS.columns[own.field]) for own in LOAD_DIMENSIONS}
    columns["visit_days"] = table.optional("visit_days", parse_weekdays)
    columns["visits_per_week"] = table.optional("visits_per_week", _parse_frequency)
    table.require("visits_per_week", unless="visit_days")
    return columns


def _parse_frequency(text: str) -> float:
    if (found := _NUMBER.fullmatch(text.lower())) and (visits := float(found[1].replace(",", "."))) <= len(WEEKDAYS):
        return visits
    if (known := _BY_WORDS.get(words_of(text))) is None:
        raise ValueError(_NOT_A_FREQUENCY(value=quoted(text)))
    return known


def make_orders(
    table: TextTable, ids: Sequence[str | None], columns: ValueColumns, customers: Mapping[str, SourcedCustomer]
) -> list[Order]:
    """Four weeks from the next Monday. Each customer's visits are evenly spaced, and each area's days evenly loaded."""
    weekdays = _delivery_days(table, columns["visits_per_week"])
    title = quoted(table.title("visits_per_week" if "visits_per_week" in table.cells else "visit_days"))
    schedules = _schedules(table, ids, columns, customers, len(weekdays))
    if not schedules:
        if table.is_complete and table.lines and not table.problems.errors:
            table.problems.errors.add(table.path, None, _NO_VISITS(title=title))
        return []
    first = first_day(table.header, table.timezone)
    monday = first + dt.timedelta(days=-first.weekday() % 7)
    # Neighbours come one after another, so that keeping the running totals level does so in every area.
    positions = [customers[own.customer_id].given or (0, 0) for own in schedules]
    totals, sizes, orders = np.zeros(7 * _WEEKS), _sizes(schedules), []
    for index in KDTree(positions).indices.tolist():
        own = schedules[index]
        options = _patterns(own.visits, own.weekdays or weekdays)
        days = options[totals[options].sum(axis=1).argmin()]
        totals[days] += sizes[index]
        dates = (monday + dt.timedelta(days=day) for day in days.tolist())
        orders += [Order(f"{date}/{own.customer_id[:180]}", own.customer_id, date, **own.load) for date in dates]
    orders.sort(key=lambda order: order.order_id)
    days_used = len({order.date.weekday() for order in orders})
    warning = _MONTH_MADE(orders=len(orders), title=title, days=days_used, first=orders[0].date, last=orders[-1].date)
    table.problems.warnings.add(table.path, None, warning)
    return orders


def _delivery_days(table: TextTable, frequencies: Sequence[float | None]) -> tuple[int, ...]:
    """Those of the setting, or else Monday to Friday, with the weekend if some customer is visited that often."""
    if given := table.header.reading.get(DELIVERY_DAYS):
        return parse_weekdays(given)
    return tuple(range(max(5, int(np.ceil(max(filter(None, frequencies), default=0))))))


def _schedules(
    table: TextTable,
    ids: Sequence[str | None],
    columns: ValueColumns,
    customers: Mapping[str, SourcedCustomer],
    days: int,
) -> list[_Schedule]:
    fields = [own.field for own in LOAD_DIMENSIONS if own.field in table.cells]
    weekly = {name for name in fields if not _WEEKLY_WORDS.isdisjoint(words_of(table.title(name)))}
    for name in fields:
        note = _PER_WEEK if name in weekly else _PER_VISIT
        table.problems.notes.add(table.path, None, note(title=quoted(table.title(name))))
    schedules = []
    for row, id_ in enumerate(ids):
        frequency, weekdays = columns["visits_per_week"][row], columns["visit_days"][row]
        most = len(weekdays) if weekdays else days
        if id_ and id_ in customers and (frequency or (frequency is None and weekdays)):
            visits = (
                _WEEKS * most if frequency in (None, _DAILY) else min(max(round(_WEEKS * frequency), 1), _WEEKS * most)
            )
            load = {
                name: round((columns[name][row] or 0.0) * (_WEEKS / visits if name in weekly else 1), 3)
                for name in fields
            }
            schedules.append(_Schedule(id_, visits, weekdays, {"weight_kg": 0.0} | load))
    return schedules


def _sizes(schedules: Sequence[_Schedule]) -> NDArray[np.float64]:
    """Each visit's share of the work: its time, and each of its amounts, count alike."""
    amounts = np.array([[1.0, *own.load.values()] for own in schedules])
    return np.asarray((amounts / np.maximum(amounts.mean(axis=0), 1e-9)).sum(axis=1))


def _patterns(visits: int, weekdays: Sequence[int]) -> NDArray[np.intp]:
    """Each evenly spaced choice of that many of the month's delivery days, as days since its first Monday."""
    days = np.array([7 * week + weekday for week in range(_WEEKS) for weekday in weekdays])
    steps = np.arange(visits) * len(days) // visits
    return np.asarray(days[(np.arange(len(days))[:, None] + steps) % len(days)])
