"""Tokens that are limited to depots, or in time."""

import datetime as dt
import re

import pytest
from fastapi.routing import iter_route_contexts
from sqlmodel import SQLModel
from typer.testing import CliRunner

from reparto.app.cli import app as cli
from reparto.geofence.api import alerts
from reparto.platform.http.access import OPEN
from tests.support.depots import EAST_KM, far_town, headers_of, order_table, signed_in, upload
from tests.support.inprocess import client_of
from tests.support.town import DATE, EVE, MORNING, at, order, town, track

ABOUT_EVERY_DEPOT = {"/metrics", "/v1/webhooks", "/v1/webhooks/{webhook_id}", "/v1/examples/draft"} | {
    f"/v1/channels{ending}" for ending in ("", "/{channel_id}", "/{channel_id}/test")
}
"""These refuse a limited token. Any other route must take `TheCaller`."""


@pytest.fixture
def boss(office):
    """Is not limited. The depot `zeta` has one of everything."""
    office.now = EVE
    office.publish(far_town("zeta"))
    api = signed_in(office, "zeta.boss")
    upload(api, order("zeta.a", "zeta.w1"), order("zeta.b", "zeta.e1"), order("zeta.c", "zeta.x"), depot_id="zeta")
    office.send(order("a", "w1", depot_id="main"))
    office.now, start = MORNING + dt.timedelta(minutes=5), MORNING + dt.timedelta(minutes=1)
    for route, body in {
        "pings": track([(EAST_KM - 5, 60)] * 4, start, truck_id="zeta-01") + track([(-5, 60)] * 4, start),
        "deliveries": {"order_id": "zeta.a", "status": "delivered"},
        "changes": {"depot_id": "zeta", "date": DATE, "truck_id": "zeta-02", "in_service": False},
        "devices/mappings": {"device_id": "zeta.phone", "truck_id": "zeta-01"},
        "roster": {"truck_id": "zeta-01", "driver_name": "zeta.driver", "from_date": DATE},
        "driver-links": {"truck_id": "zeta-01", "date": DATE},
    }.items():
        api.post(f"/v1/{route}", json=body).raise_for_status()
    api.get("/v1/trackers/osmand", params={"id": "zeta.spare", **at(EAST_KM, 1)}).raise_for_status()
    return api


def rows_of(office, depot_id):
    with office.services.database.reading() as session:
        tables = SQLModel.metadata.tables.values()
        rows = {table.name: session.connection().execute(table.select()).mappings().all() for table in tables}

    def is_own(row):
        return str(row.get("depot_id") or row.get("truck_id") or row.get("device_id")).startswith(depot_id)

    return {name: sorted(map(str, filter(is_own, own))) for name, own in rows.items()}


def attempt(api, route, ids, *, names_depot):
    """Sends every id that a route may want, in its path, its query and its body."""
    named = {name: value for name, value in ids.items() if names_depot or name != "depot_id"}
    fields = named | {"date": DATE, "from": DATE, "to": DATE, "from_date": DATE, "weight_kg": 1, **at(1, 1)}
    body = fields | {"status": "failed", "in_service": False, "departed": False, "note": "x", "plate": "x"}
    body |= {"time": MORNING.isoformat(), "replace": True}
    path = re.sub(r"\{(\w+)\}", lambda name: ids.get(name[1], "1"), route.path_format)
    query = fields | {"id": ids["device_id"]}
    return api.request(min(route.methods), path, params=query, json=None if "GET" in route.methods else body)


@pytest.mark.parametrize("depot_ids", [["main"], ["main", "port"]])
def test_no_route_shows_or_changes_another_depot_or_tells_its_ids_from_unknown_ones(office, boss, depot_ids):
    office.publish(town("port"))
    api = signed_in(office, "ana", depot_ids)
    real = {"depot_id": "zeta", "truck_id": "zeta-01", "order_id": "zeta.a", "customer_id": "zeta.w1"}
    real |= {"device_id": "zeta.phone", "territory_id": "zeta-01"}
    unreal = {name: value.replace("zeta", "iota") for name, value in real.items()}
    real["incident_id"] = boss.get("/v1/incidents?depot_id=zeta").json()["incidents"][0]["incident_id"]
    real["upload_id"] = boss.get("/v1/uploads").json()["uploads"][0]["upload_id"]
    unreal |= {"incident_id": "iota.incident", "upload_id": "iota.upload"}
    routes = [route for route in iter_route_contexts(api.app.routes) if route.path.startswith(("/v1", "/metrics"))]
    before, refusing, faults = rows_of(office, "zeta"), set(), []

    def answer(route, ids, names_depot):
        reply = attempt(api, route, ids, names_depot=names_depot)
        text = reply.text
        for value in () if reply.is_success and "GET" in route.methods else sorted(ids.values(), key=len, reverse=True):
            text = text.replace(value, "ID") if names_depot or value != ids["depot_id"] else text
        return reply.status_code, text

    # Reading comes first, while no change has brought the ids into the caller's own depot.
    for route in sorted(routes, key=lambda route: ("/trackers/" in route.path, "GET" not in route.methods)):
        for names_depot in () if OPEN in route.dependencies else (False, True):
            (status, text), unknown = answer(route, real, names_depot), answer(route, unreal, names_depot)
            if "http.all_depots_only" in text:
                refusing.add(route.path)
            elif "zeta" in text or status >= 500 or (status >= 400 and (status, text) != unknown):
                faults.append((route.path, *route.methods, names_depot, text[:300], unknown[1][:300]))
    assert not faults, "\n".join(map(str, faults))
    assert refusing == ABOUT_EVERY_DEPOT
    assert rows_of(office, "zeta") == before
    assert api.get("/readyz").json()["depots"] == depot_ids


def test_lists_have_all_of_the_tokens_depots_and_pages_skip_the_others(office, boss):
    office.publish(town("port"))
    office.send(order("p", "w1", depot_id="port"))
    api = signed_in(office, "ana", ["main", "port"])
    assert [own["truck_id"] for own in api.get(f"/v1/routes?date={DATE}").json()["routes"]] == ["main-01", "port-01"]
    own = [alert for alert in boss.get("/v1/alerts").json()["alerts"] if alert["depot_id"] == "main"]
    assert own
    assert api.get("/v1/alerts").json()["alerts"] == own
    assert api.get("/v1/alerts?limit=1").json()["alerts"] == own[:1]
    zeta = signed_in(office, "zoe", ["zeta"])
    for client, depot_id in (api, "main"), (zeta, "zeta"):
        assert [each["depot_id"] for each in client.get("/v1/incidents?limit=1").json()["incidents"]] == [depot_id]
    assert [device["device_id"] for device in zeta.get("/v1/devices").json()["unknown"]] == ["zeta.spare"]


def test_batch_items_of_another_depot_are_rejected_one_by_one_and_the_only_depot_may_be_left_out(office, boss):
    api = signed_in(office, "ana", ["main"])
    departure = {"date": DATE, "departed": True}
    for route, items in {
        "orders": [order("z", "zeta.w1", depot_id="zeta"), order("b", "e1")],
        "departures": [departure | {"truck_id": "zeta-02"}, departure | {"truck_id": "main-02"}],
        "pings": track([(0, 0)], truck_id="zeta-02") + track([(0, 0)], truck_id="main-02"),
    }.items():
        receipt = api.post(f"/v1/{route}", json=items).json()
        assert (receipt["accepted"], [item["index"] for item in receipt["rejected"]]) == (1, [0])
    assert office.trucks()["b"] == "main-02"
    assert api.get("/v1/watch/settings").status_code == 200
    assert api.post("/v1/orders/file", files={"files": ("a.csv", order_table(order("c", "w2")))}).status_code == 202
    both = signed_in(office, "bo", ["main", "port"])
    assert "valid for main and port" in both.post("/v1/orders", json=order("d", "w1")).json()["detail"]


@pytest.mark.parametrize("device_id", ["zeta.phone", "zeta.spare", "zeta-02"])
def test_another_depots_device_cannot_be_taken_over(office, boss, device_id):
    mapping = {"device_id": device_id, "truck_id": "main-01", "replace": True}
    reply = signed_in(office, "ana", ["main"]).post("/v1/devices/mappings", json=mapping)
    assert (reply.status_code, reply.json()["coded_detail"]["code"]) == (409, "device.not_available")


def test_column_mappings_are_shared_only_by_tokens_of_the_same_depots(office):
    ana, bo, zoe = (signed_in(office, *own) for own in [("ana", ["main"]), ("bo", ["main"]), ("zoe", ["zeta"])])
    query = {"tables": [{"table": "orders", "headers": ["Depot"]}]}
    saved = ana.post("/v1/mappings", json=query | {"reading": {"files.orders.exclude.Depot": "zeta"}}).json()
    zoe.delete(f"/v1/mappings/{saved['mappings'][0]['mapping_id']}")
    assert [api.post("/v1/mappings/lookup", json=query).json() for api in (bo, zoe)] == [saved, {"mappings": []}]


def test_expired_token_is_told_so_loses_its_stream_and_leaves_the_server_shut(api, office, monkeypatch):
    monkeypatch.setattr(alerts, "POLLS_A_TOKEN_CHECK", 1)
    headers = headers_of(office, "temp", expires=dt.timedelta(hours=12))
    with api.stream("GET", "/v1/alerts/stream", headers=headers) as stream:
        office.now += dt.timedelta(hours=12)
        assert (stream.status_code, stream.read()) == (200, b"")
    reply = api.get("/v1/alerts", headers=headers)
    assert reply.status_code == 401
    assert reply.json()["detail"] == "the token expired at 2026-10-01 12:00 UTC; ask for a new one"
    assert api.get("/v1/alerts").status_code == 401
    assert client_of(office, headers=headers_of(office, "temp")).get("/v1/alerts").status_code == 200


def test_command_takes_depots_and_a_date_or_a_duration(office):
    def run(*words):
        return CliRunner().invoke(cli, ["token", *words, "--data", str(office.settings.data)])

    made = run("create", "ana", "--scope", "read", "--depot", "main", "--depot", "prot", "--expires", "2999-03-31")
    assert office.services.tokens.grant_of(made.stdout.strip()).caller == ("ana", {"main", "prot"})
    assert "--depot prot: that depot has no plan yet" in made.stderr
    assert run("list").stdout.endswith("read  depots: main, prot  expires 2999-03-31 23:59 UTC\n")
    run("create", "bo", "--scope", "read", "--expires", "30d")
    bo = office.services.tokens.summaries()[1]
    assert (bo.expires - bo.created).total_seconds() == pytest.approx(30 * 86_400, abs=0.01)
    for option, value, cause in [
        ("--expires", "soon", "give a date such as"),
        ("--expires", "2020-01-01", "has already passed"),
        ("--expires", "0d", "has already passed"),
        ("--depot", "", "the id is empty"),
    ]:
        assert cause in str(run("create", "cy", "--scope", "read", option, value).exception)
