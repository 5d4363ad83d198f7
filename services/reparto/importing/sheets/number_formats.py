"""Converts a workbook's numbers to the text that their formats show."""

import datetime as dt
import re
from functools import lru_cache

from reparto.importing.sheets.sheet import NumericText
from reparto_schemas.fields import DAY_S, format_clock

DAY_ZERO = dt.datetime(1899, 12, 30)  # noqa: DTZ001  a spreadsheet's dates have no zone
_DAYS_TO_1904 = 1462
_DATE_FORMAT_IDS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_LITERAL = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].', re.IGNORECASE)


def style_of(format_id: int, code: str | None) -> str:
    """Return `date` for a date or a time, zeros such as `000` for a padded number, and otherwise an empty text."""
    if code is None:
        return "date" if format_id in _DATE_FORMAT_IDS else ""
    code = _LITERAL.sub("", code[:300]).partition(";")[0]
    if re.fullmatch("00+", code):
        return code
    is_general = code.lower() in ("general", "standard", "estándar")
    return "date" if not is_general and re.search("[dmyhs]", code, re.IGNORECASE) else ""


@lru_cache(maxsize=1 << 14)
def number_text(number: float, style: str, is_1904: bool) -> str:
    if style == "date" and 0 <= number <= 1:
        return format_clock(round(number * DAY_S))
    if style == "date" and 1 < number < 2_900_000:
        moment = DAY_ZERO + dt.timedelta(days=_DAYS_TO_1904 * is_1904, seconds=round(number * DAY_S))
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    if number.is_integer() and abs(number) < 1e15:  # a spreadsheet keeps 15 digits
        return str(int(number)).zfill(style.count("0"))
    return NumericText(f"{number:.14E}" if number.is_integer() else repr(number))
