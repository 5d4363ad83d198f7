"""Reads a table's times of day. Plain numbers, such as `0800` and `480`, have one format in all of its windows."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import partial

from reparto.importing.cells.moments import ISO, parse_moment, says_utc
from reparto.importing.cells.times import format_time, parse_time
from reparto.importing.columns.definitions import ValueType
from reparto.importing.columns.names import words_of
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import format_setting
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template
from reparto_schemas.fields import DAY_S

_AMBIGUOUS_TIME = Template("file.ambiguous_time", "{title} {value} is a plain number, which could be {meanings:or}")
_MEANING = Template("file.time_meaning", "{time} ({format})")
_TIMES_READ = Template("file.times_read", "read the numbers in {title} as {format}, so that {value} is {time}")
_DATES_DROPPED = Template(
    "file.window_dates_dropped", "read {title} as times of day at the depot, so that {value} is {time}"
)
_OTHER_FORMAT = Template(
    "file.other_time_format", "{value} is not a time of day when read as {format}; write it as in 08:30"
)

_HHMM = "hhmm"
_FORMAT_LABELS = {
    _HHMM: Template("file.time_format.hhmm", "hours and minutes"),
    "minutes": Template("file.time_format.minutes", "minutes after midnight"),
    "hours": Template("file.time_format.hours", "decimal hours"),
    "seconds": Template("file.time_format.seconds", "seconds after midnight"),
}
_UNIT_S = {"minutes": 60, "hours": 3600, "seconds": 1}
_HEADER_WORDS = {
    _HHMM: {"hhmm", "hhmmss", "military"},
    "minutes": {"min", "mins", "minute", "minutes", "minutos"},
    "hours": {"decimal", "decimales", "decimais"},
    "seconds": {"sec", "secs", "seconds", "segundos"},
}
_PLAIN = re.compile(r"([0-9]{1,6})(?:[.,]([0-9]{1,20}))?(?: ?(?:h|hs|hrs?)\.?)?", re.IGNORECASE)
_LEADING_ZERO = re.compile(r"0[1-9](?:[.,]?[0-9]{2}|[0-9]{4})(?![0-9])")
_YEAR = re.compile(r"(?:19|20)[0-9]{2}")
_UNIX_EPOCH = dt.date(1970, 1, 1)
_DAYTIME_S = range(5 * 3600, 23 * 3600)


def read_times(table: TextTable, column: str) -> Sequence[int | None]:
    """Return seconds since midnight. If the format of plain numbers is in doubt, ask the user and return no times."""
    texts, header, title = table.texts(column), table.header, table.title(column)
    if table.is_strict or column not in table.cells:
        return table.optional(column, parse_time)
    time_format = format_setting(header.reading, header.table_type.name, "time_format")
    if not time_format and any(map(_PLAIN.fullmatch, set(texts))):
        columns = _window_columns(table, column)
        row_counts = Counter(text for name in columns for text in table.cells[name] if text)
        if formats := _likely_formats(row_counts, may_be_years=len(columns) == 1 and header.is_inferred(column)):
            if not (time_format := _evident_format(table, columns, row_counts, formats)):
                _ask(table, columns, formats)
                return [None] * len(texts)
            if example := _example(texts, [time_format]):
                time, label = format_time(_read_as(time_format, example) or 0), _FORMAT_LABELS[time_format]()
                note = _TIMES_READ(title=title, format=label, value=quoted(example), time=time)
                table.problems.notes.add(table.path, None, note)
    parse = partial(_parse_cell, table, time_format, is_end=column.endswith("_end"), is_utc=says_utc(title))
    times = table.optional(column, parse)
    dated = (text for text in dict.fromkeys(texts) if len(text) > 13 and parse_moment(text).dates)
    if (example := next(dated, None)) and (time_s := times[texts.index(example)]) is not None:
        note = _DATES_DROPPED(title=title, value=quoted(example), time=format_time(time_s))
        table.problems.notes.add(table.path, None, note)
    return times


def _parse_cell(table: TextTable, time_format: str | None, text: str, *, is_end: bool, is_utc: bool) -> int:
    if time_format and _PLAIN.fullmatch(text):
        if (time_s := _read_as(time_format, text)) is None:
            raise ValueError(_OTHER_FORMAT(value=quoted(text), format=_FORMAT_LABELS[time_format]()))
        return time_s
    try:
        return parse_time(text)
    except ValueError:
        if (time_s := _time_of_moment(table, text, is_utc=is_utc)) is None:
            raise
        return time_s or DAY_S * is_end


def _time_of_moment(table: TextTable, text: str, *, is_utc: bool) -> int | None:
    """None if the text is no date with a time, or if its time at the depot depends on the format of the date."""
    moment = parse_moment(text, is_utc=is_utc)
    if not moment.clock:  # a workbook's cell that holds midnight is read as its date alone
        is_midnight = table.header.sheet.is_workbook and ISO in moment.dates and _has_dated_times(table)
        return 0 if is_midnight else None
    date_order = format_setting(table.header.reading, table.header.table_type.name, "date_order")
    dates = [moment.dates[date_order]] if date_order and date_order in moment.dates else moment.dates.values()
    if moment.has_unknown_zone or _UNIX_EPOCH in dates:  # a time alone on that day may be local, though it says UTC
        return None
    with suppress(ValueError):
        (time,) = {moment.at_depot(date, table.timezone).time() for date in dates}
        return 3600 * time.hour + 60 * time.minute + time.second
    return None


def _has_dated_times(table: TextTable) -> bool:
    return any(parse_moment(text).clock for name in _window_columns(table) for text in table.cells[name][:100])


def _window_columns(table: TextTable, column: str = "") -> list[str]:
    """A tentative column may hold something else, so it is evidence only if `column` is tentative too."""
    header, columns = table.header, table.header.table_type.columns
    names = (name for name in table.cells if columns[name].value_type is ValueType.TIME_OF_DAY)
    with_tentative = header.is_tentative(column)
    return [name for name in names if not columns[name].parts and (with_tentative or not header.is_tentative(name))]


def _likely_formats(row_counts: Counter[str], *, may_be_years: bool) -> list[str]:
    """The formats that fit the plain numbers, the likeliest first. There are none if no number needs a format."""
    numbers = [text for text in row_counts if _PLAIN.fullmatch(text)]
    unread = [text for text in numbers if _read_as(None, text) is None and text != "1"]
    if not unread or (may_be_years and all(map(_YEAR.fullmatch, numbers))):
        return []
    times = {name: {text: _read_as(name, text) for text in numbers} for name in _FORMAT_LABELS}
    scores = {name: sum(row_counts[text] * _plausibility(times[name][text]) for text in numbers) for name in times}
    best, *others = sorted(scores, key=scores.__getitem__, reverse=True)
    # A few odd numbers among clock times or whole hours are typing errors.
    is_rare = 2 * sum(map(row_counts.__getitem__, numbers)) <= row_counts.total()
    if all(times[best][text] is None for text in unread) or (is_rare and not any(map(_LEADING_ZERO.match, unread))):
        return []
    return [best, *(name for name in others if None not in times[name].values())]


def _plausibility(time_s: int | None) -> int:
    """Most windows start and end in the daytime, on a quarter of an hour."""
    return 0 if time_s is None else 1 + 2 * (time_s in _DAYTIME_S) + (time_s % 900 == 0)


def _evident_format(table: TextTable, columns: list[str], texts: Collection[str], formats: list[str]) -> str | None:
    """The format that every header names, or that leading zeros show. One `min` alone may stand for `minimum`."""
    declared = table.header.table_type.columns
    given = [name for name in table.header.indexes if {name, *declared[name].parts} & set(columns)]
    titles = [set(words_of(table.title(name))) for name in given]
    for name in formats:
        words = _HEADER_WORDS[name] - ({"min"} if len(columns) == 1 else set())
        if all(title & words for title in titles):
            return name
    return _HHMM if formats[0] == _HHMM and any(map(_LEADING_ZERO.match, filter(_PLAIN.fullmatch, texts))) else None


def _ask(table: TextTable, columns: list[str], formats: list[str]) -> None:
    """Every column of the table gives the same question, which is therefore listed once."""
    examples = ((name, _example(table.cells[name], formats)) for name in columns)
    column, example = next((name, example) for name, example in examples if example)
    meanings = [
        _MEANING(time=format_time(time_s), format=_FORMAT_LABELS[name]())
        for name in formats
        if (time_s := _read_as(name, example)) is not None
    ]
    cause = _AMBIGUOUS_TIME(title=table.title(column), value=quoted(example), meanings=meanings)
    setting = f"files.{table.header.table_type.name}.time_format"
    table.problems.errors.ask(table.path, table.line_of(column, example), cause, setting, formats)


def _example(texts: list[str], formats: list[str]) -> str | None:
    """The first number that only a format makes readable."""
    numbers = filter(_PLAIN.fullmatch, dict.fromkeys(texts))
    readable = [text for text in numbers if _read_as(None, text) is None and _read_as(formats[0], text) is not None]
    return next((text for text in readable if _read_as(formats[0], text)), readable[0] if readable else None)


def _read_as(time_format: str | None, text: str) -> int | None:
    """The time that a plain number means, or None if it means none. Whole hours and parts of a day need no format."""
    found = _PLAIN.fullmatch(text)
    whole, decimals = (found[1], (found[2] or "").rstrip("0")) if found else ("", "")
    if not time_format or (whole == "0" and decimals and time_format != "hours"):
        clock = text
    elif time_format in _UNIT_S:
        time_s = round(float(f"{whole}.{decimals}0") * _UNIT_S[time_format])
        time_s = 60 * round(time_s / 60) if time_format == "hours" else time_s  # 8.33 stands for 08:20
        return time_s if time_s <= DAY_S else None
    elif len(whole) <= 2:
        clock = f"{whole}:{decimals:0<2}"
    elif decimals or len(whole) == 5:
        return None
    else:
        clock = ":".join(re.findall("..", whole.zfill(4)))
    with suppress(ValueError):
        return parse_time(clock)
    return None
