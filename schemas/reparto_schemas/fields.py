"""The base of every message, and the field types that messages share."""

import datetime as dt
import re
from functools import lru_cache
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, WithJsonSchema

DAY_S = 86_400
MAX_TEXT = 1000  # characters
WITHOUT_NUL = r"^[^\x00]*$"  # PostgreSQL stores any text but that
_CLOCK = r"^([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?$"
_CLOCK_PARTS = re.compile(_CLOCK).fullmatch


class InvalidValueError(ValueError):
    """A validator's refusal. It has a code and parameters, from which it can be worded in another language."""

    def __init__(self, code: str, template: str, /, **params: str) -> None:
        super().__init__(code, template)
        self.code, self._template, self.params = code, template, params

    def __str__(self) -> str:
        return self._template.format(**self.params)


def parse_clock(text: object) -> int:
    """Seconds since midnight for `HH:MM` or `HH:MM:SS`; `24:00` is the end of the day."""
    return _parse_hours(text, DAY_S)


def _parse_shift_clock(text: object) -> int:
    return _parse_hours(text, 2 * DAY_S)


def _parse_hours(text: object, most_s: int) -> int:
    if isinstance(text, str) and (match := _CLOCK_PARTS(text.strip())):
        hours, minutes, seconds = match.groups(0)
        if (total := int(hours) * 3600 + int(minutes) * 60 + int(seconds)) <= most_s:
            return total
    raise InvalidValueError(
        "invalid.time_of_day", "{value} is not a time of day; write HH:MM or HH:MM:SS", value=repr(text)
    )


@lru_cache(maxsize=DAY_S)
def format_clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Message(BaseModel):
    """A message is immutable. It ignores unknown fields, so that writers may add some."""

    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


Clock = Annotated[
    int,
    BeforeValidator(parse_clock),
    PlainSerializer(format_clock, return_type=str),
    WithJsonSchema({"type": "string", "pattern": _CLOCK, "examples": ["08:30"]}),
]
"""A time on the depot's clock: text going in and out, seconds since midnight once read."""

ShiftClock = Annotated[
    int,
    BeforeValidator(_parse_shift_clock),
    PlainSerializer(format_clock, return_type=str),
    WithJsonSchema({"type": "string", "pattern": _CLOCK, "examples": ["08:30", "25:10"]}),
]
"""A time counted from the start of a shift's date. As in GTFS, `25:10` is ten past one on the next morning."""

Id = Annotated[str, Field(min_length=1, max_length=200, pattern=WITHOUT_NUL)]
Text = Annotated[str, Field(max_length=MAX_TEXT, pattern=WITHOUT_NUL)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Minutes = Annotated[float, Field(ge=0, le=1440)]


def _refuse_timestamps(value: object) -> object:
    """Left alone, pydantic reads a number, or a text of digits, as seconds since 1970."""
    if isinstance(value, dt.date) or (isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)):
        return value
    raise InvalidValueError("invalid.date_format", "write the date as YYYY-MM-DD")


Date = Annotated[dt.date, BeforeValidator(_refuse_timestamps)]


def _split_names(value: object) -> object:
    return tuple(value.split()) if isinstance(value, str) else value


TypeName = Annotated[str, Field(min_length=1, max_length=60, pattern=r"^[^\s\x00]+$")]
"""The name of a type of truck. It has no spaces, because spaces separate the names in `barred_types`."""
TypeNames = Annotated[
    tuple[TypeName, ...],
    Field(max_length=100),
    BeforeValidator(_split_names, json_schema_input_type=list[TypeName] | str),
]
"""A list of names, or one text with spaces between them."""
