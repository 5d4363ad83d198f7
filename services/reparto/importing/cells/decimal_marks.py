"""Decides whether a column's decimal mark is the point or the comma."""

import re
from collections import Counter
from collections.abc import Iterable

from reparto.importing.columns.definitions import ValueType
from reparto.importing.columns.names import snake_case
from reparto.importing.problems import quoted
from reparto.importing.settings.reading import format_setting
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_AMBIGUOUS_NUMBER = Template(
    "file.ambiguous_number",
    "{title} {value} could be {large:g} or about {small:.1f}, because the decimal mark is unknown",
)
_MARK_INFERRED = Template("file.decimal_mark_inferred", "read {title} with a decimal {mark}")
_OTHER_MARK = Template(
    "file.other_decimal_mark", "{value} does not have the column's decimal {mark}; write all rows alike"
)
_MARK_LABELS = {".": Template("file.decimal_point", "point"), ",": Template("file.decimal_comma", "comma")}

WITH_UNIT = re.compile(r"([-+0-9.,]{1,30}(?:\s[0-9.,]{1,30})*)\s?([A-Za-z]{1,12}|[a-z]*[mt][3³])\.?")
_OPPOSITE = {".": ",", ",": "."}
_NUMBER_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}([{other} \u2009'\u2019])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in _OPPOSITE.items()
}


def decimal_mark(table: TextTable, column: str) -> str | None:
    """Go by the setting, then the column itself, then Reparto's standard form, and then the table's other amounts.

    If none of them decides, ask the user and return None.
    """
    header, texts, title = table.header, table.texts(column), table.title(column)
    if mark := format_setting(header.reading, header.table_type.name, "decimal"):
        return mark
    evidence, ambiguous = _count_marks(texts)
    if evidence or not ambiguous:
        return max(".,", key=evidence.__getitem__)

    example, other_marks = ambiguous[0], _marks_of_all_amounts(table)
    # A program that writes 850 for a whole number would not write 2.500 for two and a half.
    looks_grouped = any(text.endswith("0") for text in ambiguous) and any(map(str.isdigit, texts))
    is_standard = header.sheet.separator == "," and snake_case(title) == column
    if is_standard and "," not in other_marks and "," not in "".join(ambiguous) and not looks_grouped:
        return "."
    if len(other_marks) != 1 or (looks_grouped and other_marks <= set(example)):
        small, large = sorted((float(to_plain_number(_without_unit(example), mark)) for mark in ".,"), key=abs)
        cause = _AMBIGUOUS_NUMBER(title=title, value=quoted(example), large=large, small=small)
        setting = f"files.{header.table_type.name}.decimal"
        table.problems.errors.ask(table.path, table.line_of(column, example), cause, setting, ".,")
        return None
    (mark,) = other_marks
    table.problems.notes.add(table.path, None, _MARK_INFERRED(title=title, mark=_MARK_LABELS[mark]()))
    return mark


def to_plain_number(text: str, mark: str) -> str:
    """Remove the thousands separators, and make the decimal mark a point. Text that is no number is unchanged."""
    found = _NUMBER_WITH_MARK[mark].fullmatch(text)
    if not found and _NUMBER_WITH_MARK[_OPPOSITE[mark]].fullmatch(text):
        raise ValueError(_OTHER_MARK(value=quoted(text), mark=_MARK_LABELS[mark]()))
    return text.replace(found[1] or "", "").replace(mark, ".") if found else text


def _marks_of_all_amounts(table: TextTable) -> set[str]:
    columns = table.header.table_type.columns
    amounts = (name for name in table.cells if columns[name].value_type in (ValueType.AMOUNT, ValueType.SERVICE_TIME))
    certain = (name for name in amounts if not columns[name].is_tentative)
    return {mark for name in certain for mark in _count_marks(table.texts(name))[0]}


def _count_marks(texts: Iterable[str]) -> tuple[Counter[str], list[str]]:
    """Count the texts that are valid with only one of the marks, and list those whose value depends on the mark."""
    evidence: Counter[str] = Counter()
    ambiguous = []
    for text in dict.fromkeys(texts):
        if ("." in text or "," in text) and type(text) is str:  # a workbook's numeric and merged cells are no evidence
            number = _without_unit(text)
            marks = [mark for mark, pattern in _NUMBER_WITH_MARK.items() if pattern.fullmatch(number)]
            if len(marks) == 2:
                ambiguous.append(text)
            elif marks:
                evidence[marks[0]] += 1
    return evidence, ambiguous


def _without_unit(text: str) -> str:
    return found[1] if (found := WITH_UNIT.fullmatch(text)) else text
