import csv
import datetime as dt

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import DATE, at, one_truck, order, town, track

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def busy(office):
    office.send(order("a", "w1", 600), order("b", "w2", 300), order("c", "e1", 500), order("d", "e2", 5000))
    return office


def test_day_shows_its_trucks_and_unserved_orders_and_follows_pings(visit, busy):
    page = visit(busy)  # with no date, it opens on the day that has orders
    shows(page, "Too heavy: 5,000 kg")
    truck = page.get_by_role("button", name="main-01")
    expect(truck).to_contain_text("0 of 2 stops900 kg")
    busy.ping(track([(-0.2 * step, step) for step in range(11)] + [(-2, 10)] * 8 + [(-3, 10), (-4, 10)], every_s=60))
    expect(truck).to_contain_text("1 of 2 stops600 kg")
    expect(truck).to_contain_text("min late")
    expect(page.locator("#map .truck")).to_have_text("01")
    expect(page.locator("#map .territory")).to_have_text(["01", "02"])
    press(page, "Next day")
    shows(page, "No orders for this day")


def test_another_depot_can_be_chosen(visit, busy):
    busy.publish(town("north"))
    busy.send(order("n", "e1", depot_id="north"))
    page = visit(busy, TODAY)
    shows(page, "main-01")
    page.get_by_label("Depot").select_option("north")
    expect(page.locator("#panel .rows strong")).to_have_text(["north-02"])


def test_stop_is_found_and_moved_by_keyboard_alone(visit, busy):
    page = visit(busy, TODAY)

    def reach(text):
        shows(page, text)
        for _ in range(20):
            page.keyboard.press("Tab")
            if text in page.evaluate("document.activeElement.innerText"):
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab never reaches {text}")

    page.get_by_role("searchbox").focus()
    page.keyboard.type("W2")
    reach("w2")
    reach("Move to another truck")
    expect(page.get_by_role("row", name="main-02").get_by_role("cell").nth(1)).to_have_text("500800")
    assert busy.trucks()["b"] == "main-01"
    reach("Confirm")
    shows(page, "The day has been changed", "#toast")
    assert busy.trucks()["b"] == "main-02"

    press(page, "All trucks")
    page.get_by_role("searchbox").fill("b")
    press(page, "w2")
    press(page, "Undo the move")
    press(page, "Confirm")
    shows(page, "Stops completed")
    assert busy.trucks()["b"] == "main-01"


def test_move_that_breaks_a_limit_is_refused_with_the_limit(visit, busy):
    page = visit(busy, f"{TODAY}&truck=main-01&customer=w1")
    press(page, "Move to another truck")
    shows(page, "This cannot be done: weight")
    expect(page.get_by_role("button", name="Confirm")).to_be_disabled()
    page.get_by_label("Target truck").select_option("main-spare-1")
    shows(page, "No order would become unserved")


def test_truck_is_taken_out_of_service_and_put_back(visit, busy):
    page = visit(busy, f"{TODAY}&truck=main-02")
    press(page, "Take out of service")
    shows(page, "Stops that change truck: 1")
    assert busy.trucks()["c"] == "main-02"
    press(page, "Confirm")
    shows(page, "Its stops were reassigned to other trucks")
    assert busy.trucks()["c"] == "main-spare-1"
    press(page, "Put back in service")
    press(page, "Confirm")
    shows(page, "0 / 1")
    assert busy.trucks()["c"] == "main-02"


def test_orders_are_uploaded_once_their_dates_are_settled(visit, office):
    page = visit(office, TODAY)
    press(page, "Upload orders")
    content = "Pedido;Cliente;Fecha;Peso (kg)\n007;w1;01/04/2026;12,5\n".encode("cp1252")
    page.locator("[type=file]").set_input_files({"name": "pedidos.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_label("Which is right?").select_option(label="Day first: 31/12")
    press(page, "Place these orders")
    shows(page, "0 of 1 stops")
    assert (office.stops()["007"].weight_kg, office.day().date) == (12.5, dt.date.fromisoformat(DATE))


def test_day_is_exported_in_every_form_and_names_stay_text(visit, office):
    office.send(order("=1+1", MARKUP, **at(-5, 10)))
    page = visit(office, f"{TODAY}&truck=main-01")
    press(page, MARKUP)
    page.locator("#map .stop").hover()
    shows(page, MARKUP, ".leaflet-tooltip")
    press(page, "Print and export")
    with page.expect_popup() as sheet:
        press(page, "Driver's sheet")
    shows(sheet.value, MARKUP, "body")
    assert page.locator("img[src=x]").count() == sheet.value.locator("img[src=x]").count() == 0
    files = {}
    for form in ("Excel", "CSV", "GPX", "GeoJSON"):
        with page.expect_download() as download:
            press(page, form)
        files[download.value.suggested_filename.rpartition(".")[2]] = download.value.path()
    with files["xlsx"].open("rb") as workbook:
        cells = [cell for row in openpyxl.load_workbook(workbook).active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]
    assert [row["customer_id"] for row in csv.DictReader(files["csv"].read_text("utf-8-sig").splitlines())] == [MARKUP]
    assert "&lt;img" in files["gpx"].read_text()
    assert "FeatureCollection" in files["geojson"].read_text()


def test_browsers_back_leaves_a_change_and_then_the_truck(visit, busy):
    page = visit(busy, TODAY)
    press(page, "main-02")
    press(page, "All trucks")
    expect(page.get_by_role("button", name="main-02")).to_be_focused()
    press(page, "main-01")
    press(page, "Take out of service")
    shows(page, "Driving time changes by")
    page.go_back()
    expect(page.get_by_role("button", name="Take out of service")).to_be_focused()
    page.go_back()
    shows(page, "Unserved orders: 1")


def test_order_is_cancelled_day_reoptimised_and_truck_that_has_left_breaks_down(visit, busy):
    busy.send(order("x/1.🚚", "__proto__", 50, **at(-5, 10)))
    page = visit(busy, TODAY)
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Re-optimise")
    shows(page, "have been re-optimised", "#toast")
    press(page, "main-01")
    press(page, "__proto__")
    press(page, "Cancel order x/1.🚚")
    shows(page, "0 / 2")
    press(page, "Mark departed")
    shows(page, "Departed")
    press(page, "Take out of service")
    page.get_by_text("Already delivered: 0 of 2").click()
    page.get_by_label("w1").check()
    shows(page, "Stops that change truck: 1")
    press(page, "Confirm")
    shows(page, "Stops completed1 / 1")
    assert busy.trucks() == {"a": "main-01", "b": "main-02", "c": "main-02"}


def test_open_page_follows_a_new_plan_and_the_first_orders(visit, office):
    page = visit(office)
    expect(page.locator("#map .territory")).to_have_count(2)
    office.publish(one_truck())
    expect(page.locator("#map .territory")).to_have_count(1)
    office.send(order("a", "w1"))
    shows(page, "0 of 1 stops")
    page.goto(f"{page.url}&date=2031-01-01")
    press(page, "Go to 1 Apr 2026", "link")
    shows(page, "0 of 1 stops")


@pytest.fixture
def night_fleet(new_office):
    """A van makes two trips to w1 with a break, and a lorry serves e1."""
    types = [{"name": "van", "trips": 3, "capacity_units": 50}, {"name": "lorry", "capacity_kg": 1100}]
    rule = {"minutes": 30, "earliest": "23:30", "latest": "01:00"}
    plan, office = town(opens="22:00", closes="06:00", types=types, break_=rule, spare_trucks=0), new_office()
    territories = [
        own.model_copy(update={"truck_type": kind["name"]}) for own, kind in zip(plan.territories, types, strict=True)
    ]
    office.publish(plan.model_copy(update={"territories": territories}))
    windows = {"window_start": "22:00", "window_end": "22:30", "window2_start": "00:30", "window2_end": "01:30"}
    more = {"units": 20, "service_minutes": 60, "barred_types": ["lorry"]} | windows
    office.send(order("a", "w1", 600, priority=2, **more), order("b", "w1", 600, **more), order("c", "e1", 100))
    return office


def test_truck_shows_its_type_trips_and_break_in_times_of_day(visit, night_fleet):
    page = visit(night_fleet, f"{TODAY}&truck=main-01")
    shows(page, "Type van, which carries 1,000 kg, 10 m³, 50 units")
    rows = page.locator("#panel ol.rows > li")
    expect(rows).to_contain_text(["Trip 1", "w1", "At the depot, to reload", "Trip 2", "w1"])
    for text in ("Break", "22:00–22:30, 00:30–01:30", "600 kg, 20 units", "Priority 2"):
        shows(page, text)
    expect(page.locator("#panel")).not_to_contain_text("25:")
    line = "async ([depot, route]) => (await import('./console/map/routes.js')).routeLine(depot, route)"
    depot, route = at(0, 0), night_fleet.day().routes[0].model_dump(mode="json")
    assert page.evaluate(line, [depot, route]).count([depot["lat"], depot["lon"]]) == 4


def test_trips_depart_in_turn_and_a_later_one_still_takes_a_stop(visit, night_fleet):
    page = visit(night_fleet, f"{TODAY}&truck=main-01")
    press(page, "Mark trip 1 departed")
    press(page, "Mark trip 2 departed")
    shows(page, "Undo departure of trip 2")
    assert [trip.departed for trip in night_fleet.day().routes[0].trips] == [True, True]
    page.goto(page.url.replace("main-01", "main-02&customer=e1"))
    press(page, "Move to another truck")
    expect(page.get_by_label("Target truck")).to_contain_text("main-01 · van · on a later trip")
    press(page, "Confirm")
    shows(page, "The day has been changed", "#toast")
    assert (night_fleet.trucks()["c"], night_fleet.stops()["c"].trip) == ("main-01", 3)


def test_move_to_a_barred_type_is_refused(visit, night_fleet):
    page = visit(night_fleet, f"{TODAY}&truck=main-01&customer=w1")
    press(page, "Move to another truck")
    shows(page, "This cannot be done: an access rule")
