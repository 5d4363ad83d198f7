"""Parses and formats times of day."""

import re

from reparto.importing.cells.missing import refuse_spreadsheet_error
from reparto.importing.problems import quoted
from reparto.model.messages import Template
from reparto_schemas.fields import DAY_S, format_clock

_NOT_A_TIME = Template("file.not_a_time", "{value} is not a time of day; write it as in 08:30 or 2:30 PM")
_AM_OR_PM = Template("file.am_or_pm", "{value} could be AM or PM; write AM or PM after both times of the window")
_TOO_MANY_WINDOWS = Template(
    "file.too_many_windows", "{value} gives the customer more than two windows; keep the two that matter most"
)

UNKNOWN_HALF_DAY = " AM/PM"
"""Appended to the start of a window such as `6-8 PM`, so that it is refused with its own message."""
THIRD_WINDOW = " (3)"
"""Appended likewise to a cell that holds more windows than a customer may have."""

# Databases store a time of day on one of these dates.
_EPOCH = re.compile(r"(1899-12-3[01]|1900-01-01|1970-01-01|30/12/1899|12/30/1899)[ t]")
_CLOCK = re.compile(
    r"(\d\d?)(?:(?:[:h]|\.(?=\d\d ?[ap]))(\d\d)(?::(\d\d)(?:\.0+)?)?)? ?(?:([ap])\.? ?m\.?|(?:h|hs|hrs?|horas)\.?)?",
    re.ASCII,
)
_FRACTION_OF_DAY = re.compile(r"0[.,][0-9]+")


def parse_time(text: str) -> int:
    """Return seconds since midnight. `8.30` and `830` are refused, because they could be hours or minutes."""
    plain = " ".join(text.lower().split())
    if epoch := _EPOCH.match(plain):
        plain = plain[epoch.end() :]
    if _FRACTION_OF_DAY.fullmatch(plain):
        return 60 * round(float(plain.replace(",", ".")) * DAY_S / 60)
    if plain != "1" and (found := _CLOCK.fullmatch(plain)):  # to a spreadsheet, 1 is the end of the day
        hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
        is_valid = minutes < 60 and seconds < 60 and not (found[4] == "a" and hours > 12)
        if found[4] and hours <= 12:
            hours = hours % 12 + 12 * (found[4] == "p")
        if is_valid and (total := 3600 * hours + 60 * minutes + seconds) <= DAY_S:
            return total
    if text.endswith(UNKNOWN_HALF_DAY):
        raise ValueError(_AM_OR_PM(value=quoted(text.removesuffix(UNKNOWN_HALF_DAY))))
    if text.endswith(THIRD_WINDOW):
        raise ValueError(_TOO_MANY_WINDOWS(value=quoted(text.removesuffix(THIRD_WINDOW))))
    refuse_spreadsheet_error(text)
    raise ValueError(_NOT_A_TIME(value=quoted(text)))


def format_time(seconds: int) -> str:
    return format_clock(seconds).removesuffix(":00")
