"""Applies the units that a workbook's number formats show, as `0.00 "t"` does."""

from decimal import Decimal

from reparto.importing.columns.definitions import Column
from reparto.importing.columns.names import words_of
from reparto.importing.problems import quoted
from reparto.importing.sheets.sheet import NumberStyle, NumericText, formatted_number
from reparto.importing.tables.table import TextTable
from reparto.model.messages import Template

_CONVERTED = Template("file.shown_unit_converted", "converted {title} from {unit}, which its cells show")
_NOT_CONVERTED = Template(
    "file.shown_unit_not_converted",
    "{title} is read without the unit {unit} that its cells show, because that unit is not known; "
    "check that this is the right column, and convert the values",
)
_CONTRADICTS_HEADER = Template(
    "file.shown_unit_contradicts_header",
    "{title} is read in {unit}, as its cells show, though its header says {other}; "
    "if the header is right, change the cells' format",
)
_NOT_ON_ALL_CELLS = Template(
    "file.shown_unit_not_on_all_cells",
    "{title} {value} is not read in {unit}, which only other cells of the column show; give all cells one format",
)

_THOUSANDS = {"k", "m", "mil"}  # after a scaling comma, they say only that the number is shortened


def with_shown_units(table: TextTable, column: Column, header_unit: str | None, factor: float) -> list[str]:
    """Return the texts, with the unit written out wherever a cell's format changes its meaning.

    `factor` is that of a number with no unit.
    """
    texts, factors, title = table.texts(column.name), column.units.factors, table.title(column.name)
    numbers = list(map(formatted_number, texts)) if factors else []
    first_rows: dict[NumberStyle, int] = {}
    for row, number in enumerate(numbers):
        if number:
            first_rows.setdefault(number.style, row)

    units: dict[NumberStyle, str] = {}
    for style, row in first_rows.items():
        shown, warning = style.suffix or style.prefix, None
        if (unit := "".join(words_of(shown))) not in factors:
            if (unit or set(shown) & set("$€£")) and not (style.thousands and unit in _THOUSANDS):
                warning = _NOT_CONVERTED(title=title, unit=quoted(shown))
        elif factors[unit] / 1000**style.thousands != factor:
            units[style] = unit
            table.problems.notes.add(table.path, None, _CONVERTED(title=title, unit=unit))
            warning = _CONTRADICTS_HEADER(title=title, unit=unit, other=header_unit) if header_unit else None
        if warning:
            table.problems.warnings.add(table.path, table.lines[row], warning)
    if not units:
        return texts

    bare = (row for row, text in enumerate(texts) if not numbers[row] and text.strip("0") and text[-1].isdigit())
    if not header_unit and (bare_row := next(bare, None)) is not None:
        warning = _NOT_ON_ALL_CELLS(title=title, value=quoted(texts[bare_row]), unit=min(units.values()))
        table.problems.warnings.add(table.path, table.lines[bare_row], warning)
    return [
        NumericText(f"{Decimal(number).scaleb(-3 * number.style.thousands):f}"[:30] + f" {units[number.style]}")
        if number and number.style in units
        else text
        for text, number in zip(texts, numbers, strict=True)
    ]
