import datetime as dt
import json
from functools import partial
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reparto.geofence.trackers.rules.osmand import read_osmand
from reparto.geofence.trackers.rules.pings import DevicePing
from reparto.geofence.trackers.rules.traccar import read_traccar
from reparto.geofence.trackers.rules.values import NoDeviceError
from tests.support.senders import client_json, forwarded, parameters

PING = {"time": "2026-04-01T12:00:00Z", "lat": -35.4, "lon": -71.6}
NOON_MS, NOW_MS = 1_775_044_800_000, 1_775_050_000_000
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=100)


def traccar(fields):
    return read_traccar(json.dumps(fields).encode(), NOW_MS)


def client(fields):
    return read_osmand(b"", json.dumps(fields).encode(), NOW_MS)


def query(fields):
    text = fields if isinstance(fields, str) else urlencode(fields, errors="surrogatepass")
    return read_osmand(text.encode(), b"", NOW_MS)


def test_each_sender_has_its_own_unit_of_speed():
    place = partial(DevicePing, "007", NOON_MS, -35.4, -71.6, True)
    assert traccar(forwarded("007", PING)) == place(18.52, 0, "Blue van")
    assert query(parameters("007", PING, accuracy=8)) == place(18.52, 8)
    assert query(parameters("007", PING, speed_mps=10)) == place(36)
    assert client(client_json("007", PING, speed=10)) == place(36, 5)


@pytest.mark.parametrize("speed", [-1, "NaN", "{5}", "", None, 1e308, [3]])
def test_ping_is_kept_though_its_speed_is_unknown(speed):
    assert client(client_json("a", PING, speed=speed)) == DevicePing("a", NOON_MS, -35.4, -71.6, True, None, 5)


@pytest.mark.parametrize(
    "time",
    [
        *("1775044800", "1775044800000", "1775044800.0", "1.7750448E12", "2026-04-01T12:00:00Z"),
        *("2026-04-01T12:00:00.000%2B0000", "2026-04-01T09:00:00-03:00", "2026-04-01T14:00:00+02:00"),
        "2026-04-01+12:00:00",
    ],
)
def test_every_form_of_a_time_is_read(time):
    assert query(f"deviceid=a&location=1,2&timestamp={time}") == DevicePing("a", NOON_MS, 1, 2, True)


@pytest.mark.parametrize("time", ["-1", "1e20", "inf", "2026-04-01", "2026-02-30T12:00:00Z", "01/04/2026 12:00", "{2}"])
def test_time_that_cannot_be_read_is_not_guessed(time):
    with pytest.raises(ValueError, match="timestamp: give seconds"):
        query(parameters("a", PING, timestamp=time))


def test_heartbeat_is_a_ping_that_is_not_valid():
    assert client({"device_id": "a", "location": {"timestamp": PING["time"]}}) == DevicePing("a", NOON_MS, valid=False)
    assert read_osmand(b"token=t", b"id=a&notificationToken=x", NOW_MS) == DevicePing("a", NOW_MS, valid=False)
    assert [query(parameters("a", PING, valid=word)).valid for word in ("true", 1, "false", 0)] == [1, 1, 0, 0]
    assert not traccar(forwarded("a", PING, valid=False)).valid


def test_client_9s_broken_json_is_read_by_the_parameters_inside_it():
    body = b'{"location":{"odometer": ,"_":"&id=a&lat=1&lon=2&timestamp=2026-04-01T12:00:00.000Z&"},"device_id":"a"}'
    assert read_osmand(b"", body, NOW_MS) == DevicePing("a", NOON_MS, 1, 2, True)


def test_fault_of_the_set_up_is_told_from_a_fault_of_one_ping():
    for read, fields in [(traccar, []), (traccar, forwarded(None, PING)), (query, "lat=1&lon=2"), (query, "id=a%00")]:
        with pytest.raises(NoDeviceError):
            read(fields)
    for read, fields, field in [
        (traccar, {"device": {"uniqueId": "a"}, "event": {}}, "position"),
        (traccar, forwarded("a", PING, latitude=91), "position.latitude"),
        (client, client_json("a", PING, longitude=True), "location.coords.longitude"),
        (query, "id=a&lat=1", "lon"),
        (query, "id=a&lat=1,5&lon=2", "lat"),
    ]:
        with pytest.raises(ValueError, match=f"^{field}: ") as refusal:
            read(fields)
        assert refusal.type is ValueError


@SEEDED
@given(
    st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=200),
    st.integers(10**8, 10**10),
    st.integers(-23 * 60, 23 * 60),
    st.floats(-90, 90),
    st.floats(-180, 180),
)
def test_any_ping_is_read_back_as_it_was_sent(device_id, time_s, offset_minutes, lat, lon):
    time = dt.datetime.fromtimestamp(time_s, dt.timezone(dt.timedelta(minutes=offset_minutes)))
    ping = {"time": time.isoformat(), "lat": lat, "lon": lon}
    for read, write in [(traccar, forwarded), (client, client_json), (query, parameters)]:
        decoded = read(write(device_id, ping))
        assert (decoded.device_id, decoded.for_truck("t").time, decoded.lat, decoded.lon) == (device_id, time, lat, lon)


ODD = st.sampled_from(
    ["\0", "\ud800", "9" * 5000, 10**400, "9999-12-31T23:59:59-23:59", "٢٠٢٦-04-01T12:00:00Z", "1e999"]
)
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | ODD
JUNK = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=3)


def places_in(fields):
    for name, value in fields.items():
        yield fields, name
        if isinstance(value, dict):
            yield from places_in(value)


@pytest.mark.parametrize(("read", "write"), [(traccar, forwarded), (client, client_json), (query, parameters)])
@SEEDED
@given(junk=JUNK)
def test_junk_in_any_field_gives_a_storable_ping_or_names_a_field(read, write, junk):
    for index in range(len(list(places_in(write("a", PING))))):
        fields = write("a", PING)
        holder, name = list(places_in(fields))[index]
        holder[name] = junk
        try:
            outcome = read(fields)
        except ValueError as error:
            outcome = str(error)
        if isinstance(outcome, str):
            assert ": give " in outcome or ": missing" in outcome
        else:
            assert outcome.for_truck(outcome.device_id).time.year >= 1970
            assert b"\0" not in outcome.name.encode()


@SEEDED
@given(st.binary() | st.sampled_from([b"[" * 100_000, b'{"device":' + b"9" * 5000 + b"}", b"\xff\xfe{}"]))
def test_bytes_that_name_no_device_are_refused_as_such(noise):
    for read in (partial(read_traccar, now_ms=NOW_MS), lambda body: read_osmand(body, body, NOW_MS)):
        with pytest.raises(NoDeviceError):
            read(noise.replace(b"id", b""))
