"""Words messages and labels in the reader's language, from the catalogue in `locale/`.

Babel is imported inside the functions that need it, so that a command in English does not wait for it.
"""

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from reparto.model.messages import SEPARATORS, CodedText, format_in_english, parse_template
from reparto_schemas.coded import CodedMessage

Language = Literal["en", "es"]
SPANISH_CATALOGUE = Path(__file__).with_name("locale") / "es.po"


@dataclass(frozen=True)
class Catalogue:
    """The wordings in one language. Each is a template, followed by its plural if it has one."""

    messages: dict[str, tuple[str, ...]]
    """By code."""
    labels: dict[str, tuple[str, ...]]
    """The fixed texts of pages and sheets, by their English wording."""


@cache
def load_catalogue(language: Language) -> Catalogue:
    from babel.messages.pofile import read_po

    catalogue = Catalogue({}, {})
    with SPANISH_CATALOGUE.open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id]
    for entry in entries:
        english, spanish = forms_of(entry.id), forms_of(entry.string or "")
        forms = spanish if language == "es" and all(spanish) and not entry.fuzzy else english
        if entry.context:
            catalogue.messages[entry.context] = forms
        else:
            catalogue.labels[english[0]] = forms
    return catalogue


def forms_of(wording: str | tuple[str, ...] | list[str]) -> tuple[str, ...]:
    return (wording,) if isinstance(wording, str) else tuple(wording)


@dataclass(frozen=True)
class Translator:
    language: Language = "en"

    def translate(self, text: str) -> str:
        """Text that has no code, or whose code or parameters this release does not know, is returned as it is."""
        if self.language == "en" or not isinstance(text, CodedText):
            return text
        try:
            return self._format(text, "")
        except KeyError:
            return text

    def gettext(self, english: str, /, **params: object) -> str:
        """A label. `make catalogue` finds it if `english` is a literal; templates call this as `_`."""
        labels = {} if self.language == "en" else load_catalogue(self.language).labels
        return self._fill(labels.get(english, (english,)), params)

    def decimal(self, value: float, most_decimals: int = 1) -> str:
        from babel.numbers import format_decimal

        return format_decimal(round(value, most_decimals), locale=self.language, decimal_quantization=False)

    def long_date(self, date: dt.date) -> str:
        from babel.dates import format_date

        weekday, month = (format_date(date, pattern, self.language) for pattern in ("EEEE", "MMMM"))
        parts = {"weekday": weekday.capitalize(), "day": date.day, "month": month, "year": date.year}
        return self.gettext("{weekday} {day} {month} {year}", **parts)

    def _fill(self, forms: tuple[str, ...], params: Mapping[str, Any]) -> str:
        form = forms[0]
        if len(forms) > 1:
            from babel import Locale

            form = forms[Locale(self.language).plural_form(params["count"]) != "one"]
        return "".join(
            literal if name is None else literal + self._format(params[name], spec)
            for literal, name, spec in parse_template(form)
        )

    def _format(self, value: object, spec: str) -> str:
        if self.language == "en":
            return format_in_english(value, spec)
        from babel import dates, lists, numbers

        if isinstance(value, CodedText | CodedMessage):
            return self._fill(load_catalogue(self.language).messages[value.code], value.params)
        if isinstance(value, list):
            items = [self._format(item, "") for item in value]
            if spec in SEPARATORS:
                return SEPARATORS[spec].join(items)
            return lists.format_list(items, "or" if spec == "or" else "standard", self.language)
        if isinstance(value, int | float):
            group, decimal = numbers.get_group_symbol(self.language), numbers.get_decimal_symbol(self.language)
            return format(value, spec).translate({ord(","): group, ord("."): decimal})
        if spec == "date":
            return dates.format_date(dt.date.fromisoformat(str(value)), locale=self.language)
        return str(value)


def terminal_translator() -> Translator:
    """Spanish if REPARTO_LANGUAGE is `es` or a locale such as `es_CL`, and otherwise English."""
    return Translator("es" if os.environ.get("REPARTO_LANGUAGE", "").lower().startswith("es") else "en")
