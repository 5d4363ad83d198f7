import datetime as dt
import logging
import time
from logging.handlers import BufferingHandler

import pytest
from sqlmodel import func, select
from typer.testing import CliRunner

from reparto.app.cli import app as cli
from reparto.geofence.tables import PingRow
from reparto.geofence.trackers.repository import unknown_devices
from reparto.geofence.trackers.tables import KeptFixRow
from reparto.platform.tokens.service import Scope, Tokens
from stack.site import wait_for
from tests.support.inprocess import client_of
from tests.support.senders import SENDERS, forwarded, send
from tests.support.town import DATE, MORNING, at, town, track

HIJACK = track([(-5, 10)] + [(-5, 60)] * 5, every_s=3600 // 2)
DAY = dt.timedelta(days=1)


@pytest.fixture
def desk(office):
    return client_of(office)


def put(desk, device_id, truck_id, from_date=DATE, **more):
    mapping = {"device_id": device_id, "truck_id": truck_id, "from_date": from_date}
    return desk.post("/v1/devices/mappings", json=mapping | more)


def mappings(desk):
    found = desk.get("/v1/devices").json()["mappings"]
    return [(m["truck_id"], m["device_id"], m["from_date"][5:], m["until_date"] and m["until_date"][5:]) for m in found]


def unknown(desk):
    return {device["device_id"]: device for device in desk.get("/v1/devices").json()["unknown"]}


def judged(office):
    """How many pings each truck has."""
    while office.services.trackers.judge_kept_fixes():
        pass
    with office.services.database.reading() as session:
        return dict(session.exec(select(PingRow.truck_id, func.count()).group_by(PingRow.truck_id)).all())


def kept(office):
    with office.services.database.reading() as session:
        return session.exec(select(func.count()).select_from(KeptFixRow)).one()


def breaches(office):
    return [alert.truck_id for alert in office.alerts() if alert.kind == "breach"]


@pytest.mark.parametrize("sender", SENDERS)
def test_each_sender_raises_a_breach_with_no_more_than_a_url(office, desk, sender):
    put(desk, "007", "main-01")
    tokens = Tokens(office.services.database)
    phone, reader = tokens.create("phone", [Scope.PINGS]), tokens.create("desk", [Scope.READ])
    refused = [send(desk, "007", HIJACK[:1], sender, ending) for ending in ("", "/wrong", f"/{reader}")]
    assert [reply.status_code for reply in refused] == [401, 401, 403]
    assert refused[0].json()["detail"].endswith("the last part of the path")
    reply = send(desk, "007", HIJACK, sender, f"/{phone}")
    assert (reply.status_code, reply.json()) == (200, {"accepted": 1, "rejected": []})
    assert breaches(office) == ["main-01"]


def test_running_server_judges_kept_fixes_and_logs_no_token(office, api, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    log = BufferingHandler(100_000)  # on the root alone, as in a service: caplog also taps loggers that are cut off
    monkeypatch.setattr(logging.root, "handlers", [log])
    token = Tokens(office.services.database).create("all", [Scope.ADMIN])
    send(api, "007", HIJACK, ending=f"?token={token}")
    assert send(api, "007", [HIJACK[0] | {"lat": 95}], ending=f"/{token}").json()["accepted"] == 0
    api.headers["Authorization"] = f"Bearer {token}"
    put(api, "007", "main-02")
    assert wait_for(lambda: breaches(office), "the kept fixes to be judged") == ["main-02"]
    servers = [record.getMessage() for record in log.buffer if not record.name.startswith("http")]
    assert any("position.latitude" in line for line in servers)
    assert [line for line in servers if token[4:] in line] == []


def test_bad_fix_does_not_block_a_phones_queue_and_a_bad_set_up_does_not_empty_it(desk):
    reply = desk.post("/v1/trackers/osmand?id=main-01&lat=95&lon=1")
    reason = "lat: give decimal degrees, from -90 to 90"
    assert (reply.status_code, reply.json()) == (200, {"accepted": 0, "rejected": [{"index": 0, "reason": reason}]})
    assert desk.post("/v1/trackers/osmand?lat=1&lon=1").status_code == 422
    assert 'reparto_rejected_total{kind="pings"} 2.0' in desk.get("/metrics").text


def test_invalid_fix_and_heartbeat_are_accepted_and_place_no_truck(office, desk):
    invalid = desk.post("/v1/trackers/traccar", json=forwarded("main-01", HIJACK[0], valid=False))
    heartbeat = desk.post("/v1/trackers/osmand", data={"id": "main-01"})
    assert [sum(reply.json()["ignored"].values()) for reply in (invalid, heartbeat)] == [1, 1]
    assert judged(office) == {}


def test_device_changes_truck_at_the_depots_midnight(office, desk):
    """Santiago's clocks go back as 4 April ends, so that day has 25 hours."""
    put(desk, "007", "main-01", "2026-04-04", until_date="2026-04-04")
    put(desk, "007", "main-02", "2026-04-05")
    send(desk, "007", track([(0, 0)] * 27, dt.datetime(2026, 4, 4, 2, tzinfo=dt.UTC), every_s=3600))
    assert (judged(office), kept(office), unknown(desk)) == ({"main-01": 25, "main-02": 1}, 1, {})


def test_mapping_beats_a_device_id_that_is_a_trucks(office, desk):
    put(desk, "main-01", "main-02", until_date=DATE)
    send(desk, "main-01", track([(0, 0)] * 3, every_s=86_400))
    assert judged(office) == {"main-02": 1, "main-01": 2}


def test_unknown_device_is_listed_and_its_fixes_are_judged_once_it_is_mapped(office, desk):
    assert send(desk, "007", HIJACK[::-1]).json()["ignored"] == {"unknown_device": 1}
    send(desk, "007", track([(0, 0)], MORNING - DAY))
    desk.post("/v1/trackers/osmand?id=007&timestamp=1775099000")
    listed = unknown(desk)["007"]
    expected = {"name": "Blue van", "fixes": 8, "kept": 8, "kept_since": "2026-03-31T12:00:00Z", **at(-5, 60)}
    assert {name: listed[name] for name in expected} == expected
    assert abs(dt.datetime.fromisoformat(listed["last_seen"]).timestamp() - time.time()) < 600
    assert judged(office) == {}
    put(desk, "007", "main-01", until_date="2026-04-02")
    assert (judged(office), breaches(office), unknown(desk)["007"]["kept"]) == ({"main-01": 6}, ["main-01"], 1)
    put(desk, "007", "main-02", "2026-03-31", until_date="2026-03-31")
    assert (judged(office), unknown(desk), kept(office)) == ({"main-01": 6, "main-02": 1}, {}, 0)


def test_fixes_sent_before_a_trucks_plan_are_judged_once_it_is_published(office, desk):
    send(desk, "port-01", HIJACK)
    office.publish(town("port"))
    assert (judged(office), kept(office)) == ({"port-01": 6}, 0)


def test_kept_fixes_stay_if_they_cannot_be_judged(office, desk, monkeypatch):
    send(desk, "007", HIJACK)
    put(desk, "007", "main-01")
    with monkeypatch.context() as patch:
        patch.setattr("reparto.geofence.service.pings.enqueue", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            judged(office)
    assert (kept(office), judged(office)) == (6, {"main-01": 6})


def test_unknown_devices_take_bounded_room(office, desk, monkeypatch):
    monkeypatch.setattr(unknown_devices, "MOST_DEVICES", 2)
    monkeypatch.setattr(unknown_devices, "MOST_FIXES", 4)
    for device_id in "cba":
        send(desk, device_id, HIJACK)
    assert [(name, device["fixes"], device["kept"]) for name, device in unknown(desk).items()] == [
        ("a", 6, 4),
        ("b", 6, 4),
    ]
    assert dt.datetime.fromisoformat(unknown(desk)["a"]["kept_since"]).isoformat() == HIJACK[2]["time"]
    assert [desk.delete("/v1/devices/unknown?device_id=a").status_code for _ in range(2)] == [204, 404]
    office.services.trackers.expire()
    assert kept(office) == 4
    monkeypatch.setattr(unknown_devices, "KEPT_MS", -1)
    office.services.trackers.expire()
    assert (kept(office), desk.delete("/v1/devices/unknown?device_id=b").status_code) == (0, 404)


def test_mappings_never_overlap(desk):
    assert [put(desk, "a", "main-01").status_code for _ in range(2)] == [201, 201]
    put(desk, "b", "main-02", until_date="2026-04-10")
    for device_id, truck_id in [("a", "main-spare-1"), ("c", "main-01")]:
        reply = put(desk, device_id, truck_id, "2026-03-01", until_date=DATE)
        assert reply.status_code == 409
        assert reply.json()["detail"].startswith("device a is on truck main-01 from 2026-04-01 on.")
    assert put(desk, "a", "main-02", "2026-04-10", until_date="2026-04-11", replace=True).status_code == 201
    assert desk.delete("/v1/devices/mappings?device_id=a&from_date=2026-05-01").status_code == 204
    assert mappings(desk) == [
        ("main-01", "a", "04-01", "04-09"),
        ("main-01", "a", "04-12", "04-30"),
        ("main-02", "b", "04-01", "04-09"),
        ("main-02", "a", "04-10", "04-11"),
    ]
    assert [desk.delete("/v1/devices/mappings?device_id=a").status_code for _ in range(2)] == [204, 404]
    assert put(desk, "a ", "main-01").status_code == 422
    assert put(desk, "a", "main-09").status_code == 404
    assert put(desk, "a", "main-01", until_date="2026-03-31").status_code == 422
    assert put(desk, "a", "main-01", "0001-01-01", until_date="9999-12-31").status_code == 201


def test_commands_list_map_unmap_and_forget(office, desk):
    def run(*words):
        result = CliRunner().invoke(cli, ["devices", *words, "--data", str(office.settings.data)])
        return str(result.exception or result.stdout)

    send(desk, "007", HIJACK)
    assert run("list").splitlines()[1].endswith("6      2026-04-01 12:00  Blue van")
    assert run("forget", "007") == "The device 007 is forgotten.\n"
    assert run("map", "007", "main-01", "--from", DATE) == f"The device 007 is on truck main-01 from {DATE} on.\n"
    assert "is on truck main-01" in run("map", "007", "main-02", "--from", "2026-04-03")
    run("map", "007", "main-02", "--from", "2026-04-03", "--until", "2026-04-04", "--replace")
    run("unmap", "007", "--from", "2026-04-04")
    rows = [line.split() for line in run("list").splitlines()[1:]]
    assert rows == [["main-01", "007", DATE, "2026-04-02"], ["main-02", "007", "2026-04-03", "2026-04-03"]]
    assert run("map", "", "main-01").startswith("DEVICE: ")
