"""Times of day."""

import re

from reparto.importing.problems import quoted
from reparto_schemas.fields import DAY_S

_NO_DAY = re.compile(r"(1899-12-3[01]|1900-01-01|1970-01-01|30/12/1899|12/30/1899)[ t]")  # how databases keep a time
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:\.0+)?)?)? ?(?:([ap])\.? ?m\.?|(?:h|hs|hrs?|horas)\.?)?",
    re.ASCII,
)
_SHARE_OF_DAY = re.compile(r"0[.,][0-9]+")


def parse_time(text: str) -> int:
    """Seconds since midnight. `8.30` and `830` are refused: they could be hours, or minutes."""
    plain = " ".join(text.lower().split())
    if no_day := _NO_DAY.match(plain):
        plain = plain[no_day.end() :]
    if _SHARE_OF_DAY.fullmatch(plain):
        return 60 * round(float(plain.replace(",", ".")) * DAY_S / 60)
    if plain != "1" and (found := _CLOCK.fullmatch(plain)):  # to a spreadsheet, 1 is the end of the day
        hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
        is_sound = minutes < 60 and seconds < 60 and not (found[4] == "a" and hours > 12)
        if found[4] and hours <= 12:
            hours = hours % 12 + 12 * (found[4] == "p")
        if is_sound and (total := 3600 * hours + 60 * minutes + seconds) <= DAY_S:
            return total
    raise ValueError(f"{quoted(text)} is not a time of day; write it as in 08:30 or 2:30 PM")
