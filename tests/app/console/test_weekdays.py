import pytest

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import order, town_by_weekday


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
