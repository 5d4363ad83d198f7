from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pytest
from playwright.sync_api import expect

from reparto.app.console import street_map
from reparto.app.server import serving
from reparto.planner.drafts.process import SearchLauncher
from reparto.planner.drafts.service.search import run_search
from reparto.plans.service.versions import Versions
from tests.app.console.conftest import press, shows
from tests.planner.test_draft_results import BY_ROW, planned
from tests.support.inprocess import client_of
from tests.support.rows import EAST, EXPORT, HISTORY, WEST, rows_town
from tests.support.town import at


@pytest.fixture
def office(new_office, monkeypatch):
    """Its searches run at once, with no process of their own."""
    office = new_office()
    store, plans = office.services.draft_store, office.services.plans
    monkeypatch.setattr(SearchLauncher, "__call__", lambda _, key: run_search(store, plans, key, Event(), id))
    plans.publish(rows_town(), history=HISTORY)
    return office


def pixel(page, east_km, north_km):
    script = """async ({lat, lon}) => {
      const map = (await import("/console/map/base.js")).getMap();
      const [point, frame] = [map.latLngToContainerPoint([lat, lon]), map.getContainer().getBoundingClientRect()];
      return [frame.x + point.x, frame.y + point.y];
    }"""
    return page.evaluate(script, at(east_km, north_km))


def csv_file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def test_customers_selected_by_lasso_click_and_search_are_previewed_moved_and_undone(visit, office):
    page, plans = visit(office, "plans"), office.services.plans
    press(page, "Draw around customers")
    page.mouse.move(*pixel(page, -2, 8))
    page.mouse.down()
    for corner in ((0, 8), (0, 12), (-2, 12)):
        page.mouse.move(*pixel(page, *corner))
    page.mouse.up()
    shows(page, "Selected customers: 2")
    page.mouse.click(*pixel(page, -1, 11))
    shows(page, "Selected customers: 1")
    page.get_by_role("searchbox").fill("a0")
    page.get_by_role("checkbox", name="a0").first.check()
    page.get_by_label("Move to").select_option(EAST)
    shows(page, "This would cut main-02 in two")
    press(page, "Avoid it by moving 1 more customer")
    shows(page, "Customers6 → 36 → 9")
    shows(page, "1 day would no longer fit main-02")

    Versions(plans, None).pin({"b0": WEST}, office.now)
    press(page, "Move 3 customers")
    press(page, "Preview it on the live plan")
    shows(page, "Customers6 → 36 → 9")
    press(page, "Move 3 customers")
    shows(page, "Version 3 is live")
    assert [plans.live_plan("main").assignments[f"a{n}"] for n in range(3)] == [EAST] * 3

    press(page, "Table of territories")
    shows(page, "Based on the 2 days that the plan was made from")
    press(page, "Peak load")
    first = page.locator("tbody tr").first
    expect(first).to_contain_text("main-02truck918")
    assert plans.live_plan("main").colours[EAST] in first.locator(".badge").get_attribute("style")
    press(page, "Back to the plan")
    press(page, "Undo")
    shows(page, "Version 4 is live")
    assert plans.live_plan("main").assignments == rows_town().assignments


def test_another_fleet_size_opens_beside_the_first_result_which_can_still_be_published(visit, office):
    route = planned(client_of(office), trucks=3)
    page = visit(office, f"plans?draft={route.rpartition('/')[2]}")
    press(page, "Try the minimum fleet")
    shows(page, "Trucks32−1")
    expect(page.locator(".side-map .territory")).to_have_count(5)
    press(page, "Publish")
    shows(page, "The plan is live", "#toast")
    assert len(office.services.plans.live_plan("main").territories) == 3


def test_todays_assignment_is_uploaded_with_a_month_and_shown_beside_the_live_plan(visit, office):
    page = visit(office, "plans")
    press(page, "Compare with today's assignment")
    shows(page, "First upload the month")
    page.locator("[type=file]").set_input_files(csv_file("march.csv", EXPORT))
    page.get_by_label("Upload today's assignment").set_input_files(csv_file("drivers.csv", BY_ROW))
    shows(page, "Overloaded truck-days10−1")
    expect(page.locator(".side-map .territory")).to_have_text(["Ana", "Ben", "01", "02"])
    with page.expect_download() as download:
        press(page, "Report")
    assert "With the plan" in download.value.path().read_text(encoding="utf-8")


@pytest.fixture
def tile_server():
    """Yields a tile address on loopback, and the Referer of each request that it gets."""
    referers = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            referers.append(self.headers["Referer"])
            tile = b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>'
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(tile)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", referers
        server.shutdown()


def test_street_map_is_fetched_only_after_a_click_and_the_choice_is_remembered(
    browser, office, tile_server, monkeypatch
):
    tile_url, referers = tile_server
    monkeypatch.setattr(street_map, "OPENSTREETMAP", street_map.OPENSTREETMAP.model_copy(update={"url": tile_url}))
    with serving(office.settings, office.services.clock) as url, browser.new_context(locale="en-GB") as context:
        page = context.new_page()
        page.goto(f"{url}/#/plans")
        shows(page, "Version 1 is live")
        assert (referers, page.locator("img.leaflet-tile").count()) == ([], 0)
        press(page, "Street map")
        page.reload()
        expect(page.locator("img.leaflet-tile-loaded").first).to_be_attached()
        credit = page.get_by_role("link", name="© OpenStreetMap contributors")
        expect(credit).to_have_attribute("href", "https://www.openstreetmap.org/copyright")
        assert set(referers) == {f"{url}/"}
        press(page, "Street map")
        expect(credit).to_have_count(0)
        page.reload()
        shows(page, "Version 1 is live")
        assert page.locator("img.leaflet-tile").count() == 0
