import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reparto.importing.columns import definitions
from reparto.importing.month import read_month, write_month
from reparto.model.errors import InputError
from reparto.model.month import ORDER_FIELDS, Order
from tests.support.samples import CUSTOMERS, DEPOT, ORDERS, month_folder


@pytest.fixture
def read(tmp_path):
    return lambda **files: read_month(month_folder(tmp_path / "month", **files))


@pytest.fixture
def problems(read):
    def of(**files):
        with pytest.raises(InputError) as raised:
            read(**files)
        return raised.value.problems

    return of


def test_a_clean_month_is_read_as_written(read):
    month = read()
    assert list(month.customers) == ["007", "7", "B"]
    cafe = month.customers["007"]
    assert (cafe.lat, cafe.lon, cafe.name) == (-33.41, -70.61, "Café Ñuñoa")
    assert (cafe.window_start, cafe.window_end, cafe.service_minutes) == (28_800, 45_000, 10)
    assert month.customers["7"].window_end is None
    assert month.orders[:2] == [
        Order("1", "007", dt.date(2026, 3, 2), 120.5, 0.75, None),
        Order("2", "7", dt.date(2026, 3, 2), 0, 0, 12),
    ]
    assert (month.depot.opens, month.depot.spare_trucks, month.depot.max_compactness) == (21_600, 2, 10)
    assert month.warnings == []


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: "\ufeff" + text,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "\n" + text.replace("\n", "\n\n,,\n  \n"),
        lambda text: text.replace(",-", " , -").replace(",2026", ",\u00a02026"),
        lambda text: text.replace("\n", ",colour\n"),
        lambda text: text.replace("customer_id", " Customer ID").replace("window_start", "Window Start"),
        str.rstrip,
    ],
)
def test_harmless_ways_of_saving_a_table_change_nothing(read, resave):
    assert read(customers=resave(CUSTOMERS), orders=resave(ORDERS)) == read()


def test_a_toml_time_and_a_windows_editor_change_no_setting(read):
    assert read(depot="\ufeff" + DEPOT.replace('"06:00"', "06:00:00").replace("\n", "\r\n")) == read()


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("orders", "120.5", "heavy", "line 2: weight_kg 'heavy' is not a number"),
        ("orders", "120.5", "NaN", "line 2: weight_kg 'NaN' is not a number"),
        ("orders", "120.5", "inf", "line 2: weight_kg 'inf' is not a number"),
        ("orders", "120.5", "1_000", "line 2: weight_kg '1_000' is not a number"),
        ("orders", "120.5", "1e999", "line 2: weight_kg '1e999' is too large"),
        ("orders", "120.5", "-3", "line 2: weight_kg '-3' is negative"),
        ("orders", "120.5", "", "line 2: weight_kg is empty"),
        ("orders", "120.5", "120,5", "line 2: the header has 6 columns and this row has 7"),
        ("orders", "300,2,", "300", "line 4: the header has 6 columns and this row has 4"),
        ("orders", "2026-03-13", "13/03/2026", "line 4: date '13/03/2026' is not in the column's format, which is ISO"),
        ("orders", "2026-03-13", "2026-02-30", "line 4: date '2026-02-30' is not a day of the calendar"),
        ("orders", "3,B", "3,Z", "line 4: customer 'Z' is not in customers.csv"),
        ("orders", "3,B", "3,b", "ids are text, so it is not 'B'"),
        ("orders", "3,B", "1,B", "line 4: order_id '1' is also on line 2"),
        ("orders", "3,B", '"3\n3",B', "line 4: order_id '3\\n3' holds a line break"),
        ("orders", ",12\n", ",5400\n", "line 3: service_minutes '5400' is more than a day"),
        (
            "orders",
            "weight_kg",
            "wieght",
            "line 1: the column weight_kg is missing; in depot.toml",
        ),
        ("orders", "volume_m3", "date", "line 1: the column date appears more than once"),
        ("orders", ORDERS.splitlines()[0], "", "line 2: there is no header"),
        ("customers", "08:00,12:30", "13:00,12:30", "line 2: the window ends at 12:30:00, before it starts"),
        ("customers", "08:00", "8.30", "line 2: window_start '8.30' is not a time of day"),
        ("customers", "-70.61", "", "line 2: lon is empty; give both"),
        ("customers", "-70.61", "-7061", "line 2: lon '-7061' is not a coordinate"),
        ("customers", "-33.41", "-133.41", "line 2: lat -133.41 is beyond the pole"),
        ("customers", 'Hijos"', "Hijos", "line 3: a quoted value does not end"),
        ("customers", "17:00,5,\n", "17:00,5,\nB,,,,,,\n", "line 5: customer_id 'B' is also on line 4"),
        ("depot", "= 1000", "= 1,000", "line 10: this is not valid TOML"),
        ("depot", "= 1000", "= nan", "line 10: capacity_kg cannot be nan"),
        ("depot", "= 1000", "= true", "line 10: capacity_kg cannot be True"),
        ("depot", "= 1000", "= 0", "line 10: capacity_kg cannot be 0; write more than 0"),
        ("depot", "capacity_kg = 1000\ncapacity_m3 = 8", "", "line 9: capacity_kg is missing; add it under [fleet]"),
        ("depot", "capacity_m3", "capacty_m3", "line 11: there is no setting 'capacty_m3'; did you mean capacity_m3?"),
        ("depot", "[travel]", "[travle]", "line 13: there is no section 'travle'; write [travel]"),
        ("depot", "= 1.25", "= 1.25\nspare_trucks = 1", "line 16: spare_trucks is misplaced; move it under [fleet]"),
        ("depot", "= 1.25", '= 1.25\n[files]\ndecimal = ";"', "line 17: decimal cannot be ';'"),
        ("depot", "= 1.25", '= 1.25\n[files.order]\nfile = "a"', "did you mean file under [files.orders]?"),
        ("depot", '"18:00"', '"06:00"', "line 7: closes 06:00:00 is not after opens"),
        ("depot", '"06:00"', "6", "line 6: opens 6 is not a time of day"),
        ("depot", "America/Santiago", "Chile", "line 5: timezone 'Chile' is not a time zone"),
    ],
)
def test_one_mistake_gives_one_message_with_its_file_line_and_cause(problems, name, old, new, expected):
    text = {"depot": DEPOT, "customers": CUSTOMERS, "orders": ORDERS}[name]
    (problem,) = problems(**{name: text.replace(old, new)})
    assert f"{name}." in problem
    assert expected in problem


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (None, "no table of customers"),
        ("\n", "the file is empty"),
        (CUSTOMERS.encode().replace("é".encode(), b"\xe9"), "line 2: 'Café' is not UTF-8"),
        (CUSTOMERS.splitlines()[0], "no customers below the header"),
        ("<html><table>", "a web page"),
        (bytes(range(256)), "neither text nor"),
        (b"PK\x03\x04\x14\x00", "workbook"),
    ],
)
def test_an_unreadable_file_does_not_make_every_customer_unknown(problems, content, expected):
    (problem,) = problems(customers=content)
    assert expected in problem


def test_a_month_needs_an_order(problems):
    assert "there are no orders" in problems(orders=ORDERS.splitlines()[0])[0]


def test_the_problems_of_all_three_files_come_together(problems):
    found = problems(
        depot=DEPOT.replace("= 40", "= -1"),
        customers=CUSTOMERS.replace("7.5", "x"),
        orders=ORDERS.replace("300", "x").replace("1,007,2026", "1,Z,26"),
    )
    places = [problem.partition(": ")[0].rpartition("month")[2][1:] for problem in found]
    assert places == ["depot.toml line 14", "customers.csv line 3", *[f"orders.csv line {n}" for n in (2, 2, 4)]]


def test_repeats_of_one_problem_are_counted_and_hide_no_other(problems):
    bad_dates = "".join(f"x{number},B,March,1,,\n" for number in range(500))
    found = problems(orders=f"{ORDERS}{bad_dates}last,B,2026-03-02,-1,,\n")
    assert len(found) == 22
    assert "line 506: weight_kg '-1' is negative" in found[-2]
    assert found[-1].endswith("and 480 more rows with a bad date")


def test_lines_are_counted_across_blank_rows_and_quoted_line_breaks(problems):
    (problem,) = problems(customers=CUSTOMERS.replace("Soto, ", "Soto\n").replace("B,-33.52", "\nB,south"))
    assert "line 6: lat 'south'" in problem


@pytest.mark.parametrize(
    ("place", "expected"),
    [(",", "no coordinates"), ("0,0", "lat 0, lon 0"), ("48.8,2.3", "km from the depot"), ("-70.6,-33.4", "swapped")],
)
def test_one_customer_out_of_reach_is_only_a_warning(read, place, expected):
    (warning,) = read(customers=CUSTOMERS.replace("-33.52,-70.62", place)).warnings
    assert "customers.csv line 4: customer 'B'" in warning
    assert expected in warning


def test_a_swap_that_puts_one_customer_beyond_the_pole_is_only_a_warning(read):
    customers = CUSTOMERS.replace("-70.", "-100.").replace("-33.52,-100.62", "-100.62,-33.52")
    month = read(depot=DEPOT.replace("-70.", "-100."), customers=customers)
    assert month.customers["B"].lat is None
    assert "swapped" in month.warnings[0]


def test_swapped_columns_are_an_error_in_the_customers_file(problems):
    (problem,) = problems(customers=CUSTOMERS.replace("lat,lon", "lon,lat"))
    assert "customers.csv line 2: lat and lon look swapped" in problem


def test_a_swapped_depot_is_an_error_in_its_own_file(problems):
    (problem,) = problems(depot=DEPOT.replace("lat = -33.45\nlon = -70.66", "lat = -70.66\nlon = -33.45"))
    assert "depot.toml line 3: the depot's lat and lon look swapped" in problem


def test_each_assumption_and_ignored_column_gives_a_warning(read):
    depot = DEPOT.replace("capacity_m3 = 8", "")
    warnings = "\n".join(read(depot=depot, customers=CUSTOMERS.replace("service_minutes", "servce_minutes")).warnings)
    assert "'servce_minutes' is ignored, though it looks like service_minutes" in warnings
    assert "10 minutes are assumed for the stops with no service_minutes (2)" in warnings
    assert "trucks have no limit for it" in warnings


def test_months_merge_and_the_later_one_wins(tmp_path):
    later = month_folder(
        tmp_path / "april",
        depot=DEPOT.replace("= 1000", "= 2000"),
        customers="customer_id,lat,lon,service_minutes\nB,-33.5,-70.6,9\n",
        orders="order_id,customer_id,date,weight_kg\n5,007,2026-04-01,8\n",
    )
    month = read_month(month_folder(tmp_path / "march"), later)
    assert [order.order_id for order in month.orders] == ["1", "2", "3", "4", "5"]
    assert (len(month.customers), month.customers["B"].lat, month.depot.capacity_kg) == (3, -33.5, 2000)


@pytest.mark.parametrize(("old", "new", "expected"), [("main", "north", "is not 'main'"), ("-33.45", "-35", "km from")])
def test_months_of_two_depots_or_with_shared_order_ids_do_not_merge(tmp_path, old, new, expected):
    with pytest.raises(InputError) as raised:
        read_month(month_folder(tmp_path / "a"), month_folder(tmp_path / "b", depot=DEPOT.replace(old, new)))
    assert expected in raised.value.problems[0]
    assert "line 2: order_id '1' is also in" in raised.value.problems[1]


@pytest.mark.parametrize(("name", "expected"), [("absent", "no such folder"), (".", "such as .*march")])
def test_a_path_that_is_not_a_month_says_what_it_is(tmp_path, name, expected):
    month_folder(tmp_path / "march")
    with pytest.raises(InputError, match=expected):
        read_month(tmp_path / name)


def test_a_written_month_reads_back_the_same(read, tmp_path):
    write_month(read(), tmp_path / "copy")
    assert read_month(tmp_path / "copy") == read()


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    name=st.sampled_from(["depot", "customers", "orders"]),
    start=st.integers(0, 220),
    length=st.integers(0, 12),
    junk=st.binary(max_size=4) | st.text('",\n\r=[]{}.-e9:/ ', max_size=5).map(str.encode),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, name, start, length, junk):
    data = {"depot": DEPOT, "customers": CUSTOMERS, "orders": ORDERS}[name].encode()
    damaged = {name: data[:start] + junk + data[start + length :]}
    folder = month_folder(tmp_path_factory.getbasetemp() / "damaged", **damaged)
    try:
        month = read_month(folder)
        is_valid = all(order.weight_kg >= 0 and order.customer_id in month.customers for order in month.orders)
    except InputError as error:
        is_valid = all(problem.startswith(str(folder)) for problem in error.problems)
    assert is_valid


def test_every_field_of_an_order_is_declared_as_a_column():
    assert set(definitions.ORDERS.columns) == {field.name for field in ORDER_FIELDS}
