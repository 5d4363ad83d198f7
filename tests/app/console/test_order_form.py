from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import at, order


def test_order_is_added_for_a_known_or_a_new_customer_and_overwrites_no_other(visit, office):
    office.send(order("a", "w1"))
    page = visit(office, TODAY)
    press(page, "Add an order")
    expect(page.get_by_label("Units")).to_have_count(0)
    page.get_by_label("Weight").fill("250")
    press(page, "Save the order")
    shows(page, "Choose a customer", "form [role=alert]")
    page.get_by_role("searchbox").fill("E2")
    page.keyboard.press("Enter")
    page.get_by_label("Order id").fill("a")
    press(page, "Save the order")
    shows(page, "Order a already exists, for customer w1 on 1 Apr 2026", "form [role=alert]")
    page.get_by_label("Order id").fill("b/1")
    press(page, "Save the order")
    shows(page, "It is on main-02 on 1 Apr 2026")
    assert {id_: stop.weight_kg for id_, stop in office.stops().items()} == {"a": 100, "b/1": 250}

    press(page, "Add an order")
    suggested = page.get_by_label("Order id").input_value()
    press(page, "New customer")
    page.get_by_label("Customer id").fill("w2")
    page.get_by_label("Weight").fill("5000")
    page.get_by_label("Date", exact=True).fill("2026-04-02")
    page.locator("#map .territory").first.click(force=True)
    expect(page.locator("#map .highlight")).to_have_count(1)
    press(page, "Save the order")
    shows(page, "Customer w2 already exists", "form [role=alert]")
    page.get_by_label("Customer id").fill("kiosk")
    press(page, "Save the order")
    shows(page, "It is unserved on 2 Apr 2026.Too heavy")
    press(page, "Edit order")
    page.get_by_label("Weight").fill("50")
    press(page, "Save the order")
    shows(page, "It is on main-01 on 2 Apr 2026")
    assert office.trucks("2026-04-02") == {suggested: "main-01"}


def test_edit_keeps_every_field_that_was_not_typed_in(visit, api, office):
    hidden = {"service_minutes": 7, "window2_start": "15:00", "window2_end": "16:00", "name": "Kiosk", **at(-5, 10)}
    sent = order("a", "new", window_start="09:00:30", window_end="11:00", notes="Ring", **hidden)
    office.send(sent)
    page = visit(office, f"{TODAY}&truck=main-01&customer=new", url=str(api.base_url))
    press(page, "Edit order a")
    expect(page.get_by_label("Window end")).to_have_value("11:00")
    office.send(sent | {"priority": 3})
    before = api.get("/v1/orders/a").json()
    page.get_by_label("Weight").fill("12.5")
    page.get_by_label("Notes").fill("")
    press(page, "Save the order")
    shows(page, "Order a is saved")
    del before["notes"]
    assert api.get("/v1/orders/a").json() == before | {"weight_kg": 12.5}
