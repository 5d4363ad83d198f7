import httpx
from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import MORNING, at, order, track


def test_breach_interrupts_any_page_and_is_acknowledged_and_closed(visit, office):
    office.send(order("a", "w1"))
    page = visit(office, "plans")
    shows(page, "Version 1 is live")
    office.ping(track([(-5, 60)] * 4))
    shows(page, "main-01: Left its zone", "#alarm")
    expect(page).to_have_title("⚠ (1) Reparto")
    with page.expect_response("**/zone?*"), page.expect_response("**/track?*"):
        press(page, "Show")
    expect(page.locator("#map .incident")).to_be_in_viewport()

    page.get_by_label("Your name").fill("Ana")
    page.locator("#panel").get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#alarm")).to_be_empty()
    page.get_by_label("Resolution note").fill("<b>Roadworks</b>")
    press(page, "Resolve incident")
    shows(page, "Ana: <b>Roadworks</b>")
    press(page, "All alerts")
    shows(page, "No open incidents")
    press(page, "Resolved incidents", "link")
    shows(page, "<b>Roadworks</b>")


def test_area_and_margin_are_set(visit, office):
    page = visit(office, "alerts?rules=")
    shows(page, "Add an area")
    page.locator("#map").click(position={"x": 200, "y": 200})
    page.get_by_label("Name", exact=True).fill("Fuel")
    page.get_by_role("button", name="Add", exact=True).click()
    shows(page, "FuelRemoveAllowed")
    page.get_by_text("Alert thresholds").click()
    page.locator("[name=margin_m]").fill("750")
    with page.expect_response(lambda reply: reply.request.method == "PUT"):
        press(page, "Save")
    assert page.request.get(page.url.partition("#")[0] + "v1/watch/settings").json()["margin_m"] == 750


def test_unknown_device_is_put_on_a_truck_and_its_fixes_then_count(visit, office):
    office.send(order("a", "w1"))
    page = visit(office, "trackers")
    shows(page, "No device is listed")
    fix = {"id": "86001", "timestamp": int(MORNING.timestamp()), **at(-5, 10)}
    httpx.get(page.url.partition("#")[0] + "v1/trackers/osmand", params=fix, trust_env=False).raise_for_status()
    press(page, "Assign to a truck")
    expect(page.get_by_label("Device")).to_have_value("86001")
    press(page, "Save")
    shows(page, "main-011 Apr 2026 – no end date")
    page.goto(page.url.replace("trackers", TODAY))
    expect(page.locator("#map .truck")).to_have_text("01")


def test_note_is_not_lost_when_a_colleague_closes_the_incident_first(visit, office):
    office.send(order("a", "w1"))
    office.ping(track([(-5, 60)] * 4))
    incident = office.alerts()[0].incident_id
    page = visit(office, f"alerts?incident={incident}")
    page.get_by_label("Resolution note").fill("Rang the driver")
    page.request.post(page.url.partition("#")[0] + f"v1/incidents/{incident}/close", data={"note": "Fuel", "by": "Ben"})
    shows(page, "Ben: Fuel")
    shows(page, "Your note was not saved: Rang the driver")
