"""The base of every message, and the field types that messages share."""

import re
from functools import lru_cache
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, WithJsonSchema

DAY_S = 86_400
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
    if isinstance(text, str) and (match := _CLOCK_PARTS(text.strip())):
        hours, minutes, seconds = match.groups(0)
        if (total := int(hours) * 3600 + int(minutes) * 60 + int(seconds)) <= DAY_S:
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

Id = Annotated[str, Field(min_length=1, max_length=200, pattern=WITHOUT_NUL)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Minutes = Annotated[float, Field(ge=0, le=1440)]
