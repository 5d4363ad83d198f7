import datetime as dt
import re

import httpx
import pytest
from playwright.sync_api import expect

from reparto.app.server import serving
from tests.app.console.conftest import TODAY, press, shows
from tests.dispatch.fleet_day import EAST, WEST, fleet_town, move
from tests.dispatch.test_driver_links import HOUR, outcomes
from tests.support.town import DATE, MORNING, order

PHONE = {"viewport": {"width": 390, "height": 760}, "has_touch": True}
SHOPS = {
    "w1": {"name": "<b>Sol</b>", "address": "Calle 1", "phone": "+56 71 222 3333", "notes": "Back door"},
    "w2": {"name": "Luna"},
}


@pytest.fixture
def url(office):
    plan = fleet_town({"name": "truck", "trips": 2}, spare_trucks=0)
    customers = [own.model_copy(update=SHOPS.get(own.customer_id, {})) for own in plan.customers]
    office.now = MORNING - 3 * HOUR
    office.publish(plan.model_copy(update={"customers": customers}))
    office.send(order("a", "w1", window_end="08:20"), order("a2", "w1"), order("b", "w2", window_start="10:00"))
    with serving(office.settings, office.services.clock) as url:
        yield url


@pytest.fixture
def open_link(office, url, visit):
    def open_page(**options):
        link = httpx.post(f"{url}/v1/driver-links", json={"truck_id": WEST, "date": DATE}, trust_env=False).json()
        page = visit(office, url=url, **PHONE | options)
        page.goto(link["url"])
        shows(page, WEST, "#bar")
        return page

    return open_page


def sync(page):
    """Waits for an exchange with the server, which the page otherwise makes every few seconds."""
    page.evaluate("async () => (await import('./console/driver/sync.js')).sync()")


def statuses(office):
    return {order_id: (own.status, own.reason) for order_id, own in outcomes(office).items()}


def test_driver_starts_reports_single_orders_out_of_order_and_undoes(office, open_link):
    page = open_link()
    press(page, "Start route")
    shows(page, re.compile(r"Next stop: 1 of 2<b>Sol</b>Calle 1Back door.*08:00–08:20.*200 kg"))
    expect(page.get_by_role("link", name="Call")).to_have_attribute("href", "tel:+56712223333")
    expect(page.get_by_role("link", name="Navigate")).to_have_attribute("href", re.compile(r"=-35\.3\d+,-71\.6\d+$"))
    assert min(box.bounding_box()["height"] for box in page.locator("button, a").all()) >= 48
    press(page, "All stops")
    press(page, "Luna")
    press(page, "Delivered")
    press(page, "Undo")
    press(page, "Failed")
    page.get_by_label("Another reason").fill("Road <flooded>")
    press(page, "Save")
    press(page, "a2: Failed")
    press(page, "Damaged goods")
    press(page, "The rest delivered")
    shows(page, "All stops are done")
    sync(page)
    assert statuses(office) == {
        "a": ("delivered", None),
        "a2": ("failed", "damaged"),
        "b": ("failed", "Road <flooded>"),
    }


def test_taps_with_no_signal_outlive_the_tab_and_are_sent_once_with_their_own_time(office, open_link):
    office.now = MORNING
    page = open_link()
    context, address, wrong_time = page.context, page.url, dt.datetime(2019, 1, 1, tzinfo=dt.UTC)
    context.clock.set_fixed_time(wrong_time)
    page.wait_for_function("() => navigator.serviceWorker.controller")
    sync(page)
    context.set_offline(True)
    context.clock.set_fixed_time(wrong_time + HOUR)
    press(page, "Start route")
    press(page, "All delivered")
    shows(page, "2 updates are saved on this phone", "#signal")
    page.close()

    page = context.new_page()
    page.goto(address)
    shows(page, "Next stop: 2 of 2")
    shows(page, "2 updates are saved on this phone", "#signal")
    assert statuses(office) == {}

    office.now += 3 * HOUR
    context.clock.set_fixed_time(wrong_time + 3 * HOUR)
    page.route("**/taps", lambda route: (route.fetch(), route.abort()), times=2)  # the answers are lost
    context.set_offline(False)
    for _ in range(3):
        sync(page)
    expect(page.locator("#signal")).to_be_empty()
    assert {own.order_id: own.time for own in outcomes(office).values()} == {"a": MORNING + HOUR, "a2": MORNING + HOUR}


def test_tap_that_kafka_has_is_shown_as_made_until_the_depot_fails_to_record_it(open_link):
    page = open_link(service_workers="block")
    page.clock.set_fixed_time(MORNING)
    page.route("**/taps", lambda route: route.fulfill(status=202, json={"accepted": 1, "queued": True}))
    press(page, "Start route")
    sync(page)
    shows(page, "Next stop: 1 of 2")
    page.clock.set_fixed_time(MORNING + HOUR)
    sync(page)
    shows(page, re.compile("This was not recordedTrip 1 started.*Start route"))


def test_page_follows_the_dispatcher_and_shows_a_tap_that_is_refused(office, url, open_link):
    page = open_link(locale="es-CL", service_workers="block")
    page.route("**/taps", lambda route: route.fulfill(body="<html>Sign in to this Wi-Fi</html>"))
    press(page, "Ruta completa")
    press(page, "Luna")
    press(page, "Entregado")
    shows(page, "Hay 1 registro guardado", "#signal")
    office.send(move("w2", EAST))
    page.unroute("**/taps")
    sync(page)
    shows(page, re.compile("Esto no quedó registrado.*Luna.*El pedido no está en su ruta.*Ya no está en su ruta: Luna"))
    press(page, "Iniciar la ruta")
    sync(page)
    office.cancel("a2")
    page.reload()
    shows(page, re.compile("Esto no quedó registrado.*Pedido cancelado: <b>Sol</b>.*No entregara2"))
    httpx.delete(f"{url}/v1/driver-links", params={"truck_id": WEST, "date": DATE}, trust_env=False)
    sync(page)
    shows(page, "Este enlace no funciona")
    assert "Calle 1" not in page.evaluate("JSON.stringify(localStorage)")


def test_dispatcher_fills_the_roster_names_a_stand_in_and_gets_a_link(office, url, visit):
    page = visit(office, "roster", url=url)
    page.get_by_text("Paste or upload a list").click()
    page.get_by_label("Cells copied").fill("main-01\tKX-12\tAna\t911111111\nmain-09\tZZ-99\tNadie\t")
    press(page, "Read the list")
    shows(page, "line 2: 'main-09' is not one of the trucks")
    page.get_by_label("main-02: Driver").fill("Beto")
    press(page, "Save 2 trucks")
    shows(page, "The roster is saved", "#toast")

    page.goto(f"{url}/#/{TODAY}&truck={WEST}")
    shows(page, "KX-12Ana911111111")
    press(page, "Change driver or plate")
    page.get_by_label("Driver", exact=True).fill("Caro")
    expect(page.get_by_label("Phone")).to_have_value("")
    press(page, "Save")
    shows(page, "KX-12Caro")
    press(page, "Driver's link")
    shows(page, "A phone cannot open this link")
    assert page.get_by_alt_text("QR code").evaluate("(image) => image.decode().then(() => image.height)") == 240
    page.goto(page.locator(".qr code").inner_text())
    shows(page, "KX-12 · Caro", "#bar")
    tomorrow = office.services.roster.trucks(["main"], dt.date(2026, 4, 2))
    assert [truck.driver_name for truck in tomorrow[:2]] == ["Ana", "Beto"]
