"""Exports of some hundreds of rows, whose columns can be told only from many of their values."""

import pytest

from tests.importing.test_table_choice import about_columns, cure_of

ROWS, CUSTOMER_COUNT = 600, 40
POSITION = {
    "Latitude": lambda row: f"{-33.4 - row % CUSTOMER_COUNT / 400:.5f}",
    "Longitude": lambda row: f"{-70.6 - row % CUSTOMER_COUNT / 500:.5f}",
}
CUSTOMER = {"Customer": lambda row: f"C{row % CUSTOMER_COUNT}"}
ORDER = {"Order": lambda row: f"P{row}"}
DATE = {"Date": lambda row: f"2026-03-{2 + row // CUSTOMER_COUNT:02}"}
WEIGHT = {"Weight": lambda row: 10 + row % 7}
PLAIN = ORDER | CUSTOMER | DATE | WEIGHT


def export(columns, rows=ROWS):
    lines = (",".join(str(cell(row)) for cell in columns.values()) for row in range(rows))
    return "\n".join([",".join(columns), *lines]) + "\n"


def flat(columns):
    return {"export.csv": export(columns | POSITION)}


def question(found, column):
    return next(each for each in (*found.errors, *found.warnings) if (each.setting or "").endswith(f".{column}"))


def test_a_column_is_judged_by_its_later_rows_too(check):
    late = {"Gross weight": lambda row: 100 * (row >= 250), "Net weight": lambda row: 1}
    found = check(flat(ORDER | CUSTOMER | DATE | late))
    assert sum(order.weight_kg for order in found.month.orders) == 100 * (ROWS - 250)


def test_a_window_that_very_few_orders_have_is_warned_of(check):
    found = check(flat(PLAIN | {"Zeitraum": lambda row: "09:00-11:00" if row == 333 else ""}))
    assert question(found, "window").choices[0] == "Zeitraum"


def test_the_number_of_a_stop_on_its_route_is_not_a_customer(check):
    columns = {"Stop #": lambda row: row % 7 + 1, "Firm": lambda row: f"Shop {row % CUSTOMER_COUNT}"}
    found = check(flat(ORDER | DATE | WEIGHT | columns))
    assert (len(found.month.customers), question(found, "customer_id").choices[:2]) == (CUSTOMER_COUNT, ("Firm", ""))


def test_the_id_that_goes_with_the_positions_is_the_customers(check):
    ids = {"Customer number": lambda row: 3 * (row % 7), "Customer code": CUSTOMER["Customer"]}
    found = check(flat(ORDER | DATE | WEIGHT | ids))
    assert (len(found.month.customers), about_columns(found.warnings)) == (CUSTOMER_COUNT, [])


def test_having_no_such_column_is_offered_before_columns_that_cannot_be_it(check):
    others = {"Shelf": lambda row: 12, "Gate": lambda row: f"G{row % 3}", "Closed at": lambda row: "17:41"}
    found = check(flat(CUSTOMER | DATE | others))
    assert [question(found, column).choices[0] for column in ("order_id", "weight_kg")] == ["", ""]


def test_any_full_column_of_dates_is_offered_before_a_list_of_one_day(check):
    dates = {"Cancelled at": lambda row: "" if row % 9 else "2026-03-01", "Created at": DATE["Date"]}
    assert question(check(flat(ORDER | CUSTOMER | WEIGHT | dates)), "date").choices[:2] == ("Created at", "")


@pytest.mark.parametrize(
    "extra",
    [
        {"lat": lambda row: -33.3 - row % 2 / 8, "lon": lambda row: -70.5 - row % 2 / 8},
        {"Lat": lambda row: -33.3, "Lon": lambda row: -70.5},
        {"Y": lambda row: row % 50 / 8},
        {"X": lambda row: row * 7 % 170 + 0.5, "Y": lambda row: row % 50 / 8},
        {"From": lambda row: row * 7 % 20 + 1, "To": lambda row: row * 3 % 20 + 1},
        {"PO": lambda row: row // 2},
    ],
)
def test_columns_that_only_resemble_ours_change_nothing(check, extra):
    customers = export(CUSTOMER | POSITION, CUSTOMER_COUNT)
    plain, found = (check(customers=customers, orders=export(PLAIN | own)) for own in ({}, extra))
    assert (found.month.orders, found.month.customers) == (plain.month.orders, plain.month.customers)
    assert about_columns(found.warnings) == []


@pytest.mark.parametrize(
    ("title", "cell"), [("Hours", "9-5"), ("Slot", "31-4"), ("Delivery time", "2-3 days"), ("Ready", "10:29:41")]
)
def test_a_vague_title_above_what_is_no_window_does_not_stop_or_change_the_month(check, title, cell):
    assert check(flat(PLAIN | {title: lambda row: cell})).month.customers == check(flat(PLAIN)).month.customers


@pytest.mark.parametrize(
    "titles",
    [
        ("Appt Start", "Appt End"),
        ("completeAfter", "completeBefore"),
        ("MIN VENTANA HORARIA 1", "MAX VENTANA HORARIA 1"),
    ],
)
def test_the_windows_of_route_planners_templates_are_read(check, titles):
    found = check(flat(PLAIN | {titles[0]: lambda row: "09:00", titles[1]: lambda row: "12:00"}))
    assert {(each.window_start, each.window_end) for each in found.month.customers.values()} == {(9 * 3600, 12 * 3600)}


def test_a_header_that_says_utc_gives_its_times_that_zone(check):
    def read(title, zone):
        columns = ORDER | CUSTOMER | WEIGHT | {title: lambda row: f"2026-03-03 01:00{zone}"}
        month = check(flat(columns), f'[files.orders.columns]\ndate = "{title}"\nwindow_end = "{title}"').month
        return month.orders[0].date, month.customers["C0"].window_end

    assert read("due_utc", "") == read("due", "Z") != read("due", "") == read("due UTC-3", "")


def test_a_date_without_a_year_is_said_to_lack_one(check):
    found = check(flat(ORDER | CUSTOMER | WEIGHT | {"delivery_time": lambda row: "03-02 15:15:25"}))
    assert "has no year" in found.errors[0].message


@pytest.mark.parametrize(
    ("title", "setting", "amount", "unit"),
    [
        ("Volume", "volume_unit", 14, "l"),
        ("Weight", "weight_unit", 40_000, "g"),
        ("Duration", "service_unit", 600, "s"),
        ("Duration", "service_unit", 0.25, "h"),
    ],
)
def test_an_amount_that_may_be_in_another_unit_is_warned_of_until_either_cure(check, title, setting, amount, unit):
    files = flat(PLAIN | {title: lambda row: amount})
    assert unit in question(check(files), setting).choices
    named = check(files, f'[files.orders]\n{setting} = "{unit}"')
    renamed = check({name: text.replace(title, f"{title} ({unit})") for name, text in files.items()})
    assert named.month == renamed.month
    assert [warning for warning in named.warnings if warning.setting] == []


def test_a_link_to_a_map_gives_a_position(check):
    links = [
        '"https://maps.example/?q=-33.4812,-70.6186"',
        "https://maps.example/search/?api=1&query=-33.4812%2C-70.6186",
        '"https://maps.example/place/Bar/@-33.9,-70.9,17z/data=!3d-33.4812!4d-70.6186"',
    ]
    found = check({"export.csv": export(PLAIN | {"Map": lambda row: links[row % 5 % 3]})})
    assert {(each.lat, each.lon) for each in found.month.customers.values()} == {(-33.4812, -70.6186)}


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Lat": lambda row: f"-33.481.{row:03}", "Lon": lambda row: f"-70.618.{row:03}"}, "has lost its decimal mark"),
        ({"UTM X": lambda row: 340_000 + row, "UTM Y": lambda row: 6_290_000 + row}, "metres on a grid"),
    ],
)
def test_positions_that_are_not_in_degrees_are_explained(check, columns, cause):
    assert cause in check({"export.csv": export(PLAIN | columns)}).errors[0].message


def test_a_window_without_times_is_not_offered_to_be_read(check):
    assert question(check(flat(PLAIN | {"Delivery window": lambda row: "Morning"})), "window").choices == ("",)


def test_a_column_named_data_that_holds_words_is_not_the_date(check):
    found = check(flat(ORDER | CUSTOMER | WEIGHT | {"data": lambda row: "training", "Ship date": DATE["Date"]}))
    assert len(found.month.orders) == ROWS


def test_a_table_named_customers_that_repeats_them_with_weights_is_offered_first_as_the_orders(check):
    routes = export({"Route": lambda row: row, "Route date": DATE["Date"], "Km": lambda row: 80}, 20)
    found = check({"1_routes.csv": routes, "2_customers.csv": export(CUSTOMER | WEIGHT | POSITION)})
    assert [error.choices[0] for error in found.errors] == ["2_customers.csv"]


def test_a_bare_number_that_recurs_is_the_product_and_shows_that_weights_are_of_one_unit(check):
    lines = {
        "No.": lambda row: 1000 + row * 7 % 30,
        "Qty": lambda row: 1 + row % 11,
        "Weight": lambda row: 2 + row % 30,
    }
    assert [error.setting for error in check(flat(PLAIN | lines)).errors] == ["files.orders.amounts"]


def test_a_list_of_positions_can_be_declared_to_be_orders(check):
    files = flat({"id": lambda row: f"k{row}"})
    settings = cure_of(question(check(files), "file")) + '\n[files.orders.columns]\ndate = ""\nweight_kg = ""'
    assert len(check(files, settings).month.orders) == ROWS


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("before 12:00", (None, 12)),
        ("Después de las 15:00", (15, None)),
        ("09:00 / 13:00", (9, 13)),
        ("Any time", (None, None)),
        ("00:00-00:00", (None, None)),
    ],
)
def test_a_window_may_lack_an_end_or_both(check, cell, hours):
    found = check(flat(PLAIN | {"Window": lambda row: cell}))
    customer = found.month.customers["C0"]
    assert (customer.window_start, customer.window_end) == tuple(hour and 3600 * hour for hour in hours)
    assert about_columns(found.warnings) == []


@pytest.mark.parametrize("cell", ["02Mar2026", '"March 2nd, 2026"', "2nd March 2026"])
def test_a_month_name_may_touch_its_numbers_or_follow_an_ordinal(check, cell):
    assert str(check(flat(PLAIN | {"Date": lambda row: cell})).month.orders[0].date) == "2026-03-02"


def test_another_unit_late_in_a_column_of_units_is_warned_of(check):
    found = check(flat(PLAIN | {"Weight unit": lambda row: "LB" if row > 400 else "KG"}))
    assert any("says lb" in warning.message for warning in found.warnings)
