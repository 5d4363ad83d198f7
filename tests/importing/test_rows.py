"""Bad rows, filters, the lines of an order, and files with no weight or no date."""

import csv
import datetime as dt
import json
import re

import pytest

from reparto.importing.check import check_month
from reparto.importing.day_orders import read_placed_orders
from reparto.importing.month import read_month
from reparto.importing.preview import preview_month
from reparto.importing.settings.depot import write_depot
from reparto.importing.settings.template import depot_template
from reparto.model.order_groups import stops_of
from reparto.planner.plan.service import plan_month, save_plan
from tests.support.samples import CUSTOMERS, DEPOT, ORDERS
from tests.support.saving import folder_with, typed, xlsx

SKIP = '[files]\nbad_rows = "skip"\n'
WITH_STATUS = """\
order_id,customer_id,date,weight_kg,Order status
1,007,2026-03-02,10,Shipped
2,7,,,Cancelled
3,B,2026-03-02,30,Will call
4,B,2026-03-03,40,shipped
5,7,2026-03-03,50,
"""
LINES = """\
Order,Customer,Date,Product,Quantity,Weight,Service time
1,007,2026-03-02,rice,2,10,20
1,007,2026-03-02,oil,1,4.5,20
2,007,2026-03-02,rice,3,15,6
3,B,2026-03-02,oil,2,9,
3,B,2026-03-02,salt,4,2,8
"""


def ids_of(found):
    assert found.errors == []
    return [order.order_id for order in found.month.orders]


def minutes_of(month):
    return {stop.customer.customer_id: stop.service_s / 60 for stop in stops_of(month)}


def asked(problems):
    return [problem.setting for problem in problems if problem.setting]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("9,B,,5,,", "date is empty"),
        ("9,B,2026-03-02,,,", "weight_kg is empty"),
        ("9,B,2026-03-02,-5,,", "negative"),
        ("9,B,2026-03-02,5,much,", "volume_m3 'much'"),
        ("9,Z,2026-03-02,5,,", "customer 'Z' is not in"),
        ("3,7,2026-03-02,5,,", "is also on line 4"),
        ("9,B,2026-03-02,5,5,,", "this row has 7"),
    ],
)
def test_bad_row_is_refused_with_a_cure_that_sets_it_aside(check, clean, row, cause):
    (error,) = check(orders=f"{ORDERS}{row}\n").errors
    assert 'under [files], set bad_rows to "skip"' in error.text

    found = check(settings=SKIP, orders=f"{ORDERS}{row}\n")
    (skipped,) = found.skipped
    assert (found.month.orders, skipped.file, skipped.line) == (clean.orders, "orders.csv", 6)
    assert cause in skipped.reason
    assert "1 row of 5 is set aside" in found.month.warnings[0]
    assert cause in found.month.warnings[1]


def test_customer_that_is_set_aside_takes_its_orders_with_it(check):
    found = check(settings=SKIP, customers=CUSTOMERS.replace("08:00,12:30", "13:00,12:30"))
    assert ids_of(found) == ["2", "3"]
    assert [(row.file, row.order_id, row.customer_id) for row in found.skipped] == [
        ("customers.csv", "", "007"),
        ("orders.csv", "1", "007"),
        ("orders.csv", "4", "007"),
    ]


def test_setting_aside_is_neither_offered_nor_done_if_it_would_leave_nothing(check):
    orders = ORDERS.replace("2026-03-", "day ")
    assert "files.bad_rows" not in asked(check(orders=orders).errors)
    assert "no row can be used" in check(settings=SKIP, orders=orders).errors[0].message


def test_unclosed_quote_is_never_set_aside_because_it_hides_other_rows(check):
    (error,) = check(settings=SKIP, orders=ORDERS.replace("2,7,", '2,"7,')).errors
    assert "a quoted value does not end" in error.message


def test_plan_keeps_the_mapping_the_totals_and_the_rows_set_aside(tmp_path):
    orders = "Pedido,Cliente,Fecha,Peso (t),<b>Vendedor\n1,B,2026-03-02,0.25,x\n=2,B,,0.1,x\n3,7,2026-03-03,0.5,x\n"
    month = read_month(folder_with(tmp_path / "m", {"customers.csv": CUSTOMERS, "orders.csv": orders}, SKIP))
    save_plan(plan_month(month, iterations=2), tmp_path / "plan")

    read = json.loads((tmp_path / "plan/summary.json").read_text())["input"]
    totals, table = read["totals"], read["tables"][1]
    assert (totals["orders"], totals["days"], totals["weight_kg"], totals["busiest_date"]) == (2, 2, 750, "2026-03-03")
    assert (table["columns"]["weight_kg"], table["ignored"], read["skipped_rows"]) == ("Peso (t)", ["<b>Vendedor"], 1)
    with (tmp_path / "plan/skipped.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["line"], row["order_id"], row["reason"][:14]) == ("3", "'=2", "Fecha is empty")
    report = " ".join((tmp_path / "plan/report.html").read_text().split())
    for text in "2 orders of 2 customers on 2 days, weighing 750 kg", "Peso (t)", "&lt;b&gt;Vendedor", "Fecha is empty":
        assert text in report


def test_status_column_gives_a_warning_whose_cure_leaves_its_rows_out(check):
    (warning,) = [own for own in check(orders=WITH_STATUS).warnings if own.setting]
    section, line = re.search(r"under (\[.*?\]), write (.*?) to leave", warning.text).groups()
    found = check(settings=f"{section}\n{line}\n", orders=WITH_STATUS)
    assert ids_of(found) == ["1", "4", "5"]
    assert (asked(found.warnings), found.tables[1].filtered_rows) == ([], 2)
    (own,) = found.tables[1].filters
    assert {value.value for value in own.values if value.left_out} == {"Cancelled", "Will call"}


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ('[files.orders.include]\n"order status" = "SHIPPED"', ["1", "4"]),
        ('[files.orders.exclude]\n"Order status" = ["cancelled", "(empty)"]', ["1", "3", "4"]),
        ("[files.orders.exclude]\ncustomer_id = [7]", ["1", "3", "4"]),
        ('[files.orders.exclude]\ncustomer_id = [7]\n[files.customers.exclude]\nname = "Café Ñuñoa"', ["3", "4"]),
    ],
)
def test_filters_apply_before_rows_are_checked(check, settings, kept):
    assert ids_of(check(settings=settings, orders=WITH_STATUS)) == kept


def test_misspelt_filter_is_reported(check):
    orders = WITH_STATUS.replace("2,7,,,", "2,7,2026-03-02,1,")
    (error,) = check(settings='[files.orders.exclude]\n"Order stats" = "x"', orders=orders).errors
    assert "did you mean 'Order status'?" in error.message
    found = check(settings='[files.orders.exclude]\n"Order status" = "Canceled"', orders=orders)
    assert any("did you mean 'Cancelled'?" in warning.message for warning in found.warnings)
    (error,) = check(settings='[files.orders.include]\n"Order status" = "x"', orders=orders).errors
    assert "leave out every row" in error.message


@pytest.mark.parametrize(
    ("title", "values", "warns"),
    [
        ("Estado", "Entregado Anulado", True),
        ("Col9", "Entrega Retiro", True),
        ("Delivery type", "D P", True),
        ("Cancelled?", "N Y", True),
        ("Stop type", "DEL PU", True),
        ("Tipo", "FC NC", True),
        ("Active", "yes no", True),
        ("Pickup time", "08:00 09:15", False),
        ("Status", "Delivered Delivered", False),
        ("State", "IA NE", False),
        ("Customer type", "Bar Hotel", False),
    ],
)
def test_only_a_column_that_looks_like_a_filter_gives_a_warning(check, title, values, warns):
    rows = [f"{n},B,2026-03-02,1,{value}" for n, value in enumerate(values.split())]
    found = check(orders="\n".join([f"order_id,customer_id,date,weight_kg,{title}", *rows]))
    assert asked(found.warnings) == [f"files.orders.exclude.{title}"] * warns


@pytest.mark.parametrize(
    ("title", "marks", "choice"), [("DTCANCEL", ("", "2026-03-01"), "(filled)"), ("Anulado", ("NO", "SI"), "SI")]
)
def test_column_that_marks_rows_offers_the_mark_to_leave_out(check, title, marks, choice):
    rows = [f"{n},B,2026-03-02,1,{marks[n == 2]}" for n in range(3)]
    orders = "\n".join([f"order_id,customer_id,date,weight_kg,{title}", *rows])
    assert [own.choices for own in check(orders=orders).warnings if own.setting] == [(choice,)]
    assert ids_of(check(settings=f'[files.orders.exclude]\n{title} = "{choice}"', orders=orders)) == ["0", "1"]


def test_later_lines_take_their_orders_cells_from_the_first(check):
    orders = """Order,Customer,Date,Status,Total weight,Product,Quantity
        1,B,2026-03-02,Sent,50,rice,2
        ,,,,,oil,3
        2,7,2026-03-02,Void,60,rice,4
        ,,,,,oil,5
        3,7,2026-03-03,Sent,70,rice,6
        ,,,,,salt,7
    """
    month = check(settings='[files.orders.exclude]\nStatus = "Void"', orders=orders).month
    assert [(order.order_id, order.weight_kg, order.units) for order in month.orders] == [("1", 50, 5), ("3", 70, 13)]


def test_line_that_alone_lacks_its_date_is_a_bad_row(check):
    lines = "1,007,2026-03-02,salt,1,1,20\n1,007,,tea,1,1,20\n2,"
    (error,) = check(orders=LINES.replace("\n2,", f"\n{lines}")).errors
    assert (error.line, error.message[:13]) == (5, "Date is empty")


def test_filter_on_any_header_survives_being_written_to_depot_toml(tmp_path, clean):
    title = 'St. "a" = [b]'
    orders = WITH_STATUS.replace("Order status", '"St. ""a"" = [b]"')
    folder = folder_with(tmp_path, {"customers.csv": CUSTOMERS, "orders.csv": orders}, None)
    (folder / "depot.toml").write_text(depot_template(preview_month(folder), {}))
    assert len(check_month(folder).errors) == 2

    reading = {f"files.orders.exclude.{title}": "Cancelled\nWill call", "files.positions.B": "-33.5, -70.6"}
    write_depot(folder / "depot.toml", clean.depot, reading)
    month = read_month(folder)
    assert (month.reading, len(month.orders), month.customers["B"].lat) == (reading, 3, -33.5)


def test_hidden_rows_are_counted_with_a_warning_unless_a_setting_decides(check):
    def hide(book):
        book["a"].row_dimensions[2].hidden = book["a"].row_dimensions[4].hidden = True

    orders = xlsx(hide, a=typed(ORDERS))
    found = check(orders=orders)
    assert (ids_of(found), asked(found.warnings)) == (["1", "2", "3", "4"], ["files.hidden_rows"])
    assert "2 rows are hidden" in found.warnings[0].message
    assert ids_of(check(settings='[files]\nhidden_rows = "skip"', orders=orders)) == ["2", "4"]
    assert check(settings='[files]\nhidden_rows = "read"', orders=orders).warnings == []


def test_lines_are_joined_and_an_orders_service_time_counts_once(check):
    month = check(orders=LINES).month
    assert [(o.order_id, o.weight_kg, o.units) for o in month.orders] == [("1", 14.5, 3), ("2", 15, 3), ("3", 11, 6)]
    assert minutes_of(month) == {"007": 26, "B": 8}

    month = check(settings='[files.orders.columns]\norder_id = ""', orders=LINES).month
    assert (len(month.orders), minutes_of(month)) == (5, {"007": 26, "B": 8})


def test_service_times_that_vary_among_lines_are_each_lines_own(check):
    orders = LINES.replace("4.5,20", "4.5,2").replace("9,\n", "9,1\n")
    assert minutes_of(check(orders=orders).month) == {"007": 28, "B": 9}


def test_repeated_ids_without_products_are_asked_about_even_if_bad_rows_are_set_aside(check):
    orders = f"{ORDERS}3,B,2026-03-13,7,,\n"
    assert asked(check(settings=SKIP, orders=orders).errors) == ["files.orders.rows"]
    assert check(settings='[files.orders]\nrows = "lines"', orders=orders).month.orders[2].weight_kg == 307
    found = check(settings=f'{SKIP}[files.orders]\nrows = "orders"', orders=orders)
    assert (found.month.orders[2].weight_kg, found.skipped_rows) == (300, 1)


def test_order_that_is_delivered_on_two_days_is_two_orders(check):
    month = check(orders=f"{LINES}1,007,2026-03-04,salt,2,1,20\n").month
    assert [(order.order_id, order.date.day) for order in month.orders] == [("1", 2), ("2", 2), ("3", 2), ("1/2", 4)]


def test_weight_that_every_line_repeats_is_asked_about(check):
    rows = [f"{n},B,2026-03-02,{item},{100 * n}" for n in (1, 2, 3) for item in ("rice", "oil")]
    orders = "\n".join(["Order,Customer,Date,Product,Weight", *rows])
    assert asked(check(orders=orders).errors) == ["files.orders.amounts"]
    for amounts, weight_kg in ("per-order", 600), ("per-row", 1200):
        assert check(settings=f'[files.orders]\namounts = "{amounts}"', orders=orders).totals.weight_kg == weight_kg
    assert check(orders=orders.replace("Weight", "Order weight")).totals.weight_kg == 600


def test_weight_of_one_unit_is_multiplied_by_the_quantity(check):
    weights = {"rice": 5, "oil": 4, "salt": 1}
    rows = [f"{item}{n},B,2026-03-02,{item},{n},{kg}" for item, kg in weights.items() for n in (2, 8)]
    orders = "\n".join(["Order,Customer,Date,Product,Quantity,Weight", *rows])
    assert asked(check(orders=orders).errors) == ["files.orders.amounts"]
    assert check(settings='[files.orders]\namounts = "per-unit"', orders=orders).totals.weight_kg == 100
    assert check(orders=orders.replace("Weight", "Unit weight")).totals.weight_kg == 100


def test_weight_of_one_unit_without_quantities_may_be_that_of_the_row(check):
    orders = "Order,Customer,Date,Unit weight\n1,B,2026-03-02,5"
    (error,) = check(orders=orders).errors
    assert (error.setting, error.choices) == ("files.orders.amounts", ("per-row",))
    assert check(settings='[files.orders]\namounts = "per-row"', orders=orders).totals.weight_kg == 5


@pytest.mark.parametrize("is_of_row", [True, False])
def test_weights_that_do_not_grow_with_the_quantity_give_a_warning(check, is_of_row):
    rows = [f"{n},B,2026-03-02,{n % 7 + 1},{(n % 5 + 1) * (n % 7 + 1 if is_of_row else 1)}" for n in range(140)]
    found = check(orders="\n".join(["Order,Customer,Date,Quantity,Weight", *rows]))
    assert asked(found.warnings) == ([] if is_of_row else ["files.orders.amounts"])


def test_rows_that_one_filter_leaves_out_give_no_warning_in_another_column(check):
    orders = (
        "order_id,customer_id,date,weight_kg,Status,Stage\n1,B,2026-03-02,1,OK,Sent\n2,B,2026-03-02,1,Void,Cancelled"
    )
    assert asked(check(settings='[files.orders.exclude]\nStatus = "Void"', orders=orders).warnings) == []


def test_depot_is_suggested_from_rows_that_cannot_be_read_yet(tmp_path):
    export = "Order,Customer,Date,Weight,Lat,Lon,Window\n1,A,02/03/2026,1,-33.4,-70.6,19:00-21:00"
    found = preview_month(folder_with(tmp_path, {"export.csv": export}, None))
    assert (asked(found.errors), found.orders) == (["files.orders.date_order"], 0)
    assert [found.depot[key] for key in ("lat", "timezone", "closes")] == [-33.4, "America/Santiago", "22:00"]


@pytest.mark.parametrize(("header", "cells"), [("Weight", "0.75"), ("Weight (tons)", "0.75"), ("Weight,UoM", "0.75,t")])
def test_weights_that_may_be_in_another_unit_are_converted_by_the_setting_that_the_warning_names(check, header, cells):
    orders = "\n".join([f"Order,Customer,Date,{header}", *(f"{n},B,2026-03-{n:02},{cells}" for n in range(1, 21))])
    settings = f'[files.orders]\ncolumns.weight_kg = "{header.partition(",")[0]}"\n'
    assert set(asked(check(settings=settings, orders=orders).warnings)) == {"files.orders.weight_unit"}
    found = check(settings=f'{settings}weight_unit = "t"', orders=orders)
    assert (found.totals.weight_kg, asked(found.warnings)) == (15_000, [])


def test_month_without_weights_is_planned_on_units_or_on_time(check, tmp_path):
    orders = "order_id,customer_id,date,Cases\n1,B,2026-03-02,30\n2,7,2026-03-02,30\n"
    (error,) = check(orders=orders).errors
    assert (error.setting, "" in error.choices) == ("files.orders.columns.weight_kg", True)
    on_time = check(settings='[files.orders.columns]\nweight_kg = ""', orders=orders).month
    assert len(plan_month(on_time, iterations=2).plan.territories) == 1

    depot = DEPOT.replace("capacity_kg = 1000", "capacity_units = 40")
    folder = folder_with(tmp_path / "m", {"customers.csv": CUSTOMERS, "orders.csv": orders, "depot.toml": depot}, None)
    assert len(plan_month(read_month(folder), iterations=2).plan.territories) == 2


def test_file_without_dates_is_one_days_list(check, tmp_path):
    orders = "order_id,customer_id,weight_kg\n1,B,30\n2,7,30\n"
    (error,) = check(orders=orders).errors
    assert (error.setting, "" in error.choices) == ("files.orders.columns.date", True)
    found = check(settings='[files.orders.columns]\ndate = ""', orders=orders)
    assert (found.totals.days, asked(found.warnings)) == (1, ["files.orders.day"])
    found = check(settings='[files.orders]\nday = 2026-05-04\ncolumns.date = ""', orders=orders)
    assert {order.date for order in found.month.orders} == {dt.date(2026, 5, 4)}

    (tmp_path / "day.csv").write_text(f"{orders}3,B,\n")
    reading = {"files.orders.columns.date": "", "files.orders.day": "2026-05-04", "files.bad_rows": "skip"}
    placed = read_placed_orders(tmp_path / "day.csv", reading)
    assert ([order.date.day for order in placed.orders], placed.skipped_rows) == ([4, 4], 1)
