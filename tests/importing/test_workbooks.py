import subprocess
import sys

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.xml.constants import SHEET_MAIN_NS

from reparto.importing.month import read_month
from reparto.importing.tables.pins import read_pins
from tests.support.samples import CUSTOMERS, ORDERS, month_folder
from tests.support.saving import (
    CLIENTES,
    PEDIDOS,
    flat_rows,
    folder_with,
    repacked,
    text_of,
    typed,
    with_strings,
    xls,
    xlsx,
)

SHEETS = {"Hoja1": typed(ORDERS, PEDIDOS), "Notas": [["Exportado en abril"]], "Hoja3": typed(CUSTOMERS, CLIENTES)}


@pytest.mark.parametrize("save", [xlsx, xls])
def test_one_workbook_may_hold_the_month(check, clean, save):
    month = check({"marzo.xls": save(**SHEETS)}).month
    assert month == clean
    assert {"marzo.xls[Hoja3]: read as the table of customers", "marzo.xls[Notas]: not read"} <= set(month.notes)


def test_a_workbook_and_a_text_file_go_together(check, clean):
    customers = xlsx(Hoja1=[["Clientes de marzo"], [], *([None, *row] for row in typed(CUSTOMERS, CLIENTES))])
    assert check({"Clientes.xlsx": customers, "pedidos.csv": ORDERS, "~$Clientes.xlsx": "lock"}).month == clean


def test_old_mac_dates_and_a_wrong_size_change_nothing(check, clean):
    book = xlsx(lambda book: setattr(book, "epoch", CALENDAR_MAC_1904), **SHEETS)
    for size in (b"A1:B2", b"A1:XFD1048576"):
        claimed = repacked(book, "sheet1", lambda xml, size=size: xml.replace(b"A1:F5", size))
        assert check({"a.xlsx": claimed}).month == clean


def test_a_shared_string_is_its_runs_without_the_phonetic_guide(check):
    inline, shared = b'"inlineStr"><is><t>Soto, Hijos</t></is>', b'"s"><v>1</v>'
    book = repacked(xlsx(a=typed(CUSTOMERS)), "sheet1", lambda xml: xml.replace(inline, shared))
    runs = "<x:r><x:t>=Soto_x000D_</x:t></x:r><x:r><x:t>&lt;b></x:t></x:r><x:rPh sb='0' eb='1'><x:t>so</x:t></x:rPh>"
    assert check(customers=with_strings(book, f"<x:si/><x:si>{runs}</x:si>")).month.customers["7"].name == "=Soto\r<b>"


def test_an_id_keeps_the_zeros_that_its_format_shows(check, clean):
    def pad(book):
        book["a"]["A2"] = 7
        book["a"]["A2"].number_format = "000"

    assert check(customers=xlsx(pad, a=typed(CUSTOMERS))).month == clean


def test_a_numeric_cell_is_never_ambiguous(check):
    rows = typed(ORDERS)
    rows[1][3], rows[2][3] = 1.234, "2,5"
    assert [order.weight_kg for order in check(orders=xlsx(a=rows)).month.orders] == [1.234, 2.5, 300, 30]


def test_merged_cells_share_a_date_but_not_a_weight(check, clean):
    assert check(orders=xlsx(lambda book: book["a"].merge_cells("C2:C3"), a=typed(ORDERS))).month == clean
    (problem,) = check(orders=xlsx(lambda book: book["a"].merge_cells("D2:D3"), a=typed(ORDERS))).errors
    assert (problem.line, "merged" in problem.message) == (3, True)


def test_a_formula_is_read_by_its_saved_result_and_never_as_empty(check, clean):
    rows = typed(ORDERS)
    rows[3][4] = "=1+1"
    (problem,) = check(orders=xlsx(a=rows)).errors
    assert "line 4: volume_m3 '=1+1' is not a number; open the file in a spreadsheet" in str(problem)
    saved = repacked(xlsx(a=rows), "sheet1", lambda xml: xml.replace(b"</f><v />", b"</f><v>2</v>"))
    assert check(orders=saved).month == clean


def test_two_tables_of_orders_are_chosen_between_or_joined(check, clean):
    header, *rows = typed(ORDERS)
    files = {"a.xlsx": xlsx(One=[header, *rows[:2]], Two=[header, *rows[2:]]), "customers.csv": CUSTOMERS}
    (problem,) = check(files).errors
    assert (problem.setting, problem.choices) == ("files.orders.file", ("a.xlsx[One]", "a.xlsx[Two]", "*"))
    assert check(files, '[files.orders]\nfile = "[Two]"').month.orders == clean.orders[2:]
    assert check(files, '[files.orders]\nfile = "*"').month == clean


def test_a_file_that_cannot_be_read_is_never_skipped_silently(check):
    files = {"clientes.csv": CUSTOMERS, "week1.csv": ORDERS, "week2.xlsx": b"PK\x03\x04"}
    assert [problem.file for problem in check(files).warnings] == ["week2.xlsx"]
    assert [problem.file for problem in check(files, '[files.orders]\nfile = "*"').errors] == ["week2.xlsx"]


def test_a_flat_export_is_a_month(tmp_path, clean):
    folder = folder_with(tmp_path / "flat", {"export.xlsx": xlsx(a=typed(text_of(flat_rows())))})
    month = read_month(folder)
    assert month.customers == clean.customers
    assert [(order.order_id, order.weight_kg, order.service_minutes) for order in month.orders] == [
        (order.order_id, order.weight_kg, None) for order in clean.orders
    ]
    (folder / "april.csv").write_text(text_of(flat_rows()).replace("2026-03", "2026-04"))
    assert read_month(folder / "export.xlsx") == month


def test_an_export_of_orders_finds_the_customers_beside_it(tmp_path, clean):
    folder = folder_with(tmp_path / "m", {"tiendas.csv": CUSTOMERS, "march.csv": ORDERS, "april.csv": ORDERS})
    assert read_month(folder / "march.csv") == clean


def test_a_flat_exports_service_time_is_the_orders_if_it_varies_or_a_setting_says_so(check):
    rows = flat_rows()
    said = check({"export.csv": text_of(rows)}, '[files.orders]\nservice_time = "per-order"').month
    rows[4][9] = "3"
    varying = check({"export.csv": text_of(rows)}).month
    assert [order.service_minutes for order in said.orders + varying.orders] == [10, 7.5, 5, 10, 10, 7.5, 5, 3]


def test_orders_can_do_without_ids(check):
    files = {"export.csv": text_of(row[1:] for row in flat_rows())}
    (problem,) = check(files).errors
    assert (problem.setting, problem.choices) == ("files.orders.columns.order_id", ("",))
    assert len({order.order_id for order in check(files, '[files.orders.columns]\norder_id = ""').month.orders}) == 4


def test_pins_are_read_by_the_same_rules_and_the_months_mapping(tmp_path, check):
    (tmp_path / "fijos.xlsx").write_bytes(xlsx(a=[["Cliente", "Sector"], ["007", 1]], b=[["Notas"]]))
    month = check(None, '[files.pins.columns]\nterritory_id = "Sector"').month
    assert read_pins(tmp_path / "fijos.xlsx", month) == {"007": "1"}
    assert "'Sector' as territory_id" in month.notes[-1]


def test_text_files_load_no_workbook_library(tmp_path):
    code = "import sys, reparto; reparto.read_month(sys.argv[1]); print({'xlrd', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code, month_folder(tmp_path)], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("xl/", SHEET_MAIN_NS, "http://purl.oclc.org/ooxml/spreadsheetml/main"),
        ("styles", '<family val="2"', '<family val="34"'),
        ("workbook.xml", "<workbookView ", '<workbookView WindowWidth="1" '),
        ("core.xml", "<dcterms:created", "<broken"),
        ("sheet1", "</sheetData>", '</sheetData><autoFilter><filterColumn colId="x"/></autoFilter>'),
        ("sheet1", "</row>", '<c r="H1" t="b"><v>true</v></c><c><v>NaN</v></c></row>'),
        ("sheet1", ' t="inlineStr"', ""),
        ("workbook.xml.rels", "/xl/worksheets/sheet1.xml", "Worksheets\\Sheet1.xml"),
    ],
    ids=["strict", "font", "view", "properties", "filter", "values", "no type", "part name"],
)
def test_a_workbook_that_departs_from_the_usual_form_is_still_read(check, clean, part, old, new):
    replaced = []

    def change(xml):
        replaced.append(old.encode() in xml)
        return xml.replace(old.encode(), new.encode())

    assert check(orders=repacked(xlsx(a=typed(ORDERS)), part, change)).month == clean
    assert any(replaced)


def test_a_hidden_sheet_is_read_only_if_a_setting_names_it(check, clean):
    header, *rows = typed(ORDERS)
    book = xlsx(lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=[header, *rows], Old=[header, rows[0]])
    files = {"a.xlsx": book, "customers.csv": CUSTOMERS}
    assert check(files).month == clean
    assert check(files, '[files.orders]\nfile = "[Old]"').month.orders == clean.orders[:1]


def test_a_hidden_row_is_read_and_a_percentage_is_its_stored_number(check, clean):
    def change(book):
        book["a"].row_dimensions[3].hidden = True
        book["a"]["E2"].number_format = "0%"

    assert check(orders=xlsx(change, a=typed(ORDERS))).month.orders == clean.orders


def test_an_id_keeps_more_digits_than_a_float_has(check):
    book = repacked(xlsx(a=typed(ORDERS)), "sheet1", lambda xml: xml.replace(b"<v>3</v>", b"<v>9007199254740993</v>"))
    assert check(orders=book).month.orders[2].order_id == "9007199254740993"
