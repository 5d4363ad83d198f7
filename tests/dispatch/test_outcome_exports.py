from xml.etree import ElementTree

import pytest

from reparto.dispatch.exports.outcomes import reason_of
from reparto.model.messages import code_of
from reparto.platform.tokens.service import Scope
from reparto_schemas.deliveries import FAILURE_REASONS, OrderOutcome
from tests.dispatch.fleet_day import WEST, departure, service
from tests.dispatch.test_exports import GPX, Page, csv_rows, get, sheets
from tests.support.inprocess import client_of
from tests.support.town import DATE, MORNING, order, town

DRIVER = {"plate": "KX-12", "driver_name": "=Ana <b>", "driver_phone": "+56 9 1111 1111"}


@pytest.fixture
def desk(office):
    office.send(order("a", "w1"), order("a2", "w1"), order("b", "w2", window_end="16:00"), order("c", "e1"))
    desk = client_of(office)
    desk.post("/v1/roster", json={"truck_id": WEST, "from_date": DATE} | DRIVER)
    failure = {"order_id": "a2", "status": "failed", "reason": "damaged", "retry_date": "2026-04-02"}
    outcomes = [{"order_id": "a", "status": "delivered"}, failure]
    desk.post("/v1/deliveries", json=[own | {"time": MORNING.isoformat()} for own in outcomes])
    return desk


def test_tables_give_the_driver_and_each_orders_outcome(desk):
    rows = {row["customer_id"]: row for row in csv_rows(get(desk, "routes.csv").content)}
    assert list(rows["w1"].values())[-8:] == [
        *("KX-12", "'=Ana <b>", "'+56 9 1111 1111"),
        *("a", "a2", "Damaged goods", "09:00:00", "2026-04-02"),
    ]
    assert set(list(rows["e1"].values())[-8:]) == {""}
    stops, trucks, _ = sheets(get(desk, "routes.xlsx", lang="es").content).values()
    assert "Mercancía dañada" in [cell.value for row in stops for cell in row]
    assert [cell.value for cell in trucks[1][-5:]] == [*DRIVER.values(), 1, 1]


def test_sheet_and_maps_give_the_driver_and_each_orders_outcome(desk):
    html = get(desk, "routes.html", truck_id=WEST).text
    assert {*DRIVER.values(), "Delivered", "Failed", "Damaged goods"} <= {text.strip() for text in Page(html).texts}
    assert (html.count('"checkbox" checked'), html.count("Retry on 2026-04-02")) == (1, 1)
    gpx = ElementTree.fromstring(get(desk, "routes.gpx", truck_id=WEST).content)
    assert gpx.findtext("rte/cmt", namespaces=GPX) == " · ".join(DRIVER.values())
    assert any(own.text.endswith("Delivered: a; Failed: a2 (Damaged goods)") for own in gpx.iterfind("wpt/desc", GPX))
    features = get(desk, "routes.geojson", truck_id=WEST).json()["features"]
    assert [own["properties"].get("plate") for own in features] == ["KX-12"] * 3 + [None]


def test_every_usual_reason_for_a_failure_has_a_wording():
    assert all(code_of(reason_of(OrderOutcome(order_id="a", status="failed", reason=own))) for own in FAILURE_REASONS)


def test_after_a_breakdown_each_stop_is_exported_once_with_its_own_window(desk, office):
    office.send(departure(), service(WEST, False, delivered=["w1"], at="10:00"))
    rows = csv_rows(get(desk, "routes.csv").content)
    assert sorted(row["customer_id"] for row in rows) == ["e1", "w1", "w2"]
    [moved] = [row for row in rows if row["customer_id"] == "w2"]
    assert (moved["truck_id"] != WEST, moved["window_start"], moved["window_end"]) == (True, "08:00:00", "16:00:00")
    html = get(desk, "routes.html").text
    assert (html.count("–16:00"), html.count("08:00–16:00"), "several deliveries" in html) == (1, 1, False)


def test_token_of_one_depot_exports_nothing_of_another(desk, office):
    office.publish(town("hill"))
    office.send(order("h", "w1", depot_id="hill"), order("huge", "w2", 5000, depot_id="main"))
    desk.headers["Authorization"] = f"Bearer {office.services.tokens.create('eva', [Scope.READ], ['hill'])}"
    assert [row["order_ids"] for row in csv_rows(get(desk, "routes.csv").content)] == ["h"]
    assert get(desk, "routes.csv", truck_id=WEST).status_code == 404
    assert {row["territory_id"][:4] for row in csv_rows(get(desk, "assignments.csv").content)} == {"hill"}
