"""Reads free text, such as a name, an address or a phone number. No such text is an error."""

import re
from collections.abc import Sequence

from reparto.importing.cells.formulas import unescape_formula
from reparto.importing.cells.ids import TEXT_FORMULA
from reparto.importing.sheets.sheet import formatted_number
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_SHORTENED = Template(
    "file.text_shortened",
    "{count:,} value of {title} is cut to {limit:,} characters; shorten it if its end matters",
    "{count:,} values of {title} are cut to {limit:,} characters; shorten them if their ends matter",
)

_MAX_LENGTH = 1_000
_PHONE_AS_NUMBER = re.compile(r"'?(\+?[0-9]+)(?:\.0)?")


def read_texts(table: TextTable, column: str) -> Sequence[str | None]:
    texts = table.texts(column)
    if column == "phone" and not table.is_strict:
        texts = list(map(_phone, texts))
    if max(map(len, texts), default=0) > _MAX_LENGTH:
        is_long = {text: len(unescape_formula(text)) > _MAX_LENGTH for text in set(texts)}
        if rows := [row for row, text in enumerate(texts) if is_long[text]]:
            warning = _SHORTENED(count=len(rows), title=table.title(column), limit=_MAX_LENGTH)
            table.problems.warnings.add(table.path, table.lines[rows[0]], warning)
    return table.optional(column, lambda text: unescape_formula(text)[:_MAX_LENGTH], texts)


def _phone(text: str) -> str:
    """A spreadsheet may hold a phone as a number, whose format then shows the leading plus sign or zeros."""
    if number := formatted_number(text):
        return number.style.prefix.lstrip("( ") + number.zfill(number.style.digits)
    found = _PHONE_AS_NUMBER.fullmatch(text) or TEXT_FORMULA.fullmatch(text)
    return found[1] if found else text
