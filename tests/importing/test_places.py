"""Customers with several addresses or none, the details on the rows of orders, and months made from visits."""

import datetime as dt
from collections import Counter

import numpy as np
import pytest

from reparto import evaluate, plan_month, read_month, read_plan, save_plan
from reparto.importing.cells.weekdays import parse_weekdays
from reparto.importing.check import check_month
from reparto.importing.day_orders import read_placed_orders
from reparto.importing.month import write_month
from reparto.model.order_groups import stops_of
from reparto.model.places import SAME_PLACE_KM, find_places
from reparto.model.travel.straight import distance_km
from tests.support.samples import CUSTOMERS
from tests.support.saving import folder_with

EXPORT = """\
Order,Customer,Date,Weight,Lat,Lon,Address,Phone,Notes
1,A,2026-03-02,10,-33.5000,-70.7000,9 Mill Lane,+56 2 555,
2,A,2026-03-02,20,-33.4000,-70.6000,1 High St,,Back door
3,A,2026-03-03,30,-33.4001,-70.6001,1 High St,,Back door
4,B,2026-03-03,40,-33.4500,-70.6200,2 Low Rd,,Today only
5,B,2026-03-04,50,-33.4500,-70.6200,2 Low Rd,,
"""
MILL = "A@33.5000S70.7000W"


def places_of(month):
    return [order.customer_id for order in month.orders]


def windows_of(month):
    return {stop.orders[0].order_id: (stop.earliest_s / 3600, stop.latest_s / 3600) for stop in stops_of(month)}


def test_customer_with_two_addresses_is_two_places_and_near_positions_are_one(check):
    month = check(
        {
            "export.csv": EXPORT.replace("-33.5000,-70.7000", "-33.5,-70.7")
            + EXPORT.split("\n")[2].replace("2,", "6,", 1)
        }
    ).month
    assert places_of(month) == [MILL, "A", "A", "B", "B", "A"]
    mill, main = month.customers[MILL], month.customers["A"]
    assert (mill.place_of, mill.lat, mill.address, mill.phone) == ("A", -33.5, "9 Mill Lane", "+56 2 555")
    assert (main.place_of, main.lat, main.address, main.notes) == (None, -33.4, "1 High St", "Back door")
    assert (month.customers["B"].notes, month.orders[3].details.notes) == ("", "Today only")


def test_places_and_contact_details_survive_a_plan_folder_and_a_written_month(tmp_path):
    month = read_month(folder_with(tmp_path / "m", {"export.csv": EXPORT}))
    save_plan(plan_month(month, iterations=2), tmp_path / "plan")
    plan = read_plan(tmp_path / "plan")
    assert ({own.customer_id: own for own in plan.customers}, len(plan.assignments)) == (month.customers, 3)
    write_month(month, tmp_path / "copy")
    assert read_month(tmp_path / "copy").orders == month.orders

    (tmp_path / "drivers.csv").write_text("customer_id,driver\nA,Ana\nB,Bo\n")
    assert evaluate(month, tmp_path / "drivers.csv").unserved == []


def test_row_without_coordinates_goes_by_its_address_and_never_to_another(check):
    rows = "6,A,2026-03-05,1,,,9 mill lane,,\n7,A,2026-03-05,1,0,0,3 New Way,,\n8,A,2026-03-06,1,,,,,\n"
    found = check({"export.csv": EXPORT.replace("-33.4001,-70.6001", "-33.4000,-70.6000") + rows})
    assert places_of(found.month)[5:] == [MILL, "A@3 New Way", "A"]
    assert [left.order.order_id for left in found.left_out] == ["7"]
    assert [warning.line for warning in found.warnings if "names none of them" in warning.message] == [9]


def test_table_of_customers_may_list_several_addresses_if_orders_say_which(check):
    customers = "customer_id,lat,lon,address\nA,-33.4,-70.6,1 High St\nA,-33.5,-70.7,9 Mill Lane\n"
    orders = "order_id,customer_id,date,weight_kg,address\n1,A,2026-03-02,1,9 Mill Lane\n2,A,2026-03-02,1,1 High St\n"
    assert places_of(check(customers=customers, orders=orders).month) == [MILL, "A"]
    (error,) = check(customers=customers, orders="order_id,customer_id,date,weight_kg\n1,A,2026-03-02,1\n").errors
    assert "'A' is also on line 2" in error.message


def test_windows_and_positions_on_order_rows_count_beside_a_table_of_customers(check):
    orders = """order_id,customer_id,date,weight_kg,window_start,window_end,lat,lon
        1,007,2026-03-02,1,14:00,15:00,,
        2,007,2026-03-03,1,,,-33.41001,-70.61
        3,007,2026-03-04,1,,,-33.5,-70.7
        4,New,2026-03-04,1,10:00,11:00,-33.44,-70.6
    """
    month = check(orders=orders).month
    assert places_of(month) == ["007", "007", "007@33.5000S70.7000W", "New"]
    assert windows_of(month) == {"1": (14, 15), "2": (8, 12.5), "3": (8, 12.5), "4": (10, 11)}
    routes = plan_month(month, iterations=2).routes
    assert [timed.start_s / 3600 for timed in routes[0].stops] == [14]


def test_order_with_its_customers_usual_window_keeps_it_beside_an_order_with_another(check):
    orders = "order_id,customer_id,date,weight_kg,window\n1,007,2026-03-02,1,8:00-12:30\n2,007,2026-03-02,1,15:00-16:00"
    assert windows_of(check(orders=orders).month) == {"1": (8, 12.5), "2": (15, 16)}


def test_window_that_varies_in_a_flat_export_is_each_orders_own(check):
    export = """order_id,customer_id,date,weight_kg,lat,lon,window
        1,A,2026-03-02,1,-33.4,-70.6,8:00-9:00
        2,A,2026-03-03,1,-33.4,-70.6,15:00-16:00
        3,A,2026-03-04,1,-33.4,-70.6,
        4,B,2026-03-02,1,-33.5,-70.6,10:00-11:00
        5,B,2026-03-03,1,,,
    """
    month = check({"export.csv": export}).month
    assert windows_of(month) == {"1": (8, 9), "2": (15, 16), "3": (6, 18), "4": (10, 11), "5": (10, 11)}
    assert (month.customers["A"].window_start, month.customers["B"].window_start) == (None, 36_000)


def test_latest_month_says_which_address_is_the_main_one(tmp_path):
    header, *rows = EXPORT.splitlines()
    march = folder_with(tmp_path / "march", {"export.csv": f"{header}\n{rows[0]}"})
    april = folder_with(tmp_path / "april", {"export.csv": f"{header}\n{rows[1]}"})
    assert places_of(read_month(march, april)) == [MILL, "A"]


def test_later_exports_window_is_not_put_on_an_earlier_order_that_has_none(tmp_path):
    header = "order_id,customer_id,date,weight_kg,lat,lon,window"
    march = folder_with(tmp_path / "march", {"export.csv": f"{header}\n1,A,2026-03-02,1,-33.4,-70.6,"})
    april = folder_with(tmp_path / "april", {"export.csv": f"{header}\n2,A,2026-04-02,1,-33.4,-70.6,8:00-9:00"})
    assert windows_of(read_month(march, april)) == {"1": (6, 18), "2": (8, 9)}


def test_each_of_a_days_stops_at_one_place_has_the_service_time(tmp_path, clean):
    windows = enumerate(["8:00-10:00", "9:00-11:00", "14:00-16:00"])
    rows = [f"{n},A,2026-03-02,1,-33.4,-70.6,{window},40" for n, window in windows]
    (tmp_path / "day.csv").write_text(
        "\n".join(["order_id,customer_id,date,weight_kg,lat,lon,window,service_minutes", *rows])
    )
    orders = read_placed_orders(tmp_path / "day.csv", depot=clean.depot).orders
    assert [order.service_minutes for order in orders] == [40, None, 40]


def test_position_is_the_id_if_there_is_no_other(check):
    export = """order_id,date,weight_kg,lat,lon
        a,2026-03-02,1,-33.4,-70.6
        b,2026-03-03,1,-33.40005,-70.6
        c,2026-03-03,1,-33.5,-70.6
        d,2026-03-03,1,,
    """
    found = check({"export.csv": export}, '[files.orders.columns]\ncustomer_id = ""')
    assert places_of(found.month)[:3] == ["33.4000S70.6000W", "33.4000S70.6000W", "33.5000S70.6000W"]
    assert [left.order.order_id for left in found.left_out] == ["d"]


def test_days_file_keeps_the_customers_id_and_gives_each_order_its_place(tmp_path):
    (tmp_path / "day.csv").write_text(EXPORT)
    orders = read_placed_orders(tmp_path / "day.csv").orders
    assert [(order.customer_id, order.lat, order.address, order.notes) for order in (orders[0], *orders[3:])] == [
        ("A", -33.5, "9 Mill Lane", None),
        ("B", -33.45, "2 Low Rd", "Today only"),
        ("B", -33.45, "2 Low Rd", None),
    ]


def test_setting_places_a_customer_and_known_positions_fill_only_gaps(tmp_path):
    customers = CUSTOMERS.replace("-33.47,-70.71", ",").replace("-33.52,-70.62", "0,0")
    files = {"customers.csv": customers, "orders.csv": "order_id,customer_id,date,weight_kg\n1,7,2026-03-02,1\n"}
    folder = folder_with(tmp_path, files, "[files.positions]\nB = [-33.3, -70.5]")
    found = check_month(folder, known_positions=dict.fromkeys(["007", "7", "B"], (-33.6, -70.8)))
    assert ([own.lat for own in found.month.customers.values()], found.left_out) == ([-33.41, -33.6, -33.3], [])
    (error,) = check_month(folder_with(tmp_path, files, '[files.positions]\nB = "north"')).errors
    assert "write the latitude and the longitude" in error.message


def test_export_with_no_coordinates_at_all_can_be_placed_by_hand(check):
    files = {"export.csv": "Order,Customer,Date,Weight,Address\n1,A,2026-03-02,1,1 High St\n2,B,2026-03-02,1,2 Low Rd"}
    (error,) = check(files).errors
    assert (error.setting, "" in error.choices) == ("files.orders.columns.lat", True)
    found = check(files, '[files.orders.columns]\nlat = ""\n[files.positions]\nA = "-33.4, -70.6"')
    assert [left.order.order_id for left in found.left_out] == ["2"]


def test_every_position_is_near_its_place_and_places_are_apart():
    rng = np.random.default_rng(1)
    positions = [(lat, lon) for lat, lon in (rng.random((400, 2)) * 0.004 + (60, 10)).tolist()]
    places = find_places(("", position) for position in positions)
    assert max(distance_km(position, place.position) for (_, position), place in places.items()) < 1.001 * SAME_PLACE_KM
    centres = np.array(list({place.place_id: place.position for place in places.values()}.values()))
    apart_km = distance_km(centres[:, None], centres) + np.eye(len(centres))
    assert len(centres) == len({place.position for place in places.values()})
    assert apart_km.min() > 0.999 * SAME_PLACE_KM


def visited(check, rows, header="Visits per week,Weight", settings=""):
    table = "\n".join(
        [f"Customer,Lat,Lon,{header}", *(f"c{n},{-33.4 - n / 1000},-70.6,{own}" for n, own in enumerate(rows))]
    )
    return check({"shops.csv": table}, f'[files.orders]\nday = "2026-03-02"\n{settings}')


def test_month_is_made_from_visits_a_week_and_says_so(check):
    found = visited(check, ["1,10", "3,20", "5E-01,30", "monthly,40", "0,50", "daily,60", "2x,70"])
    assert Counter(places_of(found.month)) == {"c0": 4, "c1": 12, "c2": 2, "c3": 1, "c5": 20, "c6": 8}
    assert {order.weight_kg for order in found.month.orders if order.customer_id == "c1"} == {20}
    assert (found.totals.first_date, found.totals.last_date) == (dt.date(2026, 3, 2), dt.date(2026, 3, 27))
    assert any("Reparto has made a month of 47 visits" in warning for warning in found.month.warnings)
    dates = sorted(order.date for order in found.month.orders if order.customer_id == "c6")
    assert len({date.weekday() for date in dates}) == 2
    assert min(np.diff(dates)).days >= 2


def test_warning_about_a_made_months_units_names_the_table_that_has_them(check):
    assert any(
        "[files.customers.columns]" in own.message for own in visited(check, ["1,5"], "Frequency,Cases").warnings
    )


def test_made_month_loads_the_days_of_every_area_evenly(check):
    rng = np.random.default_rng(2)
    month = visited(check, [f"{rng.choice([0.5, 1, 2, 3])},{rng.integers(10, 90)}" for _ in range(400)]).month
    for is_north in True, False:
        loads = Counter()
        for order in month.orders:
            loads[order.date] += order.weight_kg * ((month.customers[order.customer_id].lat > -33.6) == is_north)
        assert (len(loads), max(loads.values()) < 1.15 * min(loads.values())) == (20, True)


def test_made_month_keeps_given_days_and_shares_a_weekly_load(check):
    found = visited(
        check,
        [",Mon Thu,80", "2,,60"],
        "Frequency,Visit days,Weekly weight (kg)",
        '[files.customers]\nweekdays = ["tue", "sat"]',
    )
    visits = {(order.customer_id, order.date.weekday(), order.weight_kg) for order in found.month.orders}
    assert visits == {("c0", 0, 40), ("c0", 3, 40), ("c1", 1, 30), ("c1", 5, 30)}
    (error,) = visited(check, ["14,1", "1,1"]).errors
    assert "'14' is not a number of visits a week" in error.message


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon, Wed and Fri", (0, 2, 4)),
        ("lun-vie", (0, 1, 2, 3, 4)),
        ("L-X-V", (0, 2, 4)),
        ("M J", (1, 3)),
        ("MWF", (0, 2, 4)),
        ("Terça e sábado", (1, 5)),
        ("Sat-Mon", (0, 5, 6)),
    ],
)
def test_weekdays_are_read_as_people_write_them(text, days):
    assert parse_weekdays(text) == days


@pytest.mark.parametrize("text", ["MTWTF", "M", "mostly", "1 3"])
def test_weekdays_that_are_unclear_are_refused(text):
    with pytest.raises(ValueError, match="is not a list of weekdays"):
        parse_weekdays(text)
