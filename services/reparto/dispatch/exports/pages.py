"""Fills the templates of the drivers' sheets and of GPX."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reparto.dispatch.exports.day import ExportDay, ExportRoute
from reparto.dispatch.exports.outcomes import is_done, outcomes_of, reason_of
from reparto.dispatch.exports.sketch import sketch_of
from reparto.model.loads import load_of
from reparto.model.translation import Translator
from reparto.model.windows import time_of_day

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_PHONE_NUMBER = re.compile(r"\+?[0-9][0-9\s().-]*")
_PHONE_DIGITS = range(5, 16)


def to_sheets(
    day: ExportDay,
    translator: Translator,
    now: dt.datetime,
    qr_codes: Mapping[str, str] | None = None,
    is_loopback: bool = False,
) -> bytes:
    """One HTML document, with a sheet for each truck. `qr_codes` are images of the drivers' links, by truck id."""
    return _render("sheets.html", translator, day=day, now=now, qr_codes=qr_codes or {}, is_loopback=is_loopback)


def to_gpx(day: ExportDay, translator: Translator) -> bytes:
    return _render("routes.gpx", translator, day=day)


def _render(name: str, translator: Translator, **values: object) -> bytes:
    wording = {
        "_": translator.gettext,
        "translate": translator.translate,
        "decimal": translator.decimal,
        "long_date": translator.long_date,
        "amounts": partial(_amounts, translator),
    }
    return _environment().get_template(name).render(language=translator.language, **wording, **values).encode()


def _amounts(translator: Translator, load: Sequence[float | None]) -> list[str]:
    """Words each amount of a load or a capacity that is not zero."""
    weight_kg, volume_m3, units = load
    amounts = [f"{translator.decimal(weight_kg)} kg"] if weight_kg else []
    amounts += [f"{translator.decimal(volume_m3, 2)} m³"] if volume_m3 else []
    return amounts + ([f"{translator.decimal(units, 2)} {translator.gettext('units')}"] if units else [])


def _writable(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", str(value)) if is_text else value


def _dialled(phone: str) -> str:
    """The digits of the first number in the text, or nothing if they cannot be one number."""
    found = _PHONE_NUMBER.search(phone.replace("(0)", ""))
    number = re.sub(r"[^0-9+]", "", found[0]) if found else ""
    return number if len(number.lstrip("+")) in _PHONE_DIGITS else ""


def _instant(exported: ExportRoute, clock_s: int) -> str:
    """Returns the time in UTC, as GPX requires, or nothing if it is outside the calendar's range."""
    try:
        return exported.plan.moment(exported.route.date, clock_s).astimezone(dt.UTC).isoformat().replace("+00:00", "Z")
    except OverflowError:
        return ""


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reparto.dispatch.exports"),
        autoescape=True,
        finalize=_writable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "clock": lambda seconds: time_of_day(seconds)[:-3],
        "degrees": lambda degrees, decimals=6: f"{degrees:.{decimals}f}",
        "instant": _instant,
        "dialled": _dialled,
        "load": load_of,
        "outcomes": outcomes_of,
        "is_done": is_done,
        "reason": reason_of,
        "sketch": sketch_of,
    }
    return environment
