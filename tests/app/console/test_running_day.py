import datetime as dt

import pytest
from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import DATE, MORNING, order, town, track

TOKYO = {"timezone_id": "Asia/Tokyo"}


@pytest.fixture
def late_morning(office):
    """At 09:20, main-02 has just left e1, whose window ended at 08:30. main-01 has no tracker."""
    office.now = MORNING - dt.timedelta(days=1)
    office.send(
        order("a", "w1", window_start="11:00"),
        order("b", "e1", window_end="08:30"),
        order("c", "e2", window_start="08:40"),
    )
    office.now = MORNING + dt.timedelta(minutes=20)
    places = [(0.2 * step, step) for step in range(11)] + [(2, 10)] * 8 + [(3, 10), (4, 10)]
    office.ping(track(places, every_s=60, truck_id="main-02"))
    return office


def test_late_truck_comes_first_also_on_the_next_day_and_is_found_by_plate_or_driver(visit, api, late_morning):
    driver = {"truck_id": "main-01", "plate": "AB-CD 12", "driver_name": "Inés", "from_date": DATE}
    api.post("/v1/roster", json=driver).raise_for_status()
    late_morning.now += dt.timedelta(days=1)
    page = visit(late_morning, TODAY, str(api.base_url))
    trucks = page.locator("#panel button.row strong")
    expect(trucks).to_have_text(["main-02", "main-01 AB-CD 12 · Inés"])
    shows(page, "Late trucks1Late stops2")  # it never reached e2
    expect(page.locator("#dock .now")).to_have_count(0)
    for text in ("abcd12", "ines"):
        page.get_by_role("searchbox").fill(text)
        expect(trucks).to_contain_text(["main-01"])
        expect(trucks).to_have_count(1)


def test_timeline_is_on_the_servers_clock_and_is_used_by_keyboard(visit, late_morning):
    page = visit(late_morning, TODAY, **TOKYO)
    shows(page, "09:20", "#dock .axis b")
    visited, now = (page.locator(f"#dock li .{name}").first.bounding_box() for name in ("visited.late", "now"))
    assert visited["x"] < now["x"] < page.locator("#dock .timeline .pending").first.bounding_box()["x"]
    page.get_by_role("button", name="Timeline").focus()
    for key in ("Tab", "ArrowRight"):
        page.keyboard.press(key)
    shows(page, "1. e1 · Visited · planned 08:24, actual 09:10 · Misses its window", "#dock .caption")
    for key in ("ArrowDown", "End", "Enter"):
        page.keyboard.press(key)
    shows(page, "w1", "#panel .chosen")


def test_phone_gives_the_list_most_of_the_screen_and_opens_the_map_or_the_timeline(visit, late_morning):
    page = visit(late_morning, TODAY, viewport={"width": 390, "height": 800})
    shows(page, "main-02")
    assert page.locator("#panel").bounding_box()["height"] > 500
    expect(page.locator("#map")).to_be_hidden()
    press(page, "Show the map")
    expect(page.locator("#map .territory").first).to_be_in_viewport()
    press(page, "Timeline")
    expect(page.locator("#map")).to_be_hidden()
    press(page, "2. e2", "link")
    shows(page, "e2", "#panel .chosen")
    assert page.evaluate("document.body.scrollWidth") == 390


def test_several_depots_start_on_one_page_whose_problems_link_to_their_places(visit, late_morning):
    late_morning.publish(town("aaa"))
    late_morning.publish(town("tokyo", timezone="Asia/Tokyo"))
    late_morning.send(order("heavy", "w1", 5000, depot_id="tokyo"))
    page = visit(late_morning, timezone_id="Europe/Madrid")
    cards = page.locator(".card .heading")
    expect(cards).to_have_text(["tokyo1 Apr 2026 · 21:20", "main1 Apr 2026 · 09:20", "aaa1 Apr 2026 · 09:20"])
    press(page, "Unserved orders: 1", "link")
    shows(page, "Too heavy")
    page.go_back()
    press(page, "1 late stop", "link")
    shows(page, "main-02", "h1")
