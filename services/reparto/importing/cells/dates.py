"""Dates. One form is chosen for the whole column, so that 03/04 is never March in one row and April in the next."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from functools import partial

from reparto.importing.problems import listed, quoted
from reparto.importing.settings.reading import format_of
from reparto.importing.sheets.number_formats import DAY_ZERO
from reparto.importing.tables.table import Table

_ISO, _NAMED, _SERIAL = "ISO", "month-name", "spreadsheet"
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_FORMS = (_ISO, *_ORDERS, _NAMED, _SERIAL)
_MONTH_NAMES = (
    "january enero, february febrero, march marzo, april abril, may mayo, june junio, july julio, august agosto, "
    "september septiembre setiembre, october octubre, november noviembre, december diciembre"
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
    for length in (3, 4, None)
}
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun|lun|martes|mi[eé]|jue|vie|s[aá]b|dom)[a-zé]*\.?,? ")
_TIME = re.compile(r"(?:t|,? +)(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)(?: ?[ap]\.? ?m\.?)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_FIGURES = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})\.?", re.ASCII)
_WITH_NAME = re.compile(r"(?:(\d\d?)[-/. ]*([a-z]+)|([a-z]+)[-/. ]+(\d\d?))[-/., ]+(\d\d|\d{4})", re.ASCII)
_FIRST_YEAR, _LAST_YEAR = 1970, 2099
_LONGEST_HISTORY = dt.timedelta(days=5 * 366)

Days = dict[str, dt.date]


def read_dates(table: Table, column: str) -> list[dt.date | None]:
    table.require(column)
    header, texts = table.header, table.texts(column)
    rows = Counter(filter(None, texts))
    settled = format_of(header.reading, header.kind.name, "date_order")
    days: dict[str, Days] = {form: {} for form in _FORMS if form not in _ORDERS or settled in (None, form)}
    for text in rows:
        for form, day in _readings(text).items():
            if form in days:
                days[form][text] = day
    form, *rivals = _likely_forms(days, rows)
    disputed = (text for text, day in days[form].items() for rival in rivals if days[rival].get(text, day) != day)
    if example := next(disputed, None):
        meanings = (f"{days[each][example]} ({each})" for each in (form, *rivals) if example in days[each])
        cause = f"{table.title(column)} {quoted(example)} could be {listed(meanings, 'or')}"
        setting = f"files.{header.kind.name}.date_order"
        table.problems.errors.ask(table.path, table.lines[texts.index(example)], cause, setting, (form, *rivals))
        return [None] * len(texts)
    if form != _ISO:
        span = f"from {min(days[form].values())} to {max(days[form].values())}"
        table.problems.notes.add(table.path, None, f"read {table.title(column)} as {form} dates, {span}")
    return table.optional(column, partial(_look_up, days[form], form if days[form] else settled or form))


def _likely_forms(days: dict[str, Days], rows: Counter[str]) -> list[str]:
    """The form that reads the most rows, and then any other that cannot be ruled out."""
    read = {form: sum(rows[text] for text in found) for form, found in days.items()}
    best = max(read.values())
    forms = [form for form in days if read[form] == best]
    if not best or forms[0] not in _ORDERS:
        return forms[:1]
    # A few slips of the hand must not turn twelve days of one month into one day of twelve months.
    span = _span(days[forms[0]].values())
    forms += [form for form in _ORDERS if 0.95 * best < read.get(form, 0) < best and _span(days[form].values()) < span]
    # 26/03/02 to 26/03/31 are a month of 2026, not one day in each of thirty years.
    return [form for form in forms if _span(days[form].values()) < _LONGEST_HISTORY] or forms


def _span(days: Collection[dt.date]) -> dt.timedelta:
    return max(days) - min(days)


def _readings(text: str) -> Days:
    """The day that the text is in each form that fits it."""
    if len(text) > 60:
        return {}
    text = " ".join(text.lower().split()).replace(" del ", " ").replace(" de ", " ")
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if time := _TIME.search(text):
        if time[2] and time[1].strip("0:.,"):  # an instant, which may fall on another day at the depot
            return {}
        text = text[: time.start()]

    parts: dict[str, list[str]] = {}
    if found := _YEAR_FIRST.fullmatch(text):
        parts[_ISO] = [part for part in found.groups() if part]
    elif found := _FIGURES.fullmatch(text):
        parts = {form: [found[place + 1] for place in order] for form, order in _ORDERS.items()}
        if len(found[1]) != 2 or len(found[3]) != 2:
            del parts["year-first"]
    elif (found := _WITH_NAME.fullmatch(text)) and (month := _MONTHS.get(found[2] or found[3])):
        parts[_NAMED] = [found[5], str(month), found[1] or found[4]]
    elif found := re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", text):
        parts[_SERIAL] = f"{DAY_ZERO + dt.timedelta(days=int(found[1])):%Y %m %d}".split()
    days = {}
    for form, (year, month_of_year, day_of_month) in parts.items():
        with suppress(ValueError):
            day = dt.date(int(year) + 2000 * (len(year) == 2), int(month_of_year), int(day_of_month))
            if _FIRST_YEAR <= day.year <= _LAST_YEAR:
                days[form] = day
    return days


def _look_up(days: Days, form: str, text: str) -> dt.date:
    if text in days:
        return days[text]
    if _readings(text):
        raise ValueError(f"{quoted(text)} is not in the column's form, which is {form}; spell all rows alike")
    if (time := _TIME.search(text[:60].lower())) and time[2]:
        raise ValueError(f"{quoted(text)} has a time zone, so the depot's day may differ; give the day alone")
    raise ValueError(f"{quoted(text)} is not a day of the calendar; write it as in 2026-03-31")
