"""Parses dates. One format is chosen for a whole column, so that 03/04 is never both March and April."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from functools import partial

from reparto.importing.problems import quoted
from reparto.importing.settings.reading import format_setting
from reparto.importing.sheets.number_formats import DAY_ZERO
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_AMBIGUOUS_DATE = Template("file.ambiguous_date", "{title} {value} could be {meanings:or}")
_MEANING = Template("file.date_meaning", "{day:date} ({format})")
_DATES_READ = Template("file.dates_read", "read {title} as {format} dates, from {first:date} to {last:date}")
_OTHER_FORMAT = Template(
    "file.other_date_format", "{value} is not in the column's format, which is {format}; write all rows alike"
)
_HAS_TIME_ZONE = Template(
    "file.date_with_time_zone", "{value} has a time zone, so the depot's day may differ; give the day alone"
)
_NOT_A_DATE = Template("file.not_a_date", "{value} is not a day of the calendar; write it as in 2026-03-31")
_NOT_ISO = Template("file.not_an_iso_date", "{value} is not in the form YYYY-MM-DD; write it as in 2026-03-31")

_ISO, _MONTH_NAME, _SERIAL = "ISO", "month-name", "spreadsheet"
_FORMAT_LABELS = {
    _ISO: Template("file.date_format.iso", "ISO"),
    "day-first": Template("file.date_format.day_first", "day-first"),
    "month-first": Template("file.date_format.month_first", "month-first"),
    "year-first": Template("file.date_format.year_first", "year-first"),
    _MONTH_NAME: Template("file.date_format.month_name", "month-name"),
    _SERIAL: Template("file.date_format.serial", "spreadsheet"),
}
_DATE_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
"""For each value of the setting `date_order`, the positions of the year, the month and the day."""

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
_NUMERIC = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})\.?", re.ASCII)
_WITH_NAME = re.compile(r"(?:(\d\d?)[-/. ]*([a-z]+)|([a-z]+)[-/. ]+(\d\d?))[-/., ]+(\d\d|\d{4})", re.ASCII)
_FIRST_YEAR, _LAST_YEAR = 1970, 2099
_MAX_HISTORY = dt.timedelta(days=5 * 366)


def parse_iso_date(text: str) -> dt.date:
    """Parse a date that Reparto wrote."""
    if not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        raise ValueError(_NOT_ISO(value=quoted(text)))
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ValueError(_NOT_A_DATE(value=quoted(text))) from None


def read_dates(table: TextTable, column: str) -> list[dt.date | None]:
    table_name, texts, title = table.header.table_type.name, table.texts(column), table.title(column)
    row_counts = Counter(filter(None, texts))
    date_order = format_setting(table.header.reading, table_name, "date_order")
    dates: dict[str, dict[str, dt.date]] = {
        name: {} for name in _FORMAT_LABELS if name not in _DATE_ORDERS or date_order in (None, name)
    }
    for text in row_counts:
        for name, date in _dates_by_format(text).items():
            if name in dates:
                dates[name][text] = date

    best, *others = formats = _likely_formats(dates, row_counts)
    parsed = dates[best]
    ambiguous = (text for text, date in parsed.items() for other in others if dates[other].get(text, date) != date)
    if example := next(ambiguous, None):
        meanings = [
            _MEANING(day=dates[name][example], format=_FORMAT_LABELS[name]())
            for name in formats
            if example in dates[name]
        ]
        cause, line = (
            _AMBIGUOUS_DATE(title=title, value=quoted(example), meanings=meanings),
            table.line_of(column, example),
        )
        table.problems.errors.ask(table.path, line, cause, f"files.{table_name}.date_order", formats)
        return [None] * len(texts)
    label = _FORMAT_LABELS[best if parsed else date_order or best]()
    if best != _ISO:
        note = _DATES_READ(title=title, format=label, first=min(parsed.values()), last=max(parsed.values()))
        table.problems.notes.add(table.path, None, note)
    return table.optional(column, partial(_look_up, parsed, label))


def _likely_formats(dates: dict[str, dict[str, dt.date]], row_counts: Counter[str]) -> list[str]:
    """The format that reads the most rows, followed by any other that cannot be ruled out."""
    rows_read = {name: sum(row_counts[text] for text in parsed) for name, parsed in dates.items()}
    best = max(rows_read.values())
    formats = [name for name in dates if rows_read[name] == best]
    if not best or formats[0] not in _DATE_ORDERS:
        return formats[:1]
    # A few typing errors must not turn twelve days of one month into one day of twelve months.
    span = _span(dates[formats[0]].values())
    nearly_as_good = (name for name in _DATE_ORDERS if 0.95 * best < rows_read.get(name, 0) < best)
    formats += [name for name in nearly_as_good if _span(dates[name].values()) < span]
    # 26/03/02 to 26/03/31 are a month of 2026, not one day in each of thirty years.
    return [name for name in formats if _span(dates[name].values()) < _MAX_HISTORY] or formats


def _span(dates: Collection[dt.date]) -> dt.timedelta:
    return max(dates) - min(dates)


def _dates_by_format(text: str) -> dict[str, dt.date]:
    """The date that the text means in each format that fits it."""
    if len(text) > 60:
        return {}
    text = " ".join(text.lower().split()).replace(" del ", " ").replace(" de ", " ")
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if time := _TIME.search(text):
        if time[2] and time[1].strip("0:.,"):  # an instant with a time zone may fall on another day at the depot
            return {}
        text = text[: time.start()]

    parts: dict[str, list[str]] = {}
    if found := _YEAR_FIRST.fullmatch(text):
        parts[_ISO] = [part for part in found.groups() if part]
    elif found := _NUMERIC.fullmatch(text):
        parts = {name: [found[index + 1] for index in order] for name, order in _DATE_ORDERS.items()}
        if len(found[1]) != 2 or len(found[3]) != 2:
            del parts["year-first"]
    elif (found := _WITH_NAME.fullmatch(text)) and (month := _MONTHS.get(found[2] or found[3])):
        parts[_MONTH_NAME] = [found[5], str(month), found[1] or found[4]]
    elif found := re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", text):
        parts[_SERIAL] = f"{DAY_ZERO + dt.timedelta(days=int(found[1])):%Y %m %d}".split()
    dates = {}
    for name, (year, month_of_year, day_of_month) in parts.items():
        with suppress(ValueError):
            date = dt.date(int(year) + 2000 * (len(year) == 2), int(month_of_year), int(day_of_month))
            if _FIRST_YEAR <= date.year <= _LAST_YEAR:
                dates[name] = date
    return dates


def _look_up(parsed: dict[str, dt.date], format_label: str, text: str) -> dt.date:
    if text in parsed:
        return parsed[text]
    if _dates_by_format(text):
        raise ValueError(_OTHER_FORMAT(value=quoted(text), format=format_label))
    if (time := _TIME.search(text[:60].lower())) and time[2]:
        raise ValueError(_HAS_TIME_ZONE(value=quoted(text)))
    raise ValueError(_NOT_A_DATE(value=quoted(text)))
