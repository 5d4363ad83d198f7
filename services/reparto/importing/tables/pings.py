"""Reads tables of recorded GPS pings."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args
from zoneinfo import ZoneInfo

from reparto.importing.cells.moments import DATE_ORDERS, parse_moment, says_utc
from reparto.importing.cells.numbers import parse_degrees, parse_number
from reparto.importing.columns.definitions import PINGS
from reparto.importing.problems import FileProblems, quoted
from reparto.importing.settings.reading import format_setting
from reparto.importing.tables.sources import read_named_table
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto_schemas.pings import Alarm, Ping

_NOT_AN_INSTANT = Template(
    "file.not_an_instant", "{value} is not a date with a time of day; write it as in 2026-04-01T08:30:00-03:00"
)
_AMBIGUOUS_INSTANT = Template(
    "file.ambiguous_instant",
    "{value} could have its day or its month first; in depot.toml, under [files], set date_order",
)
_LOCAL_TIMES = Template("file.local_times", "{title} has no time zone, so it is read as the depot's time, {timezone}")
_NOT_A_LATITUDE = Template("file.not_a_latitude", "{value} is not a latitude. Are the two columns swapped?")
_NOT_A_FLAG = Template("file.not_a_flag", "{value} is neither true nor false")
_NOT_AN_ALARM = Template("file.not_an_alarm", "{value} is not an alarm; write {alarms:or}, or leave it empty")

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d", re.ASCII)
_FLAGS = dict.fromkeys(["true", "1", "1.0", "yes", "on", "si", "sí", "verdadero"], True) | dict.fromkeys(
    ["false", "0", "0.0", "no", "off", "falso"], False
)


class RecordedPing(NamedTuple):
    ping: Ping
    received_s: float
    """When it reached the server. If that was not recorded, it is the ping's own time."""


def read_pings(paths: Sequence[Path], month: Month) -> list[RecordedPing]:
    """A row with neither coordinate is a heartbeat. Adds the tables' warnings to the month's.

    Raises an InputError that lists every problem found.
    """
    problems = FileProblems()
    pings = [ping for path in paths for ping in _pings(read_named_table(path, PINGS, month.reading, problems), month)]
    problems.raise_errors()
    month.warnings.extend(problems.warnings.messages())
    return pings


def _pings(table: TextTable, month: Month) -> list[RecordedPing]:
    table.require("time")
    for column, other in (("lat", "lon"), ("lon", "lat")):
        pairs = zip(table.cells.get(column, ()), table.texts(other), strict=False)
        table.report_empty(column, (row for row, (own, others) in enumerate(pairs) if others and not own))
    times, received = (_instants(table, column, month) for column in ("time", "received"))
    columns = (
        table.ids("truck_id"),
        table.optional("lat", _parse_latitude),
        table.optional("lon", parse_degrees),
        table.optional("accuracy_m", lambda text: parse_number(text.replace(",", "."))),
        table.optional("valid", _parse_flag),
        table.optional("ignition", _parse_flag),
        table.optional("alarm", _parse_alarm),
    )
    return [
        RecordedPing(
            Ping(
                truck_id=id_,
                time=time,
                lat=lat or 0,
                lon=lon or 0,
                accuracy_m=error_m,
                valid=valid is not False,
                ignition=on,
                alarm=alarm,
            ),
            (arrival or time).timestamp(),
        )
        for time, arrival, id_, lat, lon, error_m, valid, on, alarm in zip(times, received, *columns, strict=True)
        if time and id_
    ]


def _instants(table: TextTable, column: str, month: Month) -> list[dt.datetime | None]:
    order, title = format_setting(month.reading, PINGS.name, "date_order"), table.title(column)
    parsed = table.optional(column, partial(_parse_instant, order, says_utc(title)))
    if any(own and not own.tzinfo for own in parsed):
        table.problems.warnings.add(table.path, None, _LOCAL_TIMES(title=title, timezone=month.depot.timezone))
    zone = ZoneInfo(month.depot.timezone)
    return [own if not own or own.tzinfo else own.replace(tzinfo=zone) for own in parsed]


def _parse_instant(order: str | None, is_utc: bool, text: str) -> dt.datetime:
    """The result has no time zone if the text gives none."""
    with suppress(ValueError):
        if _ISO.match(text) and 1970 <= (instant := dt.datetime.fromisoformat(text)).year < 2200:
            return instant.replace(tzinfo=dt.UTC) if is_utc and not instant.tzinfo else instant
    moment = parse_moment(text, is_utc=is_utc)
    dates = {date for name, date in moment.dates.items() if name not in DATE_ORDERS or order in (None, name)}
    if len(dates) > 1:
        raise ValueError(_AMBIGUOUS_INSTANT(value=quoted(text)))
    if not (dates and moment.clock) or moment.has_unknown_zone:
        raise ValueError(_NOT_AN_INSTANT(value=quoted(text)))
    instant = moment.at_depot(dates.pop(), None)
    return instant if moment.offset is None else instant.replace(tzinfo=dt.timezone(moment.offset))


def _parse_latitude(text: str) -> float:
    if abs(degrees := parse_degrees(text)) > 90:
        raise ValueError(_NOT_A_LATITUDE(value=quoted(text)))
    return degrees


def _parse_flag(text: str) -> bool:
    if (flag := _FLAGS.get(text.lower())) is None:
        raise ValueError(_NOT_A_FLAG(value=quoted(text)))
    return flag


def _parse_alarm(text: str) -> Alarm:
    alarms: tuple[Alarm, ...] = get_args(Alarm)
    if (name := text.lower().replace(" ", "_")) not in alarms:
        raise ValueError(_NOT_AN_ALARM(value=quoted(text), alarms=list(alarms)))
    return alarms[alarms.index(name)]
