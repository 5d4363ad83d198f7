"""`serve` as the gateway, with workers behind it."""

import datetime as dt
import json
from operator import itemgetter

import httpx

from reparto.app.bootstrap import Services
from reparto.app.server import serving
from reparto.platform.settings import Settings
from reparto_schemas import topics
from stack.site import wait_for
from tests.app.stream.traffic import LAP
from tests.support.town import DATE, MORNING, at, order, town, track


def play(url, services, settle):
    """Orders before the plan, a hand-over, a cancellation, a new plan, a departure, and pings out of order."""
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as api:

        def send(method, path, body=None):
            assert api.request(method, path, json=body).status_code == 202

        send("POST", "/v1/orders", [order("early", "w1"), order("new", "n1", **at(7, 12)), order("adrift", "lost")])
        settle()
        services.plans.publish(town())
        wait_for(lambda: api.get(f"/v1/routes?date={DATE}").json()["routes"], "the plan to be taken up")
        send("POST", "/v1/orders", [order("big", "w2", 950), order("gone", "e2"), order("huge", "e1", 5000)])
        send("DELETE", "/v1/orders/gone")
        send("POST", "/v1/orders", order("new", "n1", 30))
        settle()
        services.plans.publish(town(border_km=-5), reroute_past=True)
        wait_for(lambda: api.get(f"/v1/routes?date={DATE}").json()["routes"][0]["plan_version"] == 2, "the next plan")
        pings = track(LAP * 2) + track(LAP, MORNING + dt.timedelta(hours=1), truck_id="main-02")
        in_yard = track([(0, 0)], MORNING - dt.timedelta(minutes=15))
        in_yard += track([(0, 0)], MORNING + dt.timedelta(minutes=45), truck_id="main-02")
        for part in (in_yard + pings[:2] + pings[28:], pings[1:30]):
            send("POST", "/v1/pings", part)
            settle()
        send("POST", "/v1/orders", order("after", "w1", 5))
        settle()
        return api.get(f"/v1/routes?date={DATE}").json(), api.get("/v1/alerts").json()["alerts"]


def test_one_scenario_ends_the_same_under_serve_alone_and_under_workers(site, tmp_path):
    gateway, dispatch, geofence = (
        site.start(*command.split()) for command in ("serve", "worker --role dispatch", "worker --role geofence")
    )
    settings = Settings(data=tmp_path / "alone", database_url=None, broker=None, port=0)
    services = Services(settings.database())
    with serving(settings) as url:
        day, alerts = play(url, services, lambda: None)
    services.close()
    late = [alert["late"] for alert in alerts if alert["kind"] == "breach"]
    assert (len(day["routes"]), len(day["unserved"]), late) == (3, 2, [False, False, True])

    their_day, their_alerts = play(gateway.url(), site.services, site.settle)
    assert their_day == day
    assert sorted(their_alerts, key=itemgetter("since", "kind")) == sorted(alerts, key=itemgetter("since", "kind"))

    sent = {(record.key.decode(), json.loads(record.value)["alert_id"]) for record in site.read(topics.ALERTS)}
    assert sent == {(alert["truck_id"], alert["alert_id"]) for alert in alerts}
    assert {record.key for record in site.read(topics.ORDERS)} == {b"", b"main"}
    of_dispatch, of_geofence = dispatch.metrics(), geofence.metrics()
    assert (of_dispatch["reparto_order_to_route_seconds_count"], of_dispatch["reparto_pings_total"]) == (9, 0)
    assert of_geofence["reparto_ping_to_alert_seconds_count"] == len(alerts)
    assert of_geofence["reparto_orders_total"] == 0
    assert of_geofence["reparto_outbox_age_seconds"] == 0 < of_geofence['reparto_plan_age_seconds{depot="main"}']
