"""One day from the first order to its results, as a dispatcher and a driver see it, on a controlled clock."""

import datetime as dt

import pytest
from playwright.sync_api import expect

from tests.app.console.conftest import TODAY, press, shows
from tests.support.town import DATE, MORNING, order, town, track

NEXT = "2026-04-02"
SPARES = [f"main-spare-{n}" for n in (1, 2, 3)]


def at_time(text):
    return dt.datetime.combine(MORNING.date(), dt.time.fromisoformat(text), MORNING.tzinfo)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_day_with_a_sick_driver_a_closed_shop_a_breakdown_and_late_orders_adds_up(visit, office, api):
    office.now = at_time("06:00")
    office.publish(town(spare_trucks=3, cost_per_day=100, cost_per_km=2))
    office.send(
        order("first", "w2", window_end="08:30", service_minutes=10),
        order("shut", "w1", window_start="09:00", window_end="11:00", service_minutes=10),
        order("tracked", "e1", window_end="08:30", service_minutes=10),
        order("stranded", "e2", window_start="08:45", window_end="12:00", service_minutes=10),
    )
    url = str(api.base_url).rstrip("/")
    desk = visit(office, TODAY, url=url, timezone_id="Asia/Tokyo")
    desk.on("dialog", lambda dialog: dialog.accept())

    def open_at(time, address=""):
        office.now = at_time(time)
        desk.goto(f"{url}/#/{TODAY}{address}")
        desk.reload()

    def route(truck_id):
        return next(own for own in office.day().routes if own.truck_id == truck_id)

    def tap(time, *names):
        """The driver's page takes its time from the server whenever it is opened."""
        office.now = at_time(time)
        with phone.expect_response("**/route"):
            phone.reload()
        phone.wait_for_load_state("networkidle")
        with phone.expect_response("**/taps"):
            for name in names:
                press(phone, name)

    # The driver of main-02 is sick. A spare takes the route, and main-01 is left alone.
    untouched = route("main-01")
    open_at("07:30", "&truck=main-02")
    press(desk, "Take out of service")
    press(desk, "Confirm")
    shows(desk, f"Take the route back from {SPARES[0]}")
    assert route("main-01") == untouched

    # The driver of main-01 makes one stop, and finds the other closed.
    open_at("07:45", "&truck=main-01")
    press(desk, "Driver's link")
    phone = visit(office, url=url, viewport={"width": 390, "height": 760})
    phone.goto(desk.locator(".qr code").inner_text())
    tap("08:00", "Start route")
    tap("08:20", "Delivered")
    tap("09:10", "Failed", "The shop was closed")
    open_at("09:15")
    shows(desk, "Order shut · The shop was closed")
    click(desk, "Retry")
    press(desk, "Confirm")
    shows(desk, "Next attempt on 2 Apr 2026")

    # The spare has a tracker. It serves e1, and breaks down on its way to e2.
    places = [(0, 0)] * 3 + [(0.2 * km, km) for km in range(1, 11)] + [(2, 10)] * 10 + [(3, 10)] * 70
    office.ping(track(places, at_time("07:58"), every_s=60, truck_id=SPARES[0]))
    open_at("09:30", f"&truck={SPARES[0]}&customer=e1")
    click(desk, "Delivered")
    shows(desk, "Delivered tracked")
    press(desk, "Take out of service")
    shows(desk, "Already delivered: 1 of 2")
    press(desk, "Confirm")
    shows(desk, "1 / 1")
    [reloaded] = route(SPARES[1]).stops
    assert (reloaded.order_ids, reloaded.window_start, reloaded.window_end) == (["stranded"], 8.75 * 3600, 12 * 3600)
    assert route(SPARES[1]).leaves >= 9.5 * 3600
    open_at("10:00", f"&truck={SPARES[1]}")
    press(desk, "All remaining delivered")
    shows(desk, "1 / 1")

    # Two orders come at 12:55. One shop shut at 11:00, and the other is reached only after it has shut.
    open_at("12:55")
    for order_id, customer_id, closes, answer in [
        ("missed", "w2", "11:00", "It is unserved"),
        ("late", "e2", "13:30", f"It is on {SPARES[2]}"),
    ]:
        press(desk, "Add an order")
        desk.get_by_role("searchbox").fill(customer_id)
        desk.keyboard.press("Enter")
        for label, value in {"Order id": order_id, "Weight": "100", "Window end": closes}.items():
            desk.get_by_label(label).fill(value)
        press(desk, "Save the order")
        shows(desk, answer)
    assert route(SPARES[2]).leaves >= 12 * 3600 + 55 * 60
    open_at("14:00", f"&truck={SPARES[2]}")
    press(desk, "All remaining delivered")
    shows(desk, "1 / 1")

    # The next morning, the day reads as it happened.
    office.now += dt.timedelta(hours=17)
    desk.goto(f"{url}/#/{TODAY}")
    desk.reload()
    expect(desk.locator(".figures dd").nth(1)).to_have_text("5 / 5")
    expect(desk.locator("#panel .rows button.row").filter(has_text="of 1 stop").first).to_contain_text(SPARES[2])
    assert office.trucks(NEXT) == {"shut": "main-01"}

    results = api.get("/v1/results", params={"from": DATE, "to": DATE}).json()
    totals = results["totals"]
    counts = {name: totals[name] for name in ("orders", "delivered", "failed", "unserved", "stops", "routes")}
    assert counts == {"orders": 6, "delivered": 4, "failed": 1, "unserved": 1, "stops": 5, "routes": 4}
    assert totals["on_time_rate"] == 0.75
    # main-01 drives 10.2 + 6 + 12.8 km, the broken truck 11.2, and the other two 2 × 12.8 each.
    assert totals["km"] == pytest.approx(29 + 11.2 + 2 * 25.6, abs=1)
    assert totals["cost"] == pytest.approx(4 * 100 + 2 * totals["km"], abs=0.5)
    for table in ("days", "trucks", "territories"):
        for name in ("orders", "delivered", "failed", "stops", "km", "cost"):
            assert sum(row[name] or 0 for row in results[table]) == pytest.approx(totals[name], abs=0.2), (table, name)
    desk.goto(f"{url}/#/results?from={DATE}&to={DATE}")
    shows(desk, "75%")
    expect(desk.locator(".reasons dt")).to_have_text(["The shop was closed"])
