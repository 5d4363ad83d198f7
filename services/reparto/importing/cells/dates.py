"""Parses dates. One format is chosen for a whole column, so that 03/04 is never both March and April."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial

from reparto.importing.cells.missing import refuse_spreadsheet_error
from reparto.importing.cells.moments import DATE_ORDERS, ISO, MONTH_NAME, SERIAL, UNIX, Moment, parse_moment, says_utc
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import format_setting
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_AMBIGUOUS_DATE = Template("file.ambiguous_date", "{title} {value} could be {meanings:or}")
_MEANING = Template("file.date_meaning", "{day:date} ({format})")
_DATES_READ = Template("file.dates_read", "read {title} as {format} dates, from {first:date} to {last:date}")
_OTHER_FORMAT = Template(
    "file.other_date_format", "{value} is not in the column's format, which is {format}; write all rows alike"
)
_UNKNOWN_TIME_ZONE = Template(
    "file.date_with_time_zone",
    "{value} has a time zone that is not known; give the day alone, or an offset such as +01:00",
)
_INSTANTS_CONVERTED = Template(
    "file.instants_converted",
    "converted {title} to the depot's time zone, {timezone}, so that {value} is on {day:date}",
)
_NOT_A_DATE = Template("file.not_a_date", "{value} is not a day of the calendar; write it as in 2026-03-31")
_NO_YEAR = Template("file.date_without_year", "{value} has no year; write it as in 2026-03-31")
_NOT_ISO = Template("file.not_an_iso_date", "{value} is not in the form YYYY-MM-DD; write it as in 2026-03-31")

_FORMAT_LABELS = {
    ISO: Template("file.date_format.iso", "ISO"),
    "day-first": Template("file.date_format.day_first", "day-first"),
    "month-first": Template("file.date_format.month_first", "month-first"),
    "year-first": Template("file.date_format.year_first", "year-first"),
    MONTH_NAME: Template("file.date_format.month_name", "month-name"),
    SERIAL: Template("file.date_format.serial", "spreadsheet"),
    UNIX: Template("file.date_format.unix", "Unix"),
}
_MIDNIGHT = re.compile(r"00?:00(:00)?( ?a.*)?|12:00(:00)? ?a.*")
_DAY_AND_MONTH = re.compile(r"\d\d?[-/](?:\d\d?|[A-Za-z]{3})(?: \d\d?:.*)?")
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
        name: {} for name in _FORMAT_LABELS if name not in DATE_ORDERS or date_order in (None, name)
    }
    is_utc = says_utc(title)
    instant = None  # an example for the note, if possible one whose day changes
    for text in row_counts:
        days = _days_at_depot(moment := parse_moment(text, is_utc=is_utc), table.timezone)
        if days is not moment.dates and days and (not instant or days != moment.dates):
            instant = text
        for name, date in days.items():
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
    if best != ISO:
        note = _DATES_READ(title=title, format=label, first=min(parsed.values()), last=max(parsed.values()))
        table.problems.notes.add(table.path, None, note)
    if table.timezone and instant and instant in parsed:
        note = _INSTANTS_CONVERTED(title=title, timezone=table.timezone, value=quoted(instant), day=parsed[instant])
        table.problems.notes.add(table.path, None, note)
    return table.optional(column, partial(_look_up, parsed, label))


def _likely_formats(dates: dict[str, dict[str, dt.date]], row_counts: Counter[str]) -> list[str]:
    """The format that reads the most rows, followed by any other that cannot be ruled out."""
    rows_read = {name: sum(row_counts[text] for text in parsed) for name, parsed in dates.items()}
    best = max(rows_read.values())
    formats = [name for name in dates if rows_read[name] == best]
    if not best or formats[0] not in DATE_ORDERS:
        return formats[:1]
    # A few typing errors must not turn twelve days of one month into one day of twelve months.
    span = _span(dates[formats[0]].values())
    nearly_as_good = (name for name in DATE_ORDERS if 0.95 * best < rows_read.get(name, 0) < best)
    formats += [name for name in nearly_as_good if _span(dates[name].values()) < span]
    # 26/03/02 to 26/03/31 are a month of 2026, not one day in each of thirty years.
    return [name for name in formats if _span(dates[name].values()) < _MAX_HISTORY] or formats


def _span(dates: Collection[dt.date]) -> dt.timedelta:
    return max(dates) - min(dates)


def _days_at_depot(moment: Moment, timezone: str | None) -> Mapping[str, dt.date]:
    """The day in each format that fits. Midnight with a zone is how programs write a day alone, so it is kept."""
    if (moment.offset is None and not moment.has_unknown_zone) or _MIDNIGHT.fullmatch(moment.clock):
        return moment.dates
    if not moment.has_unknown_zone:
        with suppress(ValueError):
            return {name: moment.at_depot(date, timezone).date() for name, date in moment.dates.items()}
    return {}


def _look_up(parsed: dict[str, dt.date], format_label: str, text: str) -> dt.date:
    if text in parsed:
        return parsed[text]
    moment = parse_moment(text)
    if _days_at_depot(moment, None):
        raise ValueError(_OTHER_FORMAT(value=quoted(text), format=format_label))
    if moment.dates and moment.has_unknown_zone:
        raise ValueError(_UNKNOWN_TIME_ZONE(value=quoted(text)))
    refuse_spreadsheet_error(text)
    if _DAY_AND_MONTH.fullmatch(text):
        raise ValueError(_NO_YEAR(value=quoted(text)))
    raise ValueError(_NOT_A_DATE(value=quoted(text)))
