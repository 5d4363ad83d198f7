"""Reasons, warnings and errors, each a code with parameters.

A capability declares a `Template` once, and calls it to make a `CodedText`. Rules compare codes, and never read the
text. `reparto.model.translation` words a `CodedText` in another language.
"""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from numbers import Integral, Real
from string import Formatter
from typing import Any, Self

from reparto_schemas.coded import CodedMessage

SEPARATORS = {"": ", ", "semicolons": "; ", "spaces": " ", "lines": "\n"}
"""The formats of a list, besides `and` and `or`."""


class CodedText(str):
    """English text that also carries its code and parameters. It compares and hashes as its text.

    String operations, f-strings and pydantic's `str` fields all return plain text, which has lost the code.
    """

    code: str
    params: Mapping[str, Any]

    def __new__(cls, text: str, code: str, params: Mapping[str, Any]) -> Self:
        self = super().__new__(cls, text)
        self.code, self.params = code, params
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, Mapping[str, Any]]]:
        return type(self), (str(self), self.code, self.params)

    @cached_property
    def coded(self) -> CodedMessage:
        """The form for the API, the topics and storage."""
        params = {name: _for_json(value) for name, value in self.params.items()}
        return CodedMessage.model_construct(code=self.code, params=params)


class Template:
    """A code and its English wording. With a `plural`, the parameter `count` chooses between the two forms.

    A placeholder is `{name}` or `{name:format}`. A number takes Python's formats `,`, `.1f`, `,.1f`, `g`, `,.8g` and
    `.1%`, with any precision. A date takes `date`. A list takes `and`, `or` or one of `SEPARATORS`.
    """

    def __init__(self, code: str, english: str, plural: str | None = None, /) -> None:
        self.code, self._english, self._plural = code, english, plural

    def __call__(self, /, **params: object) -> CodedText:
        """A parameter is text, a number, a date, a path, an exception, another `CodedText`, or a list of those."""
        values = {name: _as_parameter(value) for name, value in params.items()}
        form = self._plural if self._plural and values["count"] != 1 else self._english
        parts = (
            literal if name is None else literal + format_in_english(values[name], spec)
            for literal, name, spec in parse_template(form)
        )
        return CodedText("".join(parts), self.code, values)

    def matches(self, text: str | None) -> bool:
        return code_of(text) == self.code


def code_of(text: str | None) -> str | None:
    """None for plain text, such as the reasons that earlier releases stored."""
    return text.code if isinstance(text, CodedText) else None


def coded(text: str | None) -> CodedMessage | None:
    """The value for the field `coded_x` of a schema whose field `x` holds `text`."""
    return text.coded if isinstance(text, CodedText) else None


def with_code(text: str, message: CodedMessage | None) -> str:
    """Rejoin the fields `x` and `coded_x` of a schema."""
    return text if message is None else CodedText(text, message.code, message.params)


def text_of(error: BaseException) -> str:
    """Like `str(error)`, but it keeps the code."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], CodedText) else str(error)


@cache
def parse_template(template: str) -> tuple[tuple[str, str | None, str], ...]:
    """Each piece of literal text, with the name and the format of the placeholder after it."""
    return tuple((literal, name, spec or "") for literal, name, spec, _ in Formatter().parse(template))


def format_in_english(value: object, spec: str) -> str:
    if isinstance(value, str):
        return value
    if not isinstance(value, list):
        return format(value, spec)
    items = [format_in_english(item, "") for item in value]
    if spec in SEPARATORS:
        return SEPARATORS[spec].join(items)
    return f"{', '.join(items[:-1])} {spec} {items[-1]}" if len(items) > 1 else "".join(items)


def _as_parameter(value: object) -> object:
    if value is None or type(value) in (str, CodedText, int, float, bool):
        return value
    if isinstance(value, Real):  # numpy's numbers
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, BaseException):
        return text_of(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_as_parameter(item) for item in value]
    return value.isoformat() if type(value) is dt.date else str(value)


def _for_json(value: object) -> object:
    if isinstance(value, CodedText):
        return value.coded
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()  # a user's text may hold a lone surrogate
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


LINES = Template("lines", "{items:lines}")
CLAUSES = Template("clauses", "{items:semicolons}")
