import pytest
from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.app.console.test_plans import SEARCH_MS
from tests.support.town import at, order, town_by_weekday


@pytest.fixture
def office(new_office):
    office = new_office()
    office.publish(town_by_weekday())
    return office


def labels_on_map(page):
    return sorted(page.locator("#map .territory").all_inner_texts())


def test_the_plan_is_shown_one_map_at_a_time_and_a_pin_holds_on_all(visit, office):
    page = visit(office, "plans?customer=w1")
    shows(page, "Served by main-01")
    shows(page, "Wed: main-02")
    assert labels_on_map(page) == ["01", "02"]
    page.get_by_label("Map by weekday").select_option(label="Wed · 1 truck")
    shows(page, "Served by main-02")
    assert labels_on_map(page) == ["02"]

    press(page, "Table of territories")
    shows(page, "main-02truck4")
    page.get_by_label("Map by weekday").select_option("mon")
    shows(page, "main-01truck2")
    press(page, "Back to the plan")

    page.get_by_role("searchbox").fill("w2")
    press(page, "w2")
    page.get_by_label("Pin to").select_option("main-02")
    shows(page, "A pin holds on every weekday")
    page.get_by_role("button", name="Pin", exact=True).click()
    shows(page, "Version 2 is live")
    assert [own.assignments["w2"] for own in office.services.plans.live_plan("main").content.maps] == ["main-02"] * 2


def test_today_shows_the_map_of_its_date(visit, office):
    office.send(order("a", "w1"))
    page = visit(office, TODAY)
    shows(page, "02", "#map .territory")
    assert labels_on_map(page) == ["02"]


@pytest.fixture
def searched(visit, new_office):
    """Plans 80 customers along a straight road of 34 km. They need two trucks on Monday and one on Tuesday."""
    places = [",".join(map(str, at(0.43 * n - 17, 0).values())) for n in range(80)]
    days = {"2026-03-16": 20, "2026-03-17": 5}
    rows = [f"{day}-{n},c{n},{place},{day},{kg}" for day, kg in days.items() for n, place in enumerate(places)]
    content = "\n".join(["order_id,customer_id,lat,lon,date,weight_kg", *rows]).encode()
    page = visit(new_office())
    page.locator("[type=file]").set_input_files({"name": "march.csv", "mimeType": "text/csv", "buffer": content})
    shows(page, "Customers80Orders160")
    for name, value in {"capacity_kg": "1000", "service_minutes": "2"}.items():
        page.locator(f"[name={name}]").fill(value)
    page.keyboard.press("Tab")
    press(page, "Find the territories")
    expect(page.get_by_role("heading", name="2 trucks")).to_be_visible(timeout=SEARCH_MS)
    return page


def test_a_result_is_compared_with_a_compact_one_and_with_maps_by_weekday(searched):
    shows(searched, "These territories are ragged. With 3 trucks they are compact.")
    press(searched, "Compare the two plans")
    shows(searched, "More trucks, for compact territories")
    searched.go_back()
    shows(searched, "can have fewer than 3. Maps by weekday would save about 1.")
    press(searched, "Try maps by weekday")
    expect(searched.get_by_label("Map by weekday")).to_contain_text("Tue · 1 truck", timeout=SEARCH_MS)
    shows(searched, "Truck-days43−1")
