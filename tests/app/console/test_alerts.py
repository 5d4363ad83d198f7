import datetime as dt

import httpx
from playwright.sync_api import expect

from reparto_schemas.alerts import Action
from reparto_schemas.watch import WatchSettings
from tests.app.console.conftest import TODAY, press, shows
from tests.support.depots import far_town
from tests.support.desk import raise_alert
from tests.support.town import MORNING, at, order, track
from tests.support.tracking import drive

NOTE = "[name=note]"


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
    page.locator(NOTE).fill("<b>Roadworks</b>")
    page.get_by_label("Harmless").check()
    page.get_by_label("Make this place familiar").check()
    questions = []
    page.on(
        "dialog", lambda asked: questions.append(asked.message) or (asked.accept if questions[1:] else asked.dismiss)()
    )
    press(page, "Resolve incident")
    expect(page.locator("#panel")).to_have_attribute("aria-busy", "false")
    assert office.services.incidents.page().incidents[0].status == "acknowledged"
    press(page, "Resolve incident")
    shows(page, "Ana: <b>Roadworks</b>Its place was made familiar.")
    shows(page, "Resolved · Harmless")
    assert questions == ["The truck is still outside its zone. Resolve the incident anyway?"] * 2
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
    expect(page.get_by_label("No ping from a tracker that should be awake, min")).to_have_value(
        str(WatchSettings().signal_lost_s // 60)
    )
    page.locator("[name=signal_lost_s]").fill("7.5")
    page.locator("[name=headway]").fill("35")
    with page.expect_response(lambda reply: reply.request.method == "PUT"):
        press(page, "Save")
    saved = office.services.geofence_configs.read(None).settings
    assert saved == WatchSettings(margin_m=750, signal_lost_s=450, headway=0.35)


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


def test_note_survives_a_reload_and_two_people_can_write_it(visit, office):
    raise_alert(office)
    ana = visit(office, "alerts?incident=a0")
    ben = visit(office, "alerts?incident=a0", url=ana.url.partition("/#")[0])
    ana.locator(NOTE).press_sequentially("No answer")
    expect(ben.locator(NOTE)).to_have_value("No answer")
    shows(ana, "Saved at")
    ana.reload()
    expect(ana.locator(NOTE)).to_have_value("No answer")

    held = []
    ben.route("**/note?*", lambda route: held.append(route), times=1)
    ben.locator(NOTE).fill("No answer Police told")
    ana.locator(NOTE).fill("No answer twice")
    shows(ana, "Saved at")
    shows(ben, "Saving…")
    held[0].continue_()
    expect(ana.locator(NOTE)).to_have_value("No answer twice\nPolice told")


def test_note_is_not_lost_when_a_colleague_closes_the_incident_first(visit, office):
    raise_alert(office)
    page = visit(office, "alerts?incident=a0")
    page.locator(NOTE).fill("Rang the driver")
    shows(page, "Saved at")
    page.route("**/note?*", lambda route: route.abort())
    page.locator(NOTE).fill("Rang the police")
    shows(page, "Not saved")
    page.request.post(page.url.partition("#")[0] + "v1/incidents/a0/close", data={"note": "Fuel", "by": "Ben"})
    for text in ("Ben: Fuel", "Note: Rang the driver", "Your note was not saved: Rang the police"):
        shows(page, text)


def test_every_depot_is_listed_and_only_a_critical_alert_raises_the_banner_each_time(visit, office):
    office.publish(far_town("port"))
    first = raise_alert(office, "warning", kind="long_stop", truck_id="port-01")
    raise_alert(office, "info", kind="returned")
    page = visit(office, "alerts?depot=main")
    page.evaluate(
        "window.tones = 0; OscillatorNode.prototype.start = () => tones++; OscillatorNode.prototype.stop = () => {}"
    )
    shows(page, "Depot port")
    page.get_by_role("heading", name="Alerts").click()
    expect(page.locator("#panel .rows li")).to_have_count(1)
    expect(page.locator("#alarm")).to_be_empty()
    for count, (kind, title) in enumerate([("breach", "Left its zone"), ("signal_lost", "Signal lost")], 1):
        raise_alert(office, "critical", first, kind, "port-01")
        shows(page, f"port-01: {title}", "#alarm")
        shows(page, f"port-01: {title}")
        assert page.evaluate("tones") == 4 * count
        page.locator("#alarm").get_by_role("button", name="Acknowledge").click()
        expect(page.locator("#alarm")).to_be_empty()
    page.goto(page.url + "&truck=main-01")
    shows(page, "For the record")


def test_map_follows_the_truck_until_it_is_panned(visit, office):
    def drive(minute, north_km):
        with page.expect_response("**/track?*"):
            office.ping(track([(-5, north_km)] * 2, MORNING + dt.timedelta(minutes=minute)))

    office.ping(track([(-5, 60)] * 4))
    page = visit(office, f"alerts?incident={office.alerts()[0].incident_id}")
    truck, button = page.locator("#map .truck"), page.get_by_role("button", name="Follow the truck")
    expect(truck).to_be_in_viewport()
    drive(20, 80)
    shows(page, "Last position at 09:20")
    expect(truck).to_be_in_viewport()
    page.locator("#map").press("ArrowLeft")
    expect(button).to_have_attribute("aria-pressed", "false")
    drive(40, 100)
    expect(truck).not_to_be_in_viewport()
    button.click()
    expect(truck).to_be_in_viewport()


def test_channel_is_added_tested_edited_and_removed_without_showing_its_address(visit, office, new_receiver):
    receiver, page = new_receiver(), visit(office, "alerts")
    press(page, "Notifications", "link")
    page.get_by_label("Name").fill("Night guard")
    page.get_by_label("Address").fill("syslog://")
    press(page, "Add")
    shows(page, "acts on the server itself", "#toast")
    page.get_by_label("Address").fill(f"json://127.0.0.1:{receiver.server_port}/hunter2")
    press(page, "Add")
    shows(page, "Night guardNot tested")
    expect(page.get_by_label("Address")).to_have_value("")
    receiver.reply = lambda _: (403, {})
    press(page, "Send a test")
    shows(page, "Last attempt: answered 403")
    press(page, "Edit")
    page.get_by_label("Most reminders").fill("0")
    press(page, "Save")
    shows(page, "No reminders")
    receiver.reply = lambda _: (200, {})
    press(page, "Send a test")
    shows(page, "Night guardSent")
    assert "hunter2" not in page.content()
    page.on("dialog", lambda asked: asked.accept())
    press(page, "Remove")
    shows(page, "There is no channel")


def test_familiar_place_is_shown_and_erased(visit, office):
    office.send(order("a", "w1"), order("b", "w2"))
    page = visit(office, "alerts?familiar=")
    shows(page, "Nothing has been learned yet")
    office.ping(drive(MORNING, 3, (-8, 10), 10, (-5, 7), 30, (-2, 10), 10, (0, 0)))
    [incident] = office.services.incidents.page().incidents
    office.services.incidents.act(
        incident.incident_id,
        Action(action="closed", time=office.now, note="Lunch", outcome="harmless", make_familiar=True),
    )
    while office.services.familiar.step():
        pass
    page.reload()
    shows(page, "main-01Marked by a person")
    page.on("dialog", lambda asked: asked.accept())
    page.get_by_role("button", name="Erase", exact=True).click()
    expect(page.get_by_text("Marked by a person")).to_have_count(0)
    assert not any(own.destination_of for own in office.services.familiar.view(None).places)
    press(page, "Erase everything")
    shows(page, "Nothing has been learned yet")
