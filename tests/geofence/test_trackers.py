import datetime as dt
import logging
from logging.handlers import BufferingHandler

import pytest
from sqlmodel import func, select
from typer.testing import CliRunner

from reparto.app.cli import app as cli
from reparto.geofence.tables import PingRow
from reparto.geofence.trackers.rules import unknown_devices
from reparto.geofence.trackers.tables import BufferedPingRow
from reparto.platform.tokens.service import Scope, Tokens
from stack.site import wait_for
from tests.support.inprocess import client_of
from tests.support.senders import SENDERS, forwarded, send
from tests.support.town import DATE, MORNING, at, town, track

HIJACK = track([(-5, 10)] + [(-5, 60)] * 5, every_s=3600 // 2)
DAY = dt.timedelta(days=1)


@pytest.fixture
def client(office):
    return client_of(office)


def put(client, device_id, truck_id, from_date=DATE, **more):
    mapping = {"device_id": device_id, "truck_id": truck_id, "from_date": from_date}
    return client.post("/v1/devices/mappings", json=mapping | more)


def mappings(client):
    found = client.get("/v1/devices").json()["mappings"]
    return [(m["truck_id"], m["device_id"], m["from_date"][5:], m["until_date"] and m["until_date"][5:]) for m in found]


def unknown(client):
    return {device["device_id"]: device for device in client.get("/v1/devices").json()["unknown"]}


def processed(office):
    """How many pings each truck has."""
    while office.services.trackers.process_buffered_pings():
        pass
    with office.services.database.reading() as session:
        return dict(session.exec(select(PingRow.truck_id, func.count()).group_by(PingRow.truck_id)).all())


def buffered(office):
    with office.services.database.reading() as session:
        return session.exec(select(func.count()).select_from(BufferedPingRow)).one()


def breaches(office):
    return [alert.truck_id for alert in office.alerts() if alert.kind == "breach"]


@pytest.mark.parametrize("sender", SENDERS)
def test_each_sender_raises_a_breach_with_no_more_than_a_url(office, client, sender):
    put(client, "007", "main-01")
    tokens = Tokens(office.services.database)
    phone, reader = tokens.create("phone", [Scope.PINGS]), tokens.create("desk", [Scope.READ])
    refused = [send(client, "007", HIJACK[:1], sender, ending) for ending in ("", "/wrong", f"/{reader}")]
    assert [reply.status_code for reply in refused] == [401, 401, 403]
    assert refused[0].json()["detail"].endswith("the last part of the path")
    reply = send(client, "007", HIJACK, sender, f"/{phone}")
    assert (reply.status_code, reply.json()) == (200, {"accepted": 1, "rejected": []})
    assert breaches(office) == ["main-01"]


def test_running_server_judges_buffered_pings_and_logs_no_token(office, api, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    log = BufferingHandler(100_000)  # on the root alone, as in a service: caplog also taps loggers that are cut off
    monkeypatch.setattr(logging.root, "handlers", [log])
    token = Tokens(office.services.database).create("all", [Scope.ADMIN])
    send(api, "007", HIJACK, ending=f"?token={token}")
    assert send(api, "007", [HIJACK[0] | {"lat": 95}], ending=f"/{token}").json()["accepted"] == 0
    api.headers["Authorization"] = f"Bearer {token}"
    put(api, "007", "main-02")
    assert wait_for(lambda: breaches(office), "the buffered pings to be processed") == ["main-02"]
    servers = [record.getMessage() for record in log.buffer if not record.name.startswith("http")]
    assert any("position.latitude" in line for line in servers)
    assert [line for line in servers if token[4:] in line] == []


def test_bad_ping_does_not_block_a_phones_queue_and_a_bad_set_up_does_not_empty_it(client):
    reply = client.post("/v1/trackers/osmand?id=main-01&lat=95&lon=1")
    reason = "lat: give decimal degrees, from -90 to 90"
    code = {"code": "tracker.degrees", "params": {"field": "lat", "limit": 90}}
    rejection = {"index": 0, "reason": reason, "coded_reason": code}
    assert (reply.status_code, reply.json()) == (200, {"accepted": 0, "rejected": [rejection]})
    assert client.post("/v1/trackers/osmand?lat=1&lon=1").status_code == 422
    assert 'reparto_rejected_total{kind="pings"} 2.0' in client.get("/metrics").text


def test_invalid_ping_and_heartbeat_are_accepted_and_place_no_truck(office, client):
    invalid = client.post("/v1/trackers/traccar", json=forwarded("main-01", HIJACK[0], valid=False))
    heartbeat = client.post("/v1/trackers/osmand", data={"id": "main-01"})
    assert [sum(reply.json()["ignored"].values()) for reply in (invalid, heartbeat)] == [1, 1]
    assert processed(office) == {}


def test_device_changes_truck_at_the_depots_midnight(office, client):
    """Santiago's clocks go back as 4 April ends, so that day has 25 hours."""
    put(client, "007", "main-01", "2026-04-04", until_date="2026-04-04")
    put(client, "007", "main-02", "2026-04-05")
    send(client, "007", track([(0, 0)] * 27, dt.datetime(2026, 4, 4, 2, tzinfo=dt.UTC), every_s=3600))
    assert (processed(office), buffered(office), unknown(client)) == ({"main-01": 25, "main-02": 1}, 1, {})


def test_mapping_beats_a_device_id_that_is_a_trucks(office, client):
    put(client, "main-01", "main-02", until_date=DATE)
    send(client, "main-01", track([(0, 0)] * 3, every_s=86_400))
    assert processed(office) == {"main-02": 1, "main-01": 2}


def test_unknown_device_is_listed_and_its_pings_are_processed_once_it_is_mapped(office, client):
    assert send(client, "007", HIJACK[::-1]).json()["ignored"] == {"unknown_device": 1}
    send(client, "007", track([(0, 0)], MORNING - DAY))
    client.post("/v1/trackers/osmand?id=007&timestamp=1775099000")
    listed = unknown(client)["007"]
    expected = {"name": "Blue van", "fixes": 8, "kept": 8, "kept_since": "2026-03-31T12:00:00Z", **at(-5, 60)}
    assert {name: listed[name] for name in expected} == expected
    assert dt.datetime.fromisoformat(listed["last_seen"]) == office.now
    assert processed(office) == {}
    put(client, "007", "main-01", until_date="2026-04-02")
    assert (processed(office), breaches(office), unknown(client)["007"]["kept"]) == ({"main-01": 6}, ["main-01"], 1)
    put(client, "007", "main-02", "2026-03-31", until_date="2026-03-31")
    assert (processed(office), unknown(client), buffered(office)) == ({"main-01": 6, "main-02": 1}, {}, 0)


def test_pings_sent_before_a_trucks_plan_are_processed_once_it_is_published(office, client):
    send(client, "port-01", HIJACK)
    office.publish(town("port"))
    assert (processed(office), buffered(office)) == ({"port-01": 6}, 0)


def test_buffered_pings_stay_if_they_cannot_be_processed(office, client, monkeypatch):
    send(client, "007", HIJACK)
    put(client, "007", "main-01")
    with monkeypatch.context() as patch:
        patch.setattr("reparto.geofence.service.pings.enqueue", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            processed(office)
    assert (buffered(office), processed(office)) == (6, {"main-01": 6})


def test_unknown_devices_take_bounded_room(office, client, monkeypatch):
    monkeypatch.setattr(unknown_devices, "MAX_DEVICES", 2)
    monkeypatch.setattr(unknown_devices, "MAX_PINGS", 4)
    for device_id in "cba":
        send(client, device_id, HIJACK)
    assert [(name, device["fixes"], device["kept"]) for name, device in unknown(client).items()] == [
        ("a", 6, 4),
        ("b", 6, 4),
    ]
    assert dt.datetime.fromisoformat(unknown(client)["a"]["kept_since"]).isoformat() == HIJACK[2]["time"]
    assert [client.delete("/v1/devices/unknown?device_id=a").status_code for _ in range(2)] == [204, 404]
    office.services.trackers.expire()
    assert buffered(office) == 4
    monkeypatch.setattr(unknown_devices, "RETENTION_MS", -1)
    office.services.trackers.expire()
    assert (buffered(office), client.delete("/v1/devices/unknown?device_id=b").status_code) == (0, 404)


def test_mappings_never_overlap(client):
    assert [put(client, "a", "main-01").status_code for _ in range(2)] == [201, 201]
    put(client, "b", "main-02", until_date="2026-04-10")
    for device_id, truck_id in [("a", "main-spare-1"), ("c", "main-01")]:
        reply = put(client, device_id, truck_id, "2026-03-01", until_date=DATE)
        assert reply.status_code == 409
        assert reply.json()["detail"].startswith("device a is on truck main-01 from 2026-04-01 on.")
    assert put(client, "a", "main-02", "2026-04-10", until_date="2026-04-11", replace=True).status_code == 201
    assert client.delete("/v1/devices/mappings?device_id=a&from_date=2026-05-01").status_code == 204
    assert mappings(client) == [
        ("main-01", "a", "04-01", "04-09"),
        ("main-01", "a", "04-12", "04-30"),
        ("main-02", "b", "04-01", "04-09"),
        ("main-02", "a", "04-10", "04-11"),
    ]
    assert [client.delete("/v1/devices/mappings?device_id=a").status_code for _ in range(2)] == [204, 404]
    assert put(client, "a ", "main-01").status_code == 422
    assert put(client, "a", "main-09").status_code == 404
    assert put(client, "a", "main-01", until_date="2026-03-31").status_code == 422
    assert put(client, "a", "main-01", "0001-01-01", until_date="9999-12-31").status_code == 201


def test_commands_list_map_unmap_and_forget(office, client):
    def run(*words):
        result = CliRunner().invoke(cli, ["devices", *words, "--data", str(office.settings.data)])
        return str(result.exception or result.stdout)

    send(client, "007", HIJACK)
    assert run("list").splitlines()[1].endswith("6      2026-04-01 12:00  Blue van")
    assert run("forget", "007") == "The device 007 is forgotten.\n"
    assert run("map", "007", "main-01", "--from", DATE) == f"The device 007 is on truck main-01 from {DATE} on.\n"
    assert "is on truck main-01" in run("map", "007", "main-02", "--from", "2026-04-03")
    run("map", "007", "main-02", "--from", "2026-04-03", "--until", "2026-04-04", "--replace")
    run("unmap", "007", "--from", "2026-04-04")
    rows = [line.split() for line in run("list").splitlines()[1:]]
    assert rows == [["main-01", "007", DATE, "2026-04-02"], ["main-02", "007", "2026-04-03", "2026-04-03"]]
    assert run("map", "", "main-01").startswith("DEVICE: ")
