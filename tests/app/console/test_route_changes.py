import datetime as dt

from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import DATE, MORNING, at, order


def turn(office):
    return "".join(stop.order_ids[0] for stop in office.day().routes[0].stops)


def test_stops_are_reordered_by_keyboard_and_a_missed_window_has_to_be_accepted(visit, office):
    office.send(order("a", "a", window_end="08:10", name="Bar Sol", **at(-5, 6)))
    office.send(order("b", "b", **at(-5, 9)), order("c", "c", window_start="09:00", **at(-5, 12)))
    page = visit(office, f"{TODAY}&truck=main-01")
    press(page, "Reorder stops")
    page.get_by_role("button", name="Move Bar Sol · a down").focus()
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator(".sequence strong")).to_have_text(["b", "c", "Bar Sol · a"])
    shows(page, "would reach Bar Sol at 09:16")
    expect(page.get_by_role("button", name="Confirm")).to_be_disabled()
    page.get_by_label("Accept the delay").check()
    shows(page, "1 stop would miss its window")
    press(page, "Confirm")
    shows(page, "Undo the reordering")
    assert turn(office) == "bca"
    press(page, "Undo the reordering")
    press(page, "Confirm")
    shows(page, "Stops completed")
    assert turn(office) == "abc"


def test_taking_a_truck_out_first_offers_its_whole_route_to_a_spare(visit, office):
    office.now = MORNING - dt.timedelta(hours=2)
    office.send(order("a", "w1", window_end="08:30"), order("b", "w2"), order("c", "e1"))
    office.now = MORNING
    page = visit(office, f"{TODAY}&truck=main-01")
    press(page, "Take out of service")
    shows(page, "1 stop would miss its window")
    page.get_by_label("Share its stops").check()
    shows(page, "Orders that would be left unserved: 1")
    page.get_by_label("Give the whole route").check()
    page.get_by_label("Truck that takes the route").select_option("main-spare-2")
    expect(page.get_by_role("row", name="main-spare-2")).to_be_visible()
    press(page, "Confirm")
    shows(page, "Take the route back from main-spare-2")
    assert office.trucks() == {"a": "main-spare-2", "b": "main-spare-2", "c": "main-02"}


def test_breakdown_starts_from_the_outcomes(visit, office):
    office.send(order("a", "w1"), order("b", "w2"), {"truck_id": "main-01", "date": DATE, "departed": True})
    office.send({"reported": True, "order_id": "a", "status": "delivered"})
    page = visit(office, f"{TODAY}&truck=main-01")
    press(page, "Take out of service")
    shows(page, "Already delivered: 1 of 2")
    press(page, "Confirm")
    shows(page, "1 / 1")
    assert office.trucks() == {"a": "main-01", "b": "main-02"}
