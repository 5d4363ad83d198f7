import pytest

from reparto.importing.check import check_month
from reparto.importing.day_orders import read_placed_orders
from reparto.importing.month import read_month, write_month
from reparto.plans.folder.plan import read_plan, write_plan
from reparto_schemas.orders import PlacedOrder
from tests.support.samples import DEPOT, FLEET_DEPOT, month_folder, sketch_result

NIGHT_DEPOT = DEPOT.replace('"06:00"', '"22:00"').replace('"18:00"', '"06:00"')
UNITS_DEPOT = DEPOT.replace("capacity_m3", "capacity_units")
FLAT = """\
order_id,customer_id,date,weight_kg,lat,lon,Horario,Vehículos prohibidos,Cajas,Prioridad
1,A,2026-03-02,10,-33.4,-70.6,9:00-13:00 y 16:00-17:00,"Rigid, van",4,-2
2,A,2026-03-02,10,,,,van rigid,,Alta
"""


def customers(titles="name", cells=""):
    return f"customer_id,lat,lon,service_minutes,{titles}\nA,-33.4,-70.6,5,{cells}\n"


def orders(titles="note", *rows):
    lines = (f"{number},A,2026-03-02,10,{cells}\n" for number, cells in enumerate(rows or [""]))
    return f"order_id,customer_id,date,weight_kg,{titles}\n{''.join(lines)}"


@pytest.fixture
def checked(tmp_path):
    def check(depot=DEPOT, **tables):
        tables = {"customers": customers(), "orders": orders()} | tables
        return check_month(month_folder(tmp_path / "month", depot=depot, **tables), uploaded=True)

    return check


def hours_of(customer):
    times = customer.window_start, customer.window_end, customer.window2_start, customer.window2_end
    return [time_s and time_s / 3600 for time_s in times]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("window_start,window_end,window2_start,window2_end", "9:00,13:00,16:00,18:00"),
        ("Desde 1,Hasta 1,Desde 2,Hasta 2", "9:00,13:00,16:00,18:00"),
        ("Opens,Closes,Second window start,Second window end", "9:00,13:00,16:00,18:00"),
        ("Ventana 1,Ventana 2", "9:00-13:00,16:00-18:00"),
        ("Window", '"9:00-13:00, 16:00-18:00"'),
        ("Window", "9:00 - 13:00; 16:00 - 18:00"),
        ("Window", "9-13/16-18"),
        ("Window", '"9:00-13:00\n16:00-18:00"'),
        ("Window", "9 AM to 1 PM and 4 PM to 6 PM"),
        ("Horario", "9:00 a 13:00 y de 16:00 a 18:00"),
    ],
)
def test_two_windows_are_read_from_four_columns_from_two_or_from_one(checked, titles, cells):
    found = checked(customers=customers(titles, cells))
    assert (hours_of(found.month.customers["A"]), found.warnings) == ([9, 13, 16, 18], [])


def test_a_comma_within_one_window_does_not_make_it_two(checked):
    assert hours_of(checked(customers=customers("Window", '"0,375 - 0,5"')).month.customers["A"]) == [9, 12, None, None]


@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("Window", "7-8; 9-13; 16-18", "'7-8; 9-13; 16-18' gives the customer more than two windows"),
        ("Window,Window 2", "7-8; 9-13,16-18", "'7-8; 9-13' gives the customer more than two windows"),
        ("Window", "9-13; 18-16", "the window ends at 16:00:00, before it starts"),
        ("Window", "9-13; 16-soon", "'soon' is not a time of day"),
        ("window2_start,window2_end", "16:00,6.30", "window2_end '6.30' is not a time of day"),
    ],
)
def test_a_bad_second_window_is_an_error(checked, titles, cells, expected):
    (error,) = checked(customers=customers(titles, cells)).errors
    assert (error.line, expected in error.message) == (2, True)


def test_a_column_that_only_looks_like_a_second_window_is_ignored_whole(checked):
    found = checked(customers=customers("Horario,Horario 2", "9-13,sábados - 12:00"))
    assert hours_of(found.month.customers["A"]) == [9, 13, None, None]
    assert [warning.setting for warning in found.warnings] == ["files.customers.columns.window2"]


def test_a_window_may_cross_midnight_only_where_the_depots_hours_do(checked, tmp_path):
    table = customers("Window,barred_types", "23:00-1:00; 4:00-5:00,=lorry")
    assert "before it starts" in checked(customers=table).errors[0].message
    month = checked(NIGHT_DEPOT, customers=table).month
    assert hours_of(month.customers["A"]) == [23, 1, 4, 5]
    write_plan(sketch_result(month, 1), tmp_path / "plan", "")
    plan = read_plan(tmp_path / "plan")
    assert (plan.depot, plan.customers) == (month.depot, [month.customers["A"]])


@pytest.mark.parametrize(
    ("cell", "names"),
    [("rigid van", ("rigid", "van")), ('"RIGID,Van"', ("rigid", "van")), ("van y van", ("van",)), ("none", ())],
)
def test_barred_types_are_spelt_as_the_depot_spells_them(checked, cell, names):
    assert checked(FLEET_DEPOT, customers=customers("barred_types", cell)).month.customers["A"].barred_types == names


def test_an_unknown_barred_type_is_an_error_if_the_depot_names_types_and_otherwise_a_warning(checked):
    table = customers("barred_types", "rigd")
    (error,) = checked(FLEET_DEPOT, customers=table).errors
    assert error.text == "customers.csv line 2: barred_types: there is no type 'rigd'; did you mean rigid?"
    (warning,) = checked(customers=table).warnings
    assert "'rigd' bars no truck" in warning.message


def test_an_earlier_month_may_bar_a_type_that_has_since_gone(tmp_path):
    first = month_folder(tmp_path / "a", depot=FLEET_DEPOT, customers=customers("barred_types", "van"), orders=orders())
    second = month_folder(tmp_path / "b", depot=FLEET_DEPOT.replace('"van"', '"bike"'))
    assert read_month(first, second).customers["A"].barred_types == ("van",)


def test_a_priority_is_a_whole_number_or_a_word_and_anything_else_is_ignored_with_a_warning(checked):
    found = checked(orders=orders("priority", "-3", "2.0", "", "Urgente", "LOW", "1.5", "gold"))
    assert [order.priority for order in found.month.orders] == [-3, 2, 0, 2, -1, 0, 0]
    (warning,) = found.warnings
    assert "line 7: 2 values of priority are ignored" in warning.text


@pytest.mark.parametrize(
    ("titles", "cells"), [("Quantity", "3 boxes"), ("units", "-1"), ("Cases,Boxes", "1,2"), ("Qty,Qty", "1,2")]
)
def test_units_that_cannot_be_read_do_not_stop_a_fleet_that_has_no_limit_for_them(checked, titles, cells):
    found = checked(orders=orders(titles, cells))
    assert [order.units for order in found.month.orders] == [0]
    assert [warning.setting for warning in found.warnings] == ["files.orders.columns.units"]


@pytest.mark.parametrize("depot", [UNITS_DEPOT, DEPOT + '[files.orders.columns]\nunits = "Quantity"'])
def test_units_that_are_limited_or_named_must_be_readable(checked, depot):
    (error,) = checked(depot, orders=orders("Quantity", "4", "3 boxes")).errors
    assert "line 3: Quantity '3 boxes' is not a number" in error.text


def test_units_with_no_limit_give_a_warning(checked):
    (warning,) = checked(orders=orders("Bultos", "4")).warnings
    assert "set capacity_units" in warning.message


def test_a_column_named_units_may_still_hold_the_unit_of_the_weights(checked):
    warnings = checked(orders=orders("Units", "lb").replace("weight_kg", "Weight")).warnings
    assert any("the column 'Units' says lb" in warning.message for warning in warnings)


def test_a_flat_export_has_the_same_columns_and_a_written_month_keeps_them(tmp_path):
    (tmp_path / "depot.toml").write_text(FLEET_DEPOT)
    (tmp_path / "export.csv").write_text(FLAT)
    month = read_month(tmp_path)
    assert (hours_of(month.customers["A"]), month.customers["A"].barred_types) == ([9, 13, 16, 17], ("rigid", "van"))
    assert [(order.units, order.priority) for order in month.orders] == [(4, -2), (0, 1)]
    write_month(month, tmp_path / "copy")
    copy = read_month(tmp_path / "copy")
    assert (copy.depot, copy.customers, copy.orders) == (month.depot, month.customers, month.orders)

    (tmp_path / "export.csv").write_text(FLAT.replace("van rigid", "van"))
    assert check_month(tmp_path).month.customers["A"].barred_types == ("rigid", "van")


def test_a_days_orders_carry_the_same_fields(tmp_path, checked):
    (path := tmp_path / "today.csv").write_text(FLAT)
    first, _ = read_placed_orders(path, depot=checked(FLEET_DEPOT).month.depot).orders
    sent = PlacedOrder.model_validate(first.model_dump(exclude_none=True))
    assert (hours_of(sent), sent.barred_types, sent.units, sent.priority) == ([9, 13, 16, 17], ("rigid", "van"), 4, -2)
    assert read_placed_orders(path).orders[0].barred_types == ("Rigid", "van")

    path.write_text(FLAT.replace("16:00-17:00", "23:00-1:00"))
    assert "before it starts" in read_placed_orders(path).errors[0].message
    assert read_placed_orders(path, depot=checked(NIGHT_DEPOT).month.depot).errors == []
