import pytest
from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import EVE, at, order, town

MARKUP = "<img src=x onerror=alert(1)>"
TEXTS = {"address": MARKUP, "phone": "+56 71 555 0100 (Ana)", "notes": "Side door"}


def test_customer_without_coordinates_is_placed_by_a_click(visit, office):
    office.send(order("a", "lost", name="Kiosk", **TEXTS))
    page = visit(office, TODAY)
    press(page, "Place on the map")
    shows(page, MARKUP)
    expect(page.get_by_role("button", name="Confirm")).to_be_disabled()
    page.locator("#map .territory").last.click(force=True)
    expect(page.locator("#map .highlight")).to_have_count(1)
    press(page, "Confirm")
    shows(page, "is saved", "#toast")
    assert office.trucks() == {"a": "main-02"}


def test_new_customers_stop_shows_its_texts_and_its_position_can_be_typed(visit, office):
    office.now = EVE
    office.send(order("a", "new", **at(-7, 9), name="Kiosk", **TEXTS), order("b", "w1"))
    page = visit(office, f"{TODAY}&truck=main-01&customer=w1")
    shows(page, "Move to another truck")
    expect(page.get_by_role("button", name="Correct the position")).to_have_count(1)
    press(page, "Kiosk")
    shows(page, f"{MARKUP}{TEXTS['phone']}Side door")
    expect(page.get_by_role("link", name="Ana")).to_have_attribute("href", "tel:+56715550100")
    press(page, "Correct the position")
    page.get_by_label("Latitude and longitude").fill("{lat:.5f}, {lon:.5f}".format(**at(7, 9)))
    press(page, "Confirm")
    shows(page, "is saved", "#toast")
    assert office.stops()["a"].lon == pytest.approx(at(7, 9)["lon"], abs=1e-5)


def test_customers_card_in_a_plan_shows_its_texts(visit, office):
    plan = town()
    office.publish(plan.model_copy(update={"customers": [own.model_copy(update=TEXTS) for own in plan.customers]}))
    page = visit(office, "plans")
    page.get_by_role("searchbox").fill("w2")
    press(page, "w2")
    shows(page, f"{MARKUP}{TEXTS['phone']}Side door", ".card.chosen")
