"""A break is no reason for an alert, and ETAs include it until it has been taken."""

import datetime as dt

import pytest

from tests.support.town import order, town
from tests.support.tracking import clock, drive, kinds, minutes_after, progress, wait

YARD, W1, W2, LAY_BY, FAR = (0, 0), (-8, 10), (-2, 10), (-5, 10), (-5, 25)
RULE = {"minutes": 60, "earliest": "11:00", "latest": "13:00"}
START = clock("08:10")


@pytest.fixture
def office(new_office):
    """The truck serves w2 from 08:20 to 11:10, has its break, and serves w1 from 12:16 to 14:46."""
    office = new_office()
    office.publish(town(break_=RULE))
    office.send(
        order("a", "w2", service_minutes=170, window_start="08:20", window_end="08:20"),
        order("b", "w1", service_minutes=150, window_end="13:30"),
    )
    assert office.day().routes[0].break_start == 11 * 3600 + 600
    return office


@pytest.mark.parametrize(
    ("steps", "alerts"),
    [
        ([170, LAY_BY, 60, W1], []),
        ([150, LAY_BY, 75, W1], []),
        ([170, LAY_BY, 30, (-6, 10), 40, W1], []),
        ([170, LAY_BY, 110, W1], ["long_stop"]),
        ([170, LAY_BY, 60, (-6, 10), 50, W1], ["long_stop"]),
        ([230, LAY_BY, 50, W1], ["long_stop"]),
        ([30, LAY_BY, 50, W1], ["long_stop"]),
        ([170, (-2, 35), 15], ["off_route", "breach", "long_stop"]),
    ],
    ids=["on the road", "early and long", "in two", "too long", "twice", "after one at a stop", "too early", "outside"],
)
def test_break_excuses_one_stand_within_its_rule(office, steps, alerts):
    office.ping(drive(START, W2, *steps))
    assert kinds(office) == alerts


@pytest.mark.parametrize(
    ("steps", "minutes_late"),
    [([60], 0), ([170, 20], 0), ([170, LAY_BY, 20], 0), ([170, LAY_BY, 60, (-6, 10)], 0), ([170, 45, LAY_BY], -15)],
    ids=["before", "at the stop", "on the road", "after", "cut short"],
)
def test_eta_includes_what_is_left_of_the_break(office, steps, minutes_late):
    office.ping(drive(START, W2, *steps))
    route = progress(office)
    assert minutes_after(route.stops[1].eta, route.stops[1].arrival) == pytest.approx(minutes_late, abs=2)
    assert minutes_after(route.progress.returns_eta, route.returns) == pytest.approx(minutes_late, abs=2)


def test_eta_drops_a_break_that_it_is_too_late_to_start(office):
    office.ping(drive(START, W2, 170, W1, 140))
    assert minutes_after((route := progress(office)).progress.returns_eta, route.returns) == pytest.approx(-60, abs=2)


@pytest.mark.parametrize(
    ("steps", "ignition", "quiet_minutes"),
    [([170, LAY_BY, 1], False, 75), ([170, LAY_BY, 1], None, 3), ([170, LAY_BY, 60, (-6, 10), 1], False, 15)],
    ids=["switched off", "known to stay awake", "after the break"],
)
@pytest.mark.slow
def test_tracker_may_sleep_through_the_break(office, steps, ignition, quiet_minutes):
    pings = drive(START, W2, *steps)
    pings[-1]["ignition"] = ignition
    office.now = dt.datetime.fromisoformat(pings[-1]["time"]) - dt.timedelta(minutes=3)
    wait(office, 3)
    office.ping(pings)
    wait(office, quiet_minutes)
    assert kinds(office) == []
    wait(office, 4)
    assert kinds(office) == ["signal_lost"]


@pytest.mark.parametrize(("start", "quiet_minutes"), [("11:10", 63), ("11:40", 3)], ids=["as it is due", "later"])
@pytest.mark.slow
def test_tracker_of_unknown_habit_may_fall_asleep_at_speed_only_when_the_break_is_due(office, start, quiet_minutes):
    pings = drive(clock(start), LAY_BY, first=W2)
    office.now = dt.datetime.fromisoformat(pings[-1]["time"]) - dt.timedelta(minutes=3)
    wait(office, 3)
    office.ping(pings)
    wait(office, quiet_minutes)
    assert kinds(office) == []
    wait(office, 4)
    assert kinds(office) == ["signal_lost"]


@pytest.mark.slow
def test_route_without_a_break_owes_one_only_if_it_comes_to_span_the_rule(new_office):
    for start, alerts in (("10:40", []), ("11:30", ["long_stop", "abandoned"])):
        office = new_office()
        office.publish(town(break_=RULE))
        office.send(order("a", "w1", service_minutes=100))
        assert office.day().routes[0].break_start is None
        office.ping(drive(clock(start), 1, (-4, 5), 15, LAY_BY, 60, W1))
        assert kinds(office) == alerts
