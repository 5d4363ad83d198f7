"""Which file is read as which table, and what a month is made of once the columns are chosen."""

import json

import pytest

from tests.support.saving import typed, xlsx

PLACES = ["-33.41,-70.61", "-33.47,-70.71", "-33.52,-70.62"]
CUSTOMERS = "customer_id,lat,lon\n" + "".join(f"{id_},{place}\n" for id_, place in zip("ABC", PLACES, strict=True))


def table(titles, *rows):
    return "\n".join([titles, *rows]) + "\n"


def flat(titles, *rows):
    return table(titles, *(f"{row},{PLACES['ABC'.index(row.split(',')[1])]}" for row in rows))


def cure_of(*problems):
    """The first choice of each problem, as a user would paste it."""
    section = problems[0].setting.rpartition(".")[0]
    lines = (f"{problem.setting.rpartition('.')[2]} = {json.dumps(problem.choices[0])}" for problem in problems)
    return "\n".join([f"[{section}]", *lines])


def weights_of(found):
    return [order.weight_kg for order in found.month.orders]


def about_columns(problems):
    return [problem for problem in problems if ".columns." in (problem.setting or "")]


def test_a_weight_that_is_another_times_the_quantity_is_the_rows(check):
    rows = ["1,A,2026-03-02,4,20,80", "2,B,2026-03-02,3,10,30", "3,C,2026-03-02,1,25,25"]
    found = check(customers=CUSTOMERS, orders=table("Order,Customer,Date,Qty,Gross weight,Kg", *rows))
    assert (weights_of(found), about_columns(found.warnings)) == ([80, 30, 25], [])


def test_a_total_that_the_lines_of_an_order_repeat_is_not_the_rows(check):
    rows = ["1,A,2026-03-02,tea,20,50", "1,A,2026-03-02,rice,30,50", "2,B,2026-03-02,tea,7,7"]
    found = check(customers=CUSTOMERS, orders=table("Order,Customer,Date,Item,Weight,Total weight", *rows))
    assert (weights_of(found), about_columns(found.warnings)) == ([50, 7], [])


def test_one_weight_in_two_units_is_no_question(check):
    rows = ["1,A,2026-03-02,100,220.5", "2,B,2026-03-02,40,88.2"]
    found = check(customers=CUSTOMERS, orders=table("Order,Customer,Date,Weight (kg),Weight (lb)", *rows))
    assert (weights_of(found), about_columns(found.warnings)) == ([100, 40], [])


def test_the_number_of_a_load_is_not_read_as_a_weight(check):
    rows = ["1,A,2026-03-02,7", "2,B,2026-03-02,7", "3,C,2026-03-02,8"]
    (error,) = check(customers=CUSTOMERS, orders=table("Order,Customer,Date,Load", *rows)).errors
    assert error.setting == "files.orders.columns.weight_kg"


@pytest.mark.parametrize("titles", ["Order,Customer,Date,Weight,Weight", "Order,Customer,Date,,Price"])
@pytest.mark.parametrize("save", [str, lambda text: xlsx(a=typed(text))])
def test_a_repeated_or_empty_title_can_be_named(check, titles, save):
    orders = save(table(titles, "1,A,2026-03-02,12.5,3", "2,B,2026-03-02,40,9"))
    (error,) = check(customers=CUSTOMERS, orders=orders).errors
    assert weights_of(check(None, cure_of(error), customers=CUSTOMERS, orders=orders)) == [12.5, 40]


def test_the_last_column_of_a_sheet_can_be_named_without_a_title(check):
    orders = xlsx(a=typed(table("Order,Customer,Date", "1,A,2026-03-02,12.5", "2,B,2026-03-02,40")))
    (error,) = check(customers=CUSTOMERS, orders=orders).errors
    assert weights_of(check(None, cure_of(error), customers=CUSTOMERS, orders=orders)) == [12.5, 40]


@pytest.mark.parametrize("titles", ["Order,Customer", "Beleg,Customer", "Order,Kunde"])
def test_a_flat_export_with_unknown_titles_is_asked_about_as_orders(check, titles):
    rows = ["1,A,2026-03-02,10.5", "2,B,2026-03-02,20", "3,C,2026-03-03,30"]
    files = {"export.csv": flat(f"{titles},Termin,Masse,Latitude,Longitude", *rows)}
    errors = check(files).errors
    assert {error.setting.rpartition(".")[2] for error in errors} - {"order_id"} == {"date", "weight_kg"}
    assert weights_of(check(files, cure_of(*errors))) == [10.5, 20, 30]


def test_positions_are_asked_for_under_the_section_of_the_table_that_has_them(check):
    orders = table("Order,Customer,Date,Weight", "1,A,2026-03-02,10")
    points = table("Customer,Pickup", *(f'{id_},"{place}"' for id_, place in zip("ABC", PLACES, strict=True)))
    for customers in (CUSTOMERS.replace("lat,lon", "Breite,Laenge"), points):
        files = {"a.csv": orders, "b.csv": customers}
        errors = {error.setting: error for error in check(files).errors}
        assert {setting.rpartition(".")[0] for setting in errors} == {"files.customers.columns"}
        assert check(files, cure_of(*errors.values())).month.customers["A"].lon == -70.61


def test_a_flat_export_is_asked_for_both_coordinates_at_once(check):
    files = {"export.csv": flat("Order,Customer,Date,Weight,Breite,Laenge", "1,A,2026-03-02,10", "2,B,2026-03-02,5")}
    assert check(files, cure_of(*check(files).errors)).month.customers["A"].lon == -70.61


def test_the_depots_position_and_warehouses_on_order_rows_are_not_the_customers(check):
    rows = [f"{number},{id_},2026-03-02,10,WH1,WH2,-33.45,-70.66" for number, id_ in enumerate("ABC")]
    month = check(customers=CUSTOMERS, orders=table("Order,Customer,Date,Weight,From,To,Lat,Lon", *rows)).month
    assert [(own.lat, own.window_start) for own in month.customers.values()] == [
        (-33.41, None),
        (-33.47, None),
        (-33.52, None),
    ]


def test_without_a_customer_the_position_is_the_id_unless_a_table_of_customers_is_there(check):
    orders = flat("Order,Kunde,Date,Weight,Lat,Lon", "1,A,2026-03-02,10", "2,B,2026-03-02,5", "3,A,2026-03-03,5")
    alone = check({"export.csv": orders})
    (warning,) = about_columns(alone.warnings)
    assert (len(alone.month.customers), warning.choices) == (2, ("Kunde", ""))
    (error,) = check(customers=CUSTOMERS, orders=orders).errors
    assert error.setting == "files.orders.columns.customer_id"


def test_customers_alone_are_planned_from_their_visits_or_are_offered_both_cures(check):
    customers = flat("Takt,Customer,Lat,Lon", "1,A", "2,B")
    no_table, error, _ = check({"list.csv": customers}).errors
    assert ("orders.csv" in no_table.message, error.setting) == (True, "files.customers.columns.visits_per_week")
    named = check({"list.csv": customers}, cure_of(error))
    usual = check(
        {"list.csv": customers.replace("Takt", "Visits per week"), "notes.txt": "Made;Checked;Sent\nAna;Luis;Eva"}
    )
    assert len(named.month.orders) == len(usual.month.orders) == 12


def test_days_of_the_week_are_enough_to_plan_customers_alone(check):
    customers = flat("Frecuencia,Cliente,Lat,Lon", "lunes y jueves,A", "martes,B")
    assert len(check({"list.csv": customers}).month.orders) == 12


@pytest.mark.parametrize(
    ("titles", "row", "absent"),
    [("Order,Customer,Weight", "1,A,10", "date"), ("Order,Customer,Date", "1,A,2026-03-02", "weight_kg")],
)
def test_orders_without_a_date_or_a_weight_are_told_from_customers_that_have_a_sequence(check, titles, row, absent):
    files = {"a.csv": flat("Orden,Cliente,Lat,Lon", "1,A", "2,B"), "b.csv": table(titles, row)}
    month = check(files, f'[files.orders.columns]\n{absent} = ""').month
    assert (len(month.customers), len(month.orders)) == (2, 1)


def test_weekly_files_without_weights_can_be_joined(check):
    weeks = {f"week{number}.csv": table("Order,Customer,Date", f"{number},A,2026-03-0{number}") for number in (1, 2)}
    settings = '[files.orders]\nfile = "*"\n[files.orders.columns]\nweight_kg = ""'
    assert len(check({"list.csv": CUSTOMERS, **weeks}, settings).month.orders) == 2
