"""Parses one cell that holds a date, perhaps with a time of day and a time zone."""

import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from reparto.importing.cells.times import parse_time
from reparto.importing.columns.names import words_of
from reparto.importing.sheets.number_formats import DAY_ZERO

ISO, MONTH_NAME, SERIAL, UNIX = "ISO", "month-name", "spreadsheet", "Unix"
DATE_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
"""For each value of the setting `date_order`, the positions of the year, the month and the day."""

_MONTH_NAMES = (
    "january enero janeiro, february febrero fevereiro, march marzo marco, april abril, may mayo maio, "
    "june junio junho, july julio julho, august agosto, september septiembre setiembre setembro, "
    "october octubre outubro, november noviembre novembro, december diciembre dezembro"
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
    for length in (3, 4, None)
}
_WEEKDAY = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun|lun|martes|mi[eé]|jue|vie|s[aá]b|dom|seg|ter|qua|qui|sex)[a-zé]*([- ]feira)?\.?,? "
)
_TIME = re.compile(
    r"(?:t|,? (?:at |às |a las )?)(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:(?<=:\d\d:\d\d)[.,]\d+)?(?P<half> ?[ap]\.? ?m\.?)?"
    r" ?(?P<zone>(?P<utc>z|utc|gmt)? ?(?:(?P<hours>[+-]\d\d?)(?::?(?P<minutes>[0-5]\d))?(?: [a-z]{3,4})?)?"
    r"|(?P<name>[a-z]{2,4}t))(?: ?[(\[].*)?$"
)
_UNIX_TIME = re.compile(r"(1[0-9]{9})(?:[0-9]{3})?(?:\.[0-9]+)?")  # seconds or milliseconds, from 2001 to 2033
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
_NUMERIC = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})\.?", re.ASCII)
_WITH_NAME = re.compile(r"(?:(\d\d?)[-/. ]*([a-z]+)|([a-z]+)[-/. ]+(\d\d?)[-/., ])[-/., ]*(\d\d|\d{4})", re.ASCII)
_FIRST_YEAR, _LAST_YEAR = 1970, 2099
_MAX_LENGTH = 100


class Moment(NamedTuple):
    dates: Mapping[str, dt.date]
    """The date as written, in each format that fits the text."""
    clock: str = ""
    """The time of day as written, if there is one."""
    offset: dt.timedelta | None = None
    has_unknown_zone: bool = False

    def at_depot(self, date: dt.date, timezone: str | None) -> dt.datetime:
        """The local time on one of the `dates`. Raises a ValueError if `clock` is no time of day."""
        written = dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=parse_time(self.clock))
        if self.offset is None or timezone is None:
            return written
        return (written - self.offset).replace(tzinfo=dt.UTC).astimezone(ZoneInfo(timezone))


def parse_moment(text: str, *, is_utc: bool = False) -> Moment:
    """A text that is no date has no `dates`. `is_utc` says that a time with no zone is in UTC."""
    if len(text) > _MAX_LENGTH:
        return Moment({})
    if unix := _UNIX_TIME.fullmatch(text):
        instant = dt.datetime.fromtimestamp(int(unix[1]), dt.UTC)
        return Moment({UNIX: instant.date()}, str(instant.time()), dt.timedelta())
    text = " ".join(text.lower().split())
    if not (time := _TIME.search(text)):
        return Moment(_dates_by_format(text))
    dates, clock = _dates_by_format(text[: time.start()]), time["clock"] + (time["half"] or "")
    if not time["zone"]:
        return Moment(dates, clock, dt.timedelta() if is_utc else None)
    hours = time["hours"] or "+0"
    offset = dt.timedelta(hours=abs(int(hours)), minutes=int(time["minutes"] or 0)) * (-1 if hours[0] == "-" else 1)
    # A name such as CST stands for several zones, and `08:00-12:00` may be a window.
    may_be_window = re.fullmatch(r",? \d+:\d\d ?-\d+:\d\d", time[0]) and -int(hours) >= int(clock.partition(":")[0])
    if time["name"] or may_be_window or not -12 <= int(hours) <= 14:
        return Moment(dates, clock, has_unknown_zone=True)
    return Moment(dates, clock, offset)


def says_utc(title: str) -> bool:
    """Whether a title such as `start_time_utc` gives the zone of its values. `UTC-3` names another zone."""
    return not {"utc", "gmt"}.isdisjoint(words_of(title)) and not re.search(r"(?i)(utc|gmt) ?[-+−]", title)


@lru_cache(maxsize=4096)
def _dates_by_format(text: str) -> Mapping[str, dt.date]:
    text = text.replace(" del ", " ").replace(" de ", " ").replace("ç", "c")
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text)
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]

    parts: dict[str, list[str]] = {}
    if found := _YEAR_FIRST.fullmatch(text):
        parts[ISO] = [part for part in found.groups() if part]
    elif found := _NUMERIC.fullmatch(text):
        parts = {name: [found[index + 1] for index in order] for name, order in DATE_ORDERS.items()}
        if len(found[1]) != 2 or len(found[3]) != 2:
            del parts["year-first"]
    elif (found := _WITH_NAME.fullmatch(text)) and (month := _MONTHS.get(found[2] or found[3])):
        parts[MONTH_NAME] = [found[5], str(month), found[1] or found[4]]
    elif found := re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", text):
        parts[SERIAL] = f"{DAY_ZERO + dt.timedelta(days=int(found[1])):%Y %m %d}".split()
    dates = {}
    for name, (year, month_of_year, day_of_month) in parts.items():
        with suppress(ValueError):
            date = dt.date(int(year) + 2000 * (len(year) == 2), int(month_of_year), int(day_of_month))
            if _FIRST_YEAR <= date.year <= _LAST_YEAR:
                dates[name] = date
    return dates
