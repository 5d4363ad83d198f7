import json
import re
from concurrent.futures import ThreadPoolExecutor
from time import sleep

import pytest

from reparto.platform.http.limits import MOST_BYTES, MOST_ITEMS
from tests.support.town import DATE, EVE, order, town, track

AWAY = [(-5, 60)] * 4


def routed(api):
    routes = api.get("/v1/routes", params={"date": DATE}).json()["routes"]
    return {o: route["truck_id"] for route in routes for stop in route["stops"] for o in stop["order_ids"]}


def test_one_bad_item_does_not_stop_the_others(api):
    bad = {
        "weight_kg: Input should be greater": order("x", "w1", -1),
        "weight_kg: Input should be a finite": order("x", "w1", float("nan")),
        "date: write the date as": order("x", "w1", date=0),
        "give both lat and lon": order("x", "w1", lat=1),
        "window_end 09:00:00 is before": order("x", "w1", window_start="10:00", window_end="09:00"),
        "order_id: Input should be a valid string": order("\ud800", "w1"),
        "an item must be a JSON object": None,
    }
    reply = api.post("/v1/orders", content=json.dumps([order("a", "w1"), *bad.values(), order("b", "e1")]))
    assert (reply.status_code, reply.json()["accepted"]) == (202, 2)
    for index, (rejection, reason) in enumerate(zip(reply.json()["rejected"], bad, strict=True), 1):
        assert (rejection["index"], rejection["reason"][: len(reason)]) == (index, reason)
    assert routed(api) == {"a": "main-01", "b": "main-02"}


def test_every_error_is_problem_details(api):
    for status, cause, reply in [
        (422, "customer_id: Field required", api.post("/v1/orders", json={"order_id": "a"})),
        (422, "not JSON", api.post("/v1/orders", content=b"{\xff")),
        (422, "nested", api.post("/v1/orders", content=b"[" * 100_000)),
        (422, "empty", api.post("/v1/orders", json=[])),
        (422, "timezone", api.post("/v1/pings", json=track(AWAY, time="2026-04-01T09:00:00"))),
        (413, "in parts", api.post("/v1/pings", json=[{}] * (MOST_ITEMS + 1))),
        (413, "in parts", api.post("/v1/pings", content=b" " * (MOST_BYTES + 1))),
        (422, "query.date", api.get("/v1/routes?date=tomorrow")),
        (422, "last-event-id", api.get("/v1/alerts/stream", headers={"Last-Event-ID": "x"})),
        (404, "no order a", api.delete("/v1/orders/a")),
        (405, "Not Allowed", api.put("/v1/orders")),
    ]:
        assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
        assert reply.json()["status"] == status
        assert cause in reply.json()["detail"]


def test_order_with_any_id_can_be_cancelled_twice(api):
    assert api.post("/v1/orders", json=order("2026/ñ 1", "w1")).json() == {"accepted": 1, "rejected": []}
    assert [api.delete("/v1/orders/2026%2Fñ 1").status_code for _ in range(2)] == [202, 202]
    assert routed(api) == {}


def test_depot_must_be_named_once_there_are_two(api, office):
    office.publish(town("port"))
    assert "main, port" in api.post("/v1/orders", json=order("a", "w1")).json()["detail"]
    api.post("/v1/orders", json=[order("a", "w1", depot_id="main"), order("a", "w1", depot_id="port")])
    assert api.delete("/v1/orders/a").status_code == 422
    assert api.delete("/v1/orders/a?depot_id=main").status_code == 202
    assert routed(api) == {"a": "port-01"}
    features = api.get("/v1/territories?depot_id=port").json()["features"]
    assert [feature["properties"]["territory_id"] for feature in features] == ["port-01", "port-02"]


def test_running_server_takes_up_a_new_plan_unasked(api, office):
    office.now = EVE
    api.post("/v1/orders", json=order("a", "e1"))
    office.services.plans.publish(town(border_km=5))
    for _ in range(600):
        if routed(api) != {"a": "main-02"}:
            break
        sleep(0.05)
    assert routed(api) == {"a": "main-01"}


def test_orders_sent_at_once_are_all_routed(api):
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda n: api.post("/v1/orders", json=order(str(n), "w1", 1)), range(32)))
    assert {reply.status_code for reply in replies} == {202}
    assert len(routed(api)) == 32


def test_cursor_gives_each_alert_once(api):
    api.post("/v1/pings", json=track(AWAY))
    first = api.get("/v1/alerts").json()
    api.post("/v1/pings", json=track(AWAY, truck_id="main-02"))
    second = api.get("/v1/alerts", params={"after": first["next"]}).json()
    assert [[alert["truck_id"] for alert in page["alerts"]] for page in (first, second)] == [["main-01"], ["main-02"]]
    assert api.get("/v1/alerts", params={"after": second["next"]}).json() == {"alerts": [], "next": second["next"]}


def test_stream_resumes_after_last_event_id_and_follows_new_alerts(api):
    api.post("/v1/pings", json=track(AWAY))
    with api.stream("GET", "/v1/alerts/stream", headers={"Last-Event-ID": "1"}) as stream:
        api.post("/v1/pings", json=track(AWAY, truck_id="main-02"))
        event = dict(line.split(": ", 1) for line in iter(stream.iter_lines().__next__, ""))
    assert (event["id"], json.loads(event["data"])) == ("2", api.get("/v1/alerts").json()["alerts"][1])


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_health_routes_answer(api, path):
    assert api.get(path).status_code == 200


def test_receipt_and_metrics_count_what_happened(api):
    receipt = api.post("/v1/pings", json=[*track(AWAY), *track([(0, 0)], truck_id="van"), {}]).json()
    assert (receipt["accepted"], receipt["ignored"]) == (5, {"unknown_truck": 1})
    assert {
        "reparto_pings_total 5.0",
        'reparto_pings_ignored_total{reason="unknown_truck"} 1.0',
        'reparto_rejected_total{kind="pings"} 1.0',
        'reparto_alerts_total{kind="breach"} 1.0',
    } <= set(api.get("/metrics").text.splitlines())


def test_openapi_describes_the_bodies_and_every_reference_resolves(api):
    reply = api.get("/openapi.json")
    references = set(re.findall(r'"\$ref":"([^"]+)"', reply.text))
    assert references <= {f"#/components/schemas/{name}" for name in reply.json()["components"]["schemas"]}
    assert "weight_kg" in json.dumps(reply.json()["paths"]["/v1/orders"]["post"]["requestBody"])
