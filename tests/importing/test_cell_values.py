"""Missing values, points, free text, and the units that a workbook's formats show."""

import io

import pytest
import xlwt

from reparto.importing.columns.definitions import CUSTOMERS as CUSTOMER_TABLE
from reparto.importing.columns.header import find_header
from reparto.importing.problems import FileProblems
from reparto.importing.sheets import open_sheets
from reparto.importing.tables.table import read_user_table
from reparto.importing.tables.values import read_column
from reparto.model.messages import code_of
from tests.support.samples import CUSTOMERS, ORDERS
from tests.support.saving import text_of, xlsx

ONE_ORDER = "order_id,customer_id,date,weight_kg\n1,B,2026-03-02,1"


def formatted_xlsx(rows):
    """A cell may be a value with its number format."""

    def apply(book):
        for line, row in enumerate(rows, 1):
            for column, cell in enumerate(row, 1):
                if isinstance(cell, tuple):
                    book["a"].cell(line, column).number_format = cell[1]

    return xlsx(apply, a=[[cell[0] if isinstance(cell, tuple) else cell for cell in row] for row in rows])


def formatted_xls(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("a")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.write(line, column, value, xlwt.easyxf(num_format_str=code))
    book.save(data)
    return data.getvalue()


def orders_with(title, *cells):
    rows = [[number, "B", "2026-03-02", cell] for number, cell in enumerate(cells)]
    return [["order_id", "customer_id", "date", title], *rows]


def unit_warnings(found):
    return [code for each in found.warnings if "unit" in (code := code_of(each.message))]


@pytest.fixture
def read(tmp_path):
    def column_of(name, content):
        (path := tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
        problems = FileProblems()
        table = read_user_table(find_header(open_sheets(path, None)[0], CUSTOMER_TABLE, {}), problems)
        return list(read_column(table, CUSTOMER_TABLE.columns[name])), problems

    return column_of


@pytest.mark.parametrize("save", [formatted_xlsx, formatted_xls])
@pytest.mark.parametrize(
    ("cell", "kg"),
    [
        ((0.75, '0.00 "t"'), 750),
        ((2, r"General\ \t"), 2000),
        ((40, r"0\ \k\g"), 40),
        ((1000, '#,##0 "lb";[Red]-#,##0 "lb"'), 453.59237),
        ((1000, "0 lbs"), 453.59237),
        ((1.5, "0.0 [$t-C0A]"), 1500),
        ((750, '0.0,"t"'), 750),
        ((750_000, '#,##0,"kg"'), 750),
        ((750, '[>=1000]0.0,"t";0 "kg"'), 750),
        ((7500, '0.0,"k"'), 7500),
        ((7.5, r"_-* #,##0.00\ _€_-"), 7.5),
        ((750, "0.00E+00"), 750),
    ],
)
def test_the_unit_in_a_cells_format_counts(check, save, cell, kg):
    found = check(orders=save(orders_with("Weight", cell)))
    assert (found.month.orders[0].weight_kg, unit_warnings(found)) == (pytest.approx(kg), [])


@pytest.mark.parametrize(
    ("title", "cells", "kg", "code"),
    [
        ("Weight", [(2, '0 "tons"')], [2], "not_converted"),
        ("Weight", [(2, '"$"0.00')], [2], "not_converted"),
        ("Weight (kg)", [(2, '0 "t"')], [2000], "contradicts_header"),
        ("Weight", [(1.5, '0.0 "t"'), "2,5"], [1500, 2.5], "not_on_all_cells"),
    ],
)
def test_a_doubtful_unit_in_a_format_is_warned_of(check, title, cells, kg, code):
    found = check(orders=formatted_xlsx(orders_with(title, *cells)))
    assert [order.weight_kg for order in found.month.orders] == kg
    assert unit_warnings(found) == [f"file.shown_unit_{code}"]


def test_a_format_gives_a_unit_only_to_amounts(check):
    row = [(12, '0 "t"'), (-33.5, '0.00"°"'), (-70.6, '0.0 "W"'), (0.5, '0.0 "h"')]
    customers = formatted_xlsx([["customer_id", "lat", "lon", "Service time"], row])
    own = check(customers=customers, orders=ONE_ORDER.replace("B", "12")).month.customers["12"]
    assert (own.lat, own.lon, own.service_minutes) == (-33.5, -70.6, 30)


def test_merged_cells_share_the_unit_of_their_format(read):
    def merge(book):
        book["a"]["D2"].number_format = '0.0 "h"'
        book["a"].merge_cells("D2:D3")

    rows = [["customer_id", "lat", "lon", "Service time"], ["A", 1, 1, 1.5], ["B", 1, 1]]
    assert read("service_minutes", xlsx(merge, a=rows))[0] == [90, 90]


@pytest.mark.parametrize(
    "failure",
    [
        *("#N/A", "#¡VALOR!", "#WERT!", "#ИМЯ?", "#DIV/0!", "Err:502", "NaN", "None", "NULL", "-", "?", "n.d."),
        *("not found", "ERROR", "Error 404", "ZERO_RESULTS", "sin datos", "não encontrado", "999", "-999.0", "9999"),
    ],
)
def test_a_failed_coordinate_makes_the_position_missing(check, failure):
    rows = [["customer_id", "lat", "lon"], ["B", failure, failure], ["C", failure, -70.6], ["D", -33.5, failure]]
    found = check(customers=text_of([*rows, ["E", -33.5, -70.6]]), orders=ONE_ORDER)
    assert [own.lon for own in found.month.customers.values()] == [None, None, None, -70.6]
    assert code_of(found.left_out[0].reason) == "no_coordinates"


@pytest.mark.parametrize("typed", ["-33.4.1", "-33.4l", "-3341", "Santiago"])
def test_a_mistyped_coordinate_is_an_error(check, typed):
    assert [problem.line for problem in check(customers=CUSTOMERS.replace("-33.41", typed)).errors] == [2]


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("POINT (-70.6 -33.5)", (-33.5, -70.6)),
        ("point(-71 -33)", (-33, -71)),
        ("POINT Z (-70.6 -33.5 520)", (-33.5, -70.6)),
        ("SRID=4326;POINT(-70.6 -33.5)", (-33.5, -70.6)),
        ('{"type": "Point", "coordinates": [-70.6, -33.5]}', (-33.5, -70.6)),
        ("{'lng': -70.6, 'lat': -33.5}", (-33.5, -70.6)),
        ("Los Olmos 12, local 3\nMaipú\n(-33.5, -70.6)", (-33.5, -70.6)),
        ("-33,5; -70,6", (-33.5, -70.6)),
        ("(-33, -70.6)", (-33, -70.6)),
        ("0,0", (0, 0)),
        *((text, (None, None)) for text in ("POINT EMPTY", "POINT (nan nan)", "(None, None)", "#N/A", "-999, -999")),
    ],
)
def test_one_cell_may_hold_a_position(read, text, position):
    table = text_of([["customer_id", "coordinates"], ["B", text]])
    (lat,), (lon,), problems = read("lat", table)[0], *read("lon", table)
    assert ((lat, lon), problems.errors.all()) == (position, [])


@pytest.mark.parametrize("text", ["-33,5", "POINT (-70.6)", "POINT (351000 6290000)", "Los Olmos, Maipú"])
def test_a_cell_that_holds_no_position_is_an_error(read, text):
    _, problems = read("lat", text_of([["customer_id", "coordinates"], ["A", "POINT (1 1)"], ["B", text]]))
    assert [problem.line for problem in problems.errors.all()] == [3]


def test_among_addresses_with_positions_one_without_was_not_found(read):
    rows = [["customer_id", "coordinates"], ["A", "Los Olmos 12 (-33.5, -70.6)"], ["B", "Las Rosas 4"]]
    values, problems = read("lat", text_of(rows))
    assert (values, problems.errors.all()) == ([-33.5, None], [])


def test_nan_in_an_optional_column_is_empty_and_a_spreadsheets_error_is_named(check):
    def orders(text):
        return ORDERS.replace("300,2,", f"300,{text},")

    assert check(orders=orders("NaN")).month == check(orders=orders("")).month
    (problem,) = check(orders=orders("#N/A")).errors
    assert "#N/A is a spreadsheet's error" in problem.message
    (problem,) = check(customers=CUSTOMERS.replace("08:00", "#¡REF!")).errors
    assert "#¡REF! is a spreadsheet's error" in problem.message


@pytest.mark.parametrize("weight", ["-40", "(40)", "40-", "(1,040.50)", "(40 kg)", "−40"])
def test_a_negative_amount_may_be_a_return(check, weight):
    (problem,) = check(orders=text_of(orders_with("weight_kg", "2.5", weight))).errors
    assert f"'{weight}' is negative; remove the row if it is a return" in problem.message


@pytest.mark.parametrize("lat", ["(33.41)", "33.41-"])
def test_a_coordinate_may_be_negative_as_in_accounts(check, clean, lat):
    assert check(customers=CUSTOMERS.replace("-33.41", lat)).month == clean


@pytest.mark.parametrize(
    ("ids", "expected"), [("4.0 5", "4 5"), ("4.0 4", "4.0 4"), ("4.0 4.1 5", "4.0 4.1 5"), ("4.0 05", "4.0 05")]
)
def test_an_order_id_loses_a_decimal_zero_only_among_whole_numbers(check, ids, expected):
    orders = text_of([orders_with("weight_kg")[0], *([id_, "B", "2026-03-02", 1] for id_ in ids.split())])
    assert [order.order_id for order in check(orders=orders).month.orders] == expected.split()


def test_fullwidth_digits_are_digits(check, clean):
    wide = "".join(chr(ord(letter) + 0xFEE0) for letter in "120.5")
    assert check(orders=ORDERS.replace("120.5", wide)).month == clean


def test_free_text_is_never_an_error(read):
    notes = ["NULL", "#N/A", "nan", "#2 door!", "ring\0twice", "x" * 1500]
    values, problems = read("notes", text_of([["customer_id", "lat", "lon", "notes"], *([1, 1, 1, n] for n in notes)]))
    assert values == [None, None, None, "#2 door!", "ring twice", "x" * 1000]
    assert (problems.errors.all(), [warning.line for warning in problems.warnings.all()]) == ([], [7])


def test_a_phone_keeps_its_plus_sign_and_zeros(read):
    cells = ["+56 9 5550", "005695550", '="0955"', "95550.0", (5695550, r"\+0"), (695550, r"0#\ ##\ ###")]
    rows = [["customer_id", "lat", "lon", "phone"], *([1, 1, 1, cell] for cell in cells)]
    assert read("phone", formatted_xls(rows))[0] == ["+56 9 5550", "005695550", "0955", "95550", "+5695550", "0695550"]
