"""How long a truck may stand or be silent, given its place, its load and its tracker's habit."""

import datetime as dt

import pytest

from reparto_schemas.watch import WatchSettings
from tests.support.inprocess import client_of
from tests.support.town import at, order, town, track
from tests.support.tracking import clock, drive, kinds, truck, wait

STOPS = [(-8 + n, 10) for n in range(6)]
LAY_BY = (-5, 8.5)
FOUR_STOPS = [5, *(step for stop in STOPS[:4] for step in (stop, 5))]


@pytest.fixture
def office(office):
    windows = ({"window_start": f"09:{10 + 5 * n}", "window_end": "17:00"} for n in range(6))
    office.send(
        *(
            order(f"o{n}", f"c{n}", 10, service_minutes=5, **at(*km), **own)
            for n, (km, own) in enumerate(zip(STOPS, windows, strict=True))
        )
    )
    return office


def day(*steps, **more):
    """The pings jitter by a metre, as those of a working receiver do."""
    return [own | {"lat": own["lat"] + n % 2 * 1e-5} for n, own in enumerate(drive(clock("08:55"), *steps, **more))]


def asleep_when_standing(pings):
    return [
        own
        for n, own in enumerate(pings)
        if n < 3 or any(abs(own[name] - pings[n - 3][name]) > 1e-4 for name in ("lat", "lon"))
    ]


def live(office, pings):
    """The last ping is sent as it is taken. Returns its time."""
    office.now = (last := dt.datetime.fromisoformat(pings[-1]["time"])) - dt.timedelta(minutes=3)
    wait(office, 3)
    office.ping(pings)
    return last


def timed(office, start=None):
    """Each alert about security, with the minutes since `start`, or since its episode began."""
    alerts = (own for own in office.alerts() if own.kind != "running_late")
    return [(own.kind, own.severity, round((own.time - (start or own.since)).total_seconds() / 60)) for own in alerts]


@pytest.mark.parametrize(
    ("steps", "alerts"),
    [
        ([LAY_BY, 17], []),
        ([LAY_BY, 90], [("long_stop", "warning", 18), ("abandoned", "critical", 58)]),
        ([STOPS[4], 28], []),
        ([STOPS[4], 90], [("long_stop", "warning", 29)]),
        ([STOPS[4], 5, STOPS[5], 5, LAY_BY, 90], []),
    ],
    ids=["briefly", "at an unknown place", "a slow delivery", "far too long at a stop", "empty"],
)
def test_loaded_truck_may_stand_as_long_as_the_place_explains(office, steps, alerts):
    office.ping(day(*FOUR_STOPS, *steps))
    assert timed(office) == alerts
    assert len(office.services.incidents.page().incidents) == bool(alerts)


@pytest.mark.parametrize(
    ("settings", "minutes"), [({"long_stop_s": 3600}, 60), ({"long_stop_s": 3600, "halt_s": 600}, 10)]
)
def test_long_stop_setting_still_applies_at_an_unknown_place(office, settings, minutes):
    office.services.geofence_configs.write(None, clock("00:00"), settings=WatchSettings(**settings))
    office.ping(day(*FOUR_STOPS, LAY_BY, 65))
    assert timed(office)[0] == ("long_stop", "warning", minutes)


def test_jitter_does_not_split_a_stand(office):
    office.ping(day(*FOUR_STOPS, LAY_BY, *[10, (-5, 8.1), LAY_BY] * 5))
    assert kinds(office).count("long_stop") == 1


def test_frozen_position_does_not_get_the_allowance_of_a_long_service(new_office):
    for pings, alerts in (
        (day(3, (-8, 10), 90), []),
        (drive(clock("08:55"), 3, (-8, 10), 90), [("long_stop", "warning", 84)]),
    ):
        office = new_office()
        office.publish(town())
        office.send(order("a", "w1", service_minutes=60, window_end="09:30"), order("b", "w2", window_start="10:00"))
        office.ping(pings)
        assert timed(office) == alerts
    assert "Its position repeats exactly" in office.alerts()[0].detail


@pytest.mark.parametrize(
    "steps",
    [[*FOUR_STOPS, (-4.7, 9.6), 4, (-4.3, 9.6), 4, STOPS[4], 2], [*FOUR_STOPS, (-4.5, 10), 1], [5, (0, 0.45), 1]],
    ids=["during a delivery", "on the road", "at the gate"],
)
def test_silence_of_a_tracker_that_stays_awake_escalates(office, steps):
    last = live(office, day(*steps))
    wait(office, 30)
    assert timed(office, last) == [("signal_lost", "warning", 5), ("long_silence", "critical", 14)]
    office.ping(track([steps[-2]], office.now))
    [incident] = office.services.incidents.page().incidents
    assert (incident.headline, incident.ended) == ("long_silence", office.now)


@pytest.mark.parametrize(("place", "minutes"), [(STOPS[4], 28), (LAY_BY, 17)])
def test_tracker_that_has_been_seen_to_sleep_may_be_silent_as_long_as_its_truck_may_stand(office, place, minutes):
    last = live(office, asleep_when_standing(day(*FOUR_STOPS, place, 1)))
    wait(office, 70)
    assert timed(office, last) == [("signal_lost", "warning", minutes)]
    assert "Its tracker may be asleep" in office.alerts()[0].detail
    office.ping(track([place] * 3, office.now))
    assert "long_stop" not in kinds(office)


def test_habit_outlasts_the_night(office):
    office.ping(asleep_when_standing(day(*FOUR_STOPS)))
    office.send(order("next", "w1", date="2026-04-02"))
    live(office, drive(clock("09:00") + dt.timedelta(days=1), (-4, 4), 1))
    wait(office, 15)
    assert kinds(office) == []


@pytest.mark.parametrize(("ignition", "alerts"), [(False, []), (True, ["signal_lost", "long_silence"])])
def test_tracker_may_sleep_with_the_ignition_off(office, ignition, alerts):
    pings = day(*FOUR_STOPS, STOPS[4], 1, ignition=True)
    live(office, [*pings[:-1], pings[-1] | {"ignition": ignition}])
    wait(office, 20)
    assert kinds(office) == alerts


def test_ignition_is_stored_for_a_day_that_is_reprocessed(office):
    pings = day(*FOUR_STOPS, LAY_BY, 20, ignition=False)
    office.ping(pings[:5] + pings[6:-10])
    office.ping(pings[5:6] + pings[-10:])
    assert office.alerts()[0].detail == "Has stood for 18 min at an unknown place. The engine is off. It has its load"


@pytest.mark.parametrize(
    "steps", [[4], [*FOUR_STOPS, STOPS[4], 5, STOPS[5], 5, LAY_BY, 3]], ids=["in the yard", "empty"]
)
def test_parked_truck_without_a_load_may_be_silent(office, steps):
    live(office, day(*steps))
    wait(office, 70)
    assert kinds(office) == []


def test_heartbeats_are_no_gps_fix_and_not_silence(office):
    last = live(office, day(*FOUR_STOPS, LAY_BY))
    for _ in range(30):
        wait(office, 2)
        assert office.ping(track([(0, 0)], office.now, lat=0, lon=0, valid=False)) == {"invalid": 1}
    assert timed(office, last) == [("no_fix", "info", 6), ("no_fix", "warning", 18), ("no_fix", "critical", 58)]
    assert (truck(office).state, truck(office).no_fix) == ("driving", True)
    wait(office, 6)
    assert (kinds(office)[-1], office.alerts()[-1].detail[:28]) == ("signal_lost", "Has not been heard for 5 min")
    office.ping(track([LAY_BY], office.now))
    assert (truck(office).no_fix, office.services.incidents.page().incidents[0].ended) == (False, office.now)


@pytest.mark.parametrize(
    ("other_truck_reports", "settings", "minutes"), [(True, {}, [30]), (False, {}, []), (True, {"unheard_s": 0}, [])]
)
def test_truck_that_was_due_to_leave_and_is_never_heard(office, other_truck_reports, settings, minutes):
    office.services.geofence_configs.write(None, clock("00:00"), settings=WatchSettings(**settings))
    office.now = due = clock("00:00") + dt.timedelta(seconds=office.day().routes[0].leaves)
    office.ping(track([(0, 0)] * other_truck_reports, due, truck_id="main-02"))
    for _ in range(40):
        wait(office, 1)
        office.services.geofence.check_departures()
    assert timed(office, due) == [("signal_lost", "warning", own) for own in minutes]
    office.ping(track([(0, 0)], office.now))
    assert [own.ended for own in office.services.incidents.page().incidents] == [office.now] * len(minutes)


def test_tracker_that_dies_after_the_breach_was_acknowledged_alarms_again(office):
    api = client_of(office)
    live(office, day(*FOUR_STOPS, (-5, 30)))
    [incident] = office.services.incidents.page().incidents
    assert api.post(f"/v1/incidents/{incident.incident_id}/acknowledge").json()["alarm_id"] is None
    wait(office, 6)
    [incident] = office.services.incidents.page().incidents
    assert (incident.status, incident.headline, incident.alarm_id) == (
        "open",
        "signal_lost",
        office.alerts()[-1].alert_id,
    )
