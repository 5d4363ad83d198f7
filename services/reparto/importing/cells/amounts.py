"""Weights, volumes, durations and coordinates."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import partial

from reparto.importing.cells.numbers import parse_number
from reparto.importing.columns.definitions import UNCONVERTED, UNITS, unit_of, words_of
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import format_of
from reparto.importing.sheets.sheet import Merged, Stored
from reparto.importing.tables.table import Table

_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_OWN_UNITS = {"weight_kg": "kilograms", "volume_m3": "cubic metres"}
_SPELT_WITH = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}([{other} \u2009'\u2019])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in _OTHER.items()
}
_WITH_UNIT = re.compile(r"([-+0-9.,]{1,30}(?:\s[0-9.,]{1,30})*)\s?([A-Za-z]{1,12}|[a-z]*[mt][3³])\.?")
_DURATION = re.compile(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9])")
_UNDER_AN_HOUR = re.compile(r"00?:[0-5][0-9]")  # as minutes and seconds it would be too short for a stop
_DEGREES = re.compile(
    r"""(-?[0-9.]+) ?(?:[°º] ?(?:([0-9.]+) ?['\u2032\u2019] ?(?:([0-9.]+) ?(?:["″”]|'') ?)?)?)?([NSEWO]?)""",
    re.IGNORECASE,
)


def read_amounts(table: Table, column: str, *, factor: float = 1, mark: str | None = None) -> list[float | None]:
    """In the column's own unit. `factor` and `mark` stand in for a unit and a decimal mark that the file lacks."""
    if table.is_own or column not in table.cells:
        return table.optional(column, partial(_check_amount, column))
    if unit := unit_of(table.header.title(column) or "", column):
        factor = UNITS[column][unit]
    elif column in _OWN_UNITS:
        _warn_of_other_units(table, column)
    texts = table.texts(column)
    if not (mark := mark or decimal_mark(table, column)):
        return [None] * len(texts)
    if not table.header.sheet.separator:
        for row in (row for row, text in enumerate(texts) if type(text) is Merged and column != "service_minutes"):
            message = f"{table.title(column)} is merged with the cell above; unmerge them, and give each row its own"
            table.error(row, message, "merged amounts")
        texts = [text.replace(".", mark) if type(text) is Stored else text for text in texts]
    return table.optional(column, partial(_parse_amount, column, mark, factor), texts)


def decimal_mark(table: Table, column: str) -> str | None:
    """By the setting, the column, the table's other amounts, or Reparto's standard form. None once it has asked."""
    header, texts = table.header, table.texts(column)
    if mark := format_of(header.reading, header.kind.name, "decimal"):
        return mark
    shown, doubtful = _marks_shown(texts)
    if shown or not doubtful:
        return max(".,", key=shown.__getitem__)

    example = doubtful[0]
    others = {mark for other in UNITS.keys() & table.cells.keys() for mark in _marks_shown(table.texts(other))[0]}
    # A program that writes 850 for a whole number would not write 2.500 for two and a half.
    looks_grouped = any(text.endswith("0") for text in doubtful) and any(map(str.isdigit, texts))
    is_standard = header.sheet.separator == "," and "_".join(words_of(table.title(column))) == column
    if is_standard and "," not in others and "," not in "".join(doubtful) and not looks_grouped:
        return "."
    if len(others) != 1 or (looks_grouped and others <= set(example)):
        small, large = (_spelt(_figure(example), mark) for mark in sorted(".,", key=example.count, reverse=True))
        cause = f"{table.title(column)} {quoted(example)} could be {float(large):g} or about {float(small):.1f}"
        line, setting = table.lines[texts.index(example)], f"files.{header.kind.name}.decimal"
        table.problems.errors.ask(table.path, line, f"{cause}, as the decimal mark is unknown", setting, ".,")
        return None
    (mark,) = others
    table.problems.notes.add(table.path, None, f"read {table.title(column)} with a decimal {_NAMES[mark]}")
    return mark


def parse_degrees(text: str) -> float:
    """Either mark is the decimal one, as no coordinate reaches a thousand."""
    plain = text.replace(",", ".").replace("−", "-")
    if not plain[-1].isdigit() and (found := _DEGREES.fullmatch(plain)):
        whole, minutes, seconds = (abs(parse_number(part or "0")) for part in found.groups()[:3])
        is_negative = plain[0] == "-" or found[4].upper() in ("S", "W", "O")
        degrees = (whole + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)
        if max(minutes, seconds) >= 60 or (plain[0] == "-" and found[4].upper() in ("N", "E")):
            degrees = 360
    else:
        degrees = parse_number(plain if plain.count(".") < 2 else text)
    if abs(degrees) > 180:
        raise ValueError(f"{quoted(text)} is not a coordinate; write decimal degrees, as in -35.4264")
    return degrees


def _warn_of_other_units(table: Table, column: str) -> None:
    """One that is not converted may be in the header, or in the first rows of a column that is ignored."""
    header, title, units = table.header, table.title(column), UNITS[column]
    causes = [f"its header says {word}" for word in words_of(title) if word in UNCONVERTED]
    rows = [row for line, row in header.sheet.top if line > header.line and row]
    for name in header.spare:
        place = header.names.index(name)
        said = {"".join(row[place : place + 1]).strip().lower() for row in rows} - {""}
        if said <= units.keys() | UNCONVERTED and (others := [unit for unit in said if units.get(unit) != 1]):
            causes.append(f"the column {quoted(name)} says {min(others)}")
    for cause in causes[:1]:
        message = f"{title} is read as {_OWN_UNITS[column]}, though {cause}; if it is not, convert the values"
        table.problems.warnings.add(table.path, header.line, message)


def _marks_shown(texts: Iterable[str]) -> tuple[Counter[str], list[str]]:
    """How many texts make sense with one decimal mark only, and the texts whose value depends on the mark."""
    shown: Counter[str] = Counter()
    doubtful = []
    for text in dict.fromkeys(texts):
        if ("." in text or "," in text) and type(text) is str:
            figure = _figure(text)
            marks = [mark for mark, pattern in _SPELT_WITH.items() if pattern.fullmatch(figure)]
            if len(marks) == 2:
                doubtful.append(text)
            elif marks:
                shown[marks[0]] += 1
    return shown, doubtful


def _figure(text: str) -> str:
    return found[1] if (found := _WITH_UNIT.fullmatch(text)) else text


def _spelt(figure: str, mark: str) -> str:
    """As Python spells it."""
    found = _SPELT_WITH[mark].fullmatch(figure)
    if not found and _SPELT_WITH[_OTHER[mark]].fullmatch(figure):
        raise ValueError(f"{quoted(figure)} does not have the column's decimal {_NAMES[mark]}; spell all rows alike")
    return figure.replace(found[1] or "", "").replace(mark, ".") if found else figure


def _parse_amount(column: str, mark: str, factor: float, text: str) -> float:
    if column == "service_minutes" and _UNDER_AN_HOUR.fullmatch(text):
        text += ":00"
    if column in ("service_minutes", "time") and (clock := _DURATION.fullmatch(text)):
        hours, minutes, seconds = map(int, clock.groups())
        return _check_amount(column, str(3600 * hours + 60 * minutes + seconds), UNITS[column]["s"])
    if (found := _WITH_UNIT.fullmatch(text)) and (unit := "".join(words_of(found[2]))) in UNITS[column]:
        text, factor = found[1], UNITS[column][unit]
    return _check_amount(column, _spelt(text, mark), factor)


def _check_amount(column: str, text: str, factor: float = 1) -> float:
    if (amount := parse_number(text)) < 0:
        raise ValueError(f"{quoted(text)} is negative; write 0 or more")
    if factor != 1:
        amount = round(amount * factor, 9)
    if column == "service_minutes" and amount > 1440:
        raise ValueError(f"{quoted(text)} is more than a day; write minutes, not seconds")
    return amount
