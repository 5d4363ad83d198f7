"""A workbook to fill in with orders: a flat export with a few invented rows, and a sheet that explains its columns."""

import datetime as dt
import io
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from reparto.model.translation import Translator

_TEXT, _DATE, _TIME, _NUMBER = "@", "yyyy-mm-dd", "hh:mm", "General"
# Near the example's depot, so that the rows can be placed there as they are.
_CUSTOMERS = (
    ("C-101", "Bar La Estación", 41.6421, -4.7312, dt.time(8), dt.time(12), 10, "Calle del Olmo 4", "555 0101"),
    ("C-102", "Panadería Sol", 41.6088, -4.7795, dt.time(7), dt.time(10, 30), 5, "Plaza Nueva 12", "555 0102"),
    ("C-103", "Hotel Mirador", 41.6573, -4.7904, None, None, 20, "Camino Alto 31", None),
)
_ORDERS = ((0, 0, 120), (0, 1, 45.5), (0, 2, 310), (1, 0, 80), (1, 2, 265))  # day, customer and kg


class _Column(NamedTuple):
    title: str
    number_format: str
    advice: str


def orders_template(translator: Translator, today: dt.date) -> bytes:
    """The orders are for the two days after `today`."""
    workbook, file, columns = Workbook(), io.BytesIO(), _columns(translator)
    workbook.properties.creator = "Reparto"
    orders = workbook.worksheets[0]
    orders.title = translator.gettext("Orders")
    _add_header(orders, [column.title for column in columns])
    for number, (day, customer, weight_kg) in enumerate(_ORDERS, 1001):
        note = translator.gettext("Deliver at the side door") if customer == 0 else None
        orders.append([f"P-{number}", today + dt.timedelta(days=1 + day), weight_kg, *_CUSTOMERS[customer], note])
    for number, column in enumerate(columns, 1):
        letter = get_column_letter(number)
        orders.column_dimensions[letter].width = max(len(column.title) + 3, 22 if column.number_format == _TEXT else 12)
        # The column's format is for the rows that the user adds, so that Excel does not turn the id 007 into 7.
        for cells in (orders.column_dimensions[letter], *orders[letter][1:]):
            cells.number_format = column.number_format

    guide = workbook.create_sheet(translator.gettext("Instructions"))
    _add_header(guide, [translator.gettext("Column"), translator.gettext("What to write")])
    for column in columns:
        guide.append([column.title, column.advice])
    guide.column_dimensions["A"].width, guide.column_dimensions["B"].width = 28, 110
    workbook.save(file)
    return file.getvalue()


def _add_header(sheet: Worksheet, titles: list[str]) -> None:
    sheet.append(titles)
    sheet.freeze_panes = "A2"
    for cell in sheet[1]:
        cell.font = Font(name="Calibri", bold=True)


def _columns(words: Translator) -> list[_Column]:
    optional = words.gettext("Optional. It is shown to the dispatcher and the driver.")
    degrees = words.gettext("The customer's position in decimal degrees, as a map application shows it.")
    window = words.gettext("Optional. The hours in which the customer takes deliveries.")
    return [
        _Column(
            words.gettext("Order"),
            _TEXT,
            words.gettext("The order's number. Replace the invented rows with your own, one row for each order."),
        ),
        _Column(words.gettext("Delivery date"), _DATE, words.gettext("The day on which the order is delivered.")),
        _Column(words.gettext("Weight (kg)"), _NUMBER, words.gettext("The weight of the whole order.")),
        _Column(words.gettext("Customer"), _TEXT, words.gettext("A code that is the same on all its orders.")),
        _Column(words.gettext("Name"), _TEXT, optional),
        _Column(words.gettext("Latitude"), _NUMBER, degrees),
        _Column(words.gettext("Longitude"), _NUMBER, degrees),
        _Column(words.gettext("Window start"), _TIME, window),
        _Column(words.gettext("Window end"), _TIME, window),
        _Column(words.gettext("Service time, min"), _NUMBER, words.gettext("Optional. How long a stop there takes.")),
        _Column(words.gettext("Address"), _TEXT, optional),
        _Column(words.gettext("Phone"), _TEXT, optional),
        _Column(words.gettext("Notes"), _TEXT, optional),
    ]
