"""Trackers' alarms, and trackers whose clocks are ahead."""

import datetime as dt

import pytest

from tests.support.inprocess import client_of
from tests.support.town import MORNING, at, order, track
from tests.support.tracking import AWAY, kinds, later, line, truck

LAY_BY = (-4, 4)
UNDER_WAY = track([*line((0, 0), LAY_BY), LAY_BY])
AHEAD = dt.timedelta(hours=8)


@pytest.fixture
def office(office):
    office.send(order("a", "w1"), order("b", "w2"))
    office.now = later(60)
    return office


def graded(office):
    return [(alert.kind, alert.severity) for alert in office.alerts()]


@pytest.mark.parametrize(
    ("alarm", "in_yard", "loaded"),
    [
        ("sos", "critical", "critical"),
        ("power_cut", "critical", "critical"),
        ("jamming", "critical", "critical"),
        ("tampering", "warning", "critical"),
        ("tow", "warning", "critical"),
        ("door", "info", "warning"),
    ],
)
def test_alarm_is_graded_by_the_load_and_the_place(office, alarm, in_yard, loaded):
    office.ping(track([(0, 0)], later(-240), alarm=alarm))
    office.ping([*UNDER_WAY[:-1], UNDER_WAY[-1] | {"alarm": alarm}])
    assert graded(office) == [(alarm, in_yard), (alarm, loaded)]


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({}, LAY_BY),
        (at(*AWAY) | {"time": later(10)}, AWAY),
        ({"lat": 0, "lon": 0, "time": later(10)}, LAY_BY),
        ({"valid": False, "time": later(10)}, LAY_BY),
        ({"time": later(100_000)}, LAY_BY),
        ({"time": MORNING - dt.timedelta(weeks=1024)}, LAY_BY),
    ],
    ids=["a duplicate", "a jump", "no position", "invalid", "in the future", "too old"],
)
def test_alarm_counts_whatever_is_wrong_with_its_ping(office, changes, place):
    office.ping(UNDER_WAY)
    office.ping([UNDER_WAY[-1] | {"alarm": "sos"} | changes])
    [alert] = (own for own in office.alerts() if own.kind == "sos")
    assert (alert.severity, alert.lat, alert.lon) == ("critical", *at(*place).values())
    assert alert.detail == "The panic button was pressed. It has its load"


def test_alarm_of_a_truck_that_has_sent_no_position_needs_none(office):
    reply = client_of(office).post(
        "/v1/pings", json={"truck_id": "main-02", "time": MORNING.isoformat(), "alarm": "sos"}
    )
    assert (reply.status_code, reply.json()["accepted"], graded(office)) == (202, 1, [("sos", "critical")])
    assert (office.alerts()[0].lat, truck(office, "main-02").position) == (at(0, 0)["lat"], None)


def test_ping_without_a_position_is_refused_unless_it_says_so(office):
    ping = {"truck_id": "main-01", "time": MORNING.isoformat()}
    pings = [
        ping | {"latitude": -35.4},
        ping | {"valid": False},
        ping | {"lat": None, "lon": None},
        ping | {"lat": None, "lon": 3},
    ]
    assert [own["index"] for own in client_of(office).post("/v1/pings", json=pings).json()["rejected"]] == [0, 3]


def test_alarm_that_each_ping_repeats_is_one_alert(office):
    pings = track([(0, 0)] * 60, alarm="power_cut")
    for part in (pings[:30], pings[:40], pings[40:]):
        office.ping(part)
    office.ping(track([(0, 0)], later(55), alarm="power_cut"))
    assert [(own.kind, own.time) for own in office.alerts()] == [("power_cut", MORNING), ("power_cut", later(55))]


def test_alarm_and_the_getaway_after_it_are_one_incident(office):
    office.ping([*UNDER_WAY[:-1], UNDER_WAY[-1] | {"alarm": "sos"}])
    office.ping(track(line(LAY_BY, (20, -20)), later(7)))
    [incident] = office.services.incidents.page().incidents
    assert [own.kind for own in incident.alerts] == ["sos", "off_route", "breach"]


@pytest.mark.parametrize("ahead", [AHEAD, dt.timedelta(minutes=43)])
def test_truck_whose_clock_is_ahead_is_still_watched(office, ahead):
    ignored = 0
    for ping in track(line((0, 0), LAY_BY, (20, -20)), MORNING + ahead):
        office.now = dt.datetime.fromisoformat(ping["time"]) - ahead
        ignored += office.ping([ping])["in_the_future"]
    assert (ignored, truck(office).position.time) == (2, office.now)
    assert graded(office) == [("device_clock", "warning"), ("off_route", "warning"), ("breach", "critical")]
    assert office.alerts()[0].detail.startswith(
        f"Its tracker's clock is {ahead.seconds // 3600} h {ahead.seconds // 60 % 60} min"
    )


def test_one_ping_from_the_future_is_only_set_aside(office):
    assert office.ping(track([AWAY], office.now + AHEAD)) == {"in_the_future": 1}
    assert (office.ping(UNDER_WAY), kinds(office)) == ({}, [])


def test_day_that_is_played_ahead_of_the_clock_is_no_wrong_clock(office):
    pings = track([(0, 0)] * 200, office.now + dt.timedelta(minutes=65))
    assert sum(office.ping(pings[first : first + 20])["in_the_future"] for first in range(0, 200, 20)) == 200
    assert kinds(office) == []
