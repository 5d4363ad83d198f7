"""Converts a workbook's numbers to the text that their formats show."""

import datetime as dt
import re
from functools import lru_cache
from itertools import takewhile

from reparto.importing.sheets.sheet import FormattedNumber, NumberStyle, NumericText
from reparto_schemas.fields import DAY_S, format_clock

DAY_ZERO = dt.datetime(1899, 12, 30)  # noqa: DTZ001  a spreadsheet's dates have no zone
_DAYS_TO_1904 = 1462
_DATE_FORMAT_IDS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_LITERAL = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].', re.IGNORECASE)
_TOKEN = re.compile(rf"{_LITERAL.pattern}|general|standard|estándar|e[+-]0+|.", re.IGNORECASE)
_SHOWN = re.compile(r'"(.*)"|\[\$([^-\]]*).*|\\(.)|([^,.])')
_GENERAL = ("general", "standard", "estándar")
_UNQUOTED_UNIT = re.compile(r"[#0.,]+ ?[a-z]{1,12}3?", re.IGNORECASE)  # Excel quotes a unit, but not every library

PLAIN_STYLE = NumberStyle()


def style_of(format_id: int, code: str | None) -> NumberStyle:
    """Only the format's first section counts. The others are for negative numbers, zero and text."""
    if code is None:
        return NumberStyle(is_date=format_id in _DATE_FORMAT_IDS)
    tokens = list(takewhile(";".__ne__, _TOKEN.findall(code[:300])))
    tokens = ["#" if token.lower() in _GENERAL else token for token in tokens]
    bare = "".join(token for token in tokens if not _LITERAL.fullmatch(token))
    if re.search("[dmyhs]", bare, re.IGNORECASE) and not _UNQUOTED_UNIT.fullmatch(bare):
        return NumberStyle(is_date=True)
    if not (places := [index for index, token in enumerate(tokens) if token in ("0", "#", "?")]):
        return PLAIN_STYLE
    digits = len(re.sub("[^0#]", "", bare.partition(".")[0]).lstrip("#"))
    scaling = re.search(r"[0#?]\.?(,+)(?![,0#?])", bare)
    return NumberStyle(
        is_padded=bool(re.fullmatch("00+", bare)),
        digits=digits if digits > 1 else 0,
        prefix=_shown(tokens[: places[0]]),
        suffix=_shown(tokens[places[-1] + 1 :]),
        thousands=len(scaling[1]) if scaling else 0,
    )


def _shown(tokens: list[str]) -> str:
    """The text that these parts of a format show. Padding, colours, conditions and exponents show none."""
    found = (_SHOWN.fullmatch(token) for token in tokens)
    return "".join(text for each in found if each for text in each.groups("")).strip()


@lru_cache(maxsize=1 << 14)
def number_text(number: float, style: NumberStyle, is_1904: bool) -> str:
    if style.is_date and 0 <= number <= 1:
        return format_clock(round(number * DAY_S))
    if style.is_date and 1 < number < 2_900_000:
        moment = DAY_ZERO + dt.timedelta(days=_DAYS_TO_1904 * is_1904, seconds=round(number * DAY_S))
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    if number.is_integer() and abs(number) < 1e15:  # a spreadsheet keeps 15 digits
        text = str(int(number)).zfill(style.digits * style.is_padded)
    else:
        text = NumericText(f"{number:.14E}" if number.is_integer() else repr(number))
    return FormattedNumber(text, style) if style.prefix or style.suffix or style.digits else text
