import json
from urllib.parse import urlencode

import pytest

from reparto.geofence.trackers.rules.osmand import read_osmand
from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.traccar import read_traccar
from tests.support.inprocess import client_of
from tests.support.senders import client_json, forwarded, parameters
from tests.support.town import DATE

PING = {"time": "2026-04-01T12:00:00Z", "lat": -35.4, "lon": -71.6}
NOON_MS, NOW_MS, MINUTE_MS = 1_775_044_800_000, 1_775_050_000_000, 60_000


def traccar(**position):
    return read_traccar(json.dumps(forwarded("a", PING, **position)).encode(), NOW_MS)._replace(name="")


def query(**more):
    return read_osmand(urlencode(parameters("a", PING, **more)).encode(), b"", NOW_MS)


def client(**location):
    fields = client_json("a", PING)
    fields["location"] |= location
    return read_osmand(b"", json.dumps(fields).encode(), NOW_MS)


@pytest.mark.parametrize(
    ("sent", "alarm"),
    [
        *((name, name) for name in ("sos", "jamming", "tampering", "tow", "door", "power_cut")),
        *(("powerCut", "power_cut"), ("removing", "tampering"), ("gpsAntennaCut", "tampering")),
        *(("door,overspeed,jamming", "jamming"), ("powerCut, SOS", "sos")),
        *((other, None) for other in ("overspeed", "powerOff", "powerRestored", "general", "", 7)),
    ],
)
def test_each_sender_gives_its_most_serious_alarm_with_the_position(sent, alarm):
    pings = traccar(attributes={"alarm": sent}), query(alarm=sent), client(extras={"alarm": sent}), client(alarm=sent)
    assert {(ping.alarm, ping.valid, ping.lat, ping.time_ms) for ping in pings} == {(alarm, True, -35.4, NOON_MS)}
    assert pings[0].for_truck("t").alarm == alarm


@pytest.mark.parametrize(("sent", "on"), [(True, True), (1.0, True), ("false", False), (0, False), ("maybe", None)])
def test_ignition_is_read(sent, on):
    assert traccar(attributes={"ignition": sent}).ignition is query(ignition=sent).for_truck("t").ignition is on


def test_alarm_outlives_a_position_or_a_time_that_cannot_be_used():
    at_noon, on_arrival = DevicePing("a", NOON_MS, alarm="sos"), DevicePing("a", NOW_MS, alarm="sos")
    sos = {"alarm": "sos"}
    assert query(lat="{0}", **sos) == client(coords=None, extras=sos) == traccar(latitude=91, attributes=sos) == at_noon
    assert query(timestamp="{2}", **sos) == query(timestamp=0, **sos) == on_arrival
    assert client(timestamp=None, extras=sos) == traccar(fixTime=None, attributes=sos) == on_arrival
    assert traccar(fixTime="1980-01-06T00:00:00Z", serverTime=PING["time"], attributes=sos) == at_noon
    assert read_osmand(b"id=a&alarm=sos", b"", NOW_MS) == on_arrival
    assert (traccar(valid=False, attributes=sos).valid, traccar(valid=False, attributes=sos).alarm) == (False, "sos")


def test_alarm_is_read_from_client_9s_broken_json():
    body = b'{"location":{"odometer": ,"extras":{"alarm":"sos"},"_":"&id=a&lat=1&lon=2&"},"device_id":"a"}'
    assert read_osmand(b"", body, NOW_MS) == DevicePing("a", NOW_MS, 1, 2, True, alarm="sos")


@pytest.mark.parametrize(
    ("later_ms", "position"),
    [
        (5000, {"outdated": True}),
        (5 * MINUTE_MS, {}),
        (5000, {"attributes": {"alarm": "sos"}}),
        (5 * MINUTE_MS, {"outdated": False, "attributes": {"alarm": "sos"}}),
    ],
)
def test_traccars_copy_of_the_last_fix_is_a_heartbeat_at_the_devices_time(later_ms, position):
    ping = traccar(deviceTime=NOON_MS + later_ms, serverTime=NOW_MS, **position)
    assert ping == DevicePing("a", NOON_MS + later_ms, alarm=position.get("attributes", {}).get("alarm"))


@pytest.mark.parametrize(
    "position",
    [
        {"deviceTime": NOON_MS + 5000, "serverTime": NOON_MS + 6000},
        {"deviceTime": NOON_MS, "serverTime": NOW_MS, "attributes": {"alarm": "sos"}},
        {"deviceTime": NOON_MS + 480 * MINUTE_MS, "serverTime": NOON_MS + 2000},
        {"deviceTime": NOON_MS + 5 * MINUTE_MS, "serverTime": NOW_MS, "outdated": False},
    ],
    ids=["sent seconds later", "buffered", "clock in another time zone", "marked as new"],
)
def test_new_fix_keeps_its_position_and_its_time(position):
    assert traccar(**position)[:5] == ("a", NOON_MS, -35.4, -71.6, True)


def test_buffered_ping_keeps_its_ignition_and_alarm(office, monkeypatch):
    api, taken = client_of(office), []
    for more in ({"alarm": "sos"}, {}, {"timestamp": NOON_MS + 1000, "ignition": "false"}):
        api.get("/v1/trackers/osmand", params=parameters("007", PING, **{"ignition": "true"} | more))
    api.post("/v1/devices/mappings", json={"device_id": "007", "truck_id": "main-01", "from_date": DATE})
    monkeypatch.setattr(office.services.geofence, "take_pings", lambda pings, _source: taken.extend(pings))
    office.services.trackers.process_buffered_pings()
    assert [(ping.ignition, ping.alarm) for ping in taken] == [(True, "sos"), (False, None)]
