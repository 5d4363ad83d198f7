import datetime as dt
import random

import numpy as np
import pytest

from reparto_schemas.topics import ALERTS
from tests.support.town import DATE, MORNING, at, order, town, track
from tests.support.tracking import AWAY, EXCURSION, HOME, breaches, kinds, later, line, truck


@pytest.mark.parametrize("has_route", [True, False])
@pytest.mark.parametrize(
    "corners",
    [
        [(-8, 10), (-2, 10)],
        [(-2, 10), (-8, 10)],
        [(-8, 0), (-8, 10), (-2, 10), (0, 10)],
        [(-8, 10), (-8, 14), (-2, 14), (-2, 10)],
    ],
    ids=["straight", "reordered", "street grid", "along the border"],
)
def test_normal_drive_raises_nothing(office, corners, has_route):
    if has_route:
        office.send(order("a", "w1"), order("b", "w2"))
    places = np.array(line((0, 0), *corners, (0, 0)))
    assert not office.ping(track(places + np.random.default_rng(0).normal(0, 0.05, places.shape)))
    assert kinds(office) == ([] if has_route else ["unscheduled_movement"])


def test_zone_reaches_a_new_customer_only_on_the_day_of_its_order(office):
    office.send(order("a", "new", **at(-5, 25)))
    office.ping(track(EXCURSION))
    assert breaches(office) == []
    office.ping(track(EXCURSION, MORNING + dt.timedelta(days=1)))
    assert [alert.time.day for alert in breaches(office)] == [2]


def test_one_excursion_is_one_breach_and_the_next_is_another(office):
    office.send(order("a", "w1"))
    office.ping(track(EXCURSION * 2))
    warning, first, back, _, _, second, _, _ = alerts = office.alerts()
    # The last warning is for taking the load back to the depot.
    raised = [("off_route", "warning"), ("breach", "critical"), ("returned", "info"), ("off_route", "warning")]
    assert [(alert.kind, alert.severity) for alert in alerts] == raised * 2
    assert (first.truck_id, first.late) == ("main-01", False)
    assert warning.alert_id == first.incident_id == back.incident_id != second.incident_id
    assert first.outside_km > 0 == back.outside_km
    assert (first.fixes[-1].time, first.fixes[-1].lat, len(first.fixes)) == (first.time, first.lat, 8)
    assert {subject for topic, subject in office.outbox() if topic == ALERTS} == {alert.alert_id for alert in alerts}


def test_alerts_do_not_depend_on_batches_or_repeats(office, new_office):
    pings, other = track(EXCURSION[::2], every_s=60), new_office()
    office.ping(pings)
    other.publish(town())
    for ping in pings:
        other.ping([ping])
    assert other.ping(pings + pings) == {"duplicate": 2 * len(pings)}
    assert other.alerts() == office.alerts() != []


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_pings_raise_one_breach(office, seed):
    pings = track(EXCURSION)
    random.Random(seed).shuffle(pings)
    for first in range(0, len(pings), 7):
        office.ping(pings[first : first + 7])
    assert len(breaches(office)) == 1


def test_breach_among_buffered_pings_is_reported_once_and_marked_late(office):
    pings = track(EXCURSION)
    office.ping(pings[:10] + pings[-10:])
    for first in range(10, len(pings) - 10, 9):
        office.ping(pings[first : first + 9])
    assert [alert.late for alert in breaches(office)] == [True]


def test_late_pings_from_inside_do_not_end_an_excursion(office):
    pings = track([HOME] * 5 + [AWAY] * 10)
    for part in (pings[5:10], pings[:5], pings[10:]):
        office.ping(part)
    assert len(breaches(office)) == 1


@pytest.mark.parametrize(
    ("places", "count"),
    [
        ([HOME, HOME, AWAY, HOME, HOME, AWAY, HOME], 0),
        ([(-5, 14.9), (-5, 15.1), (-5, 15.2), (-5, 16.7), (-5, 15.2)], 0),
        ([AWAY] * 3, 1),
        ([HOME] + [AWAY] * 5, 1),
        ([AWAY] * 4 + [HOME] + [AWAY] * 4, 1),
        ([(-5, 15.7), (-5, 15.3)] * 20, 0),
        (([(-5, 15.7)] * 4 + [(-5, 15.3)] * 4) * 10, 1),
    ],
    ids=[
        "single jumps",
        "an echo",
        "first ping outside",
        "a jump that lasts",
        "a jump back in",
        "quick jitter",
        "slow jitter",
    ],
)
@pytest.mark.parametrize("every_s", [30, 300])
def test_noise_is_told_from_an_excursion(office, places, count, every_s):
    office.ping(track(places, every_s=every_s))
    assert len(breaches(office)) == count


@pytest.mark.parametrize(("accuracy_m", "km_outside", "count"), [(3000, 2, 0), (10, 0.03, 1), (0, 0.03, 0)])
def test_ping_is_outside_only_by_more_than_its_accuracy(office, accuracy_m, km_outside, count):
    office.ping(track([(-5, 15.5 + km_outside)] * 5, accuracy_m=accuracy_m))
    assert len(breaches(office)) == count


@pytest.mark.parametrize(
    ("pings", "reason"),
    [
        (track([AWAY] * 4, lat=0, lon=0), "no_position"),
        (track([AWAY] * 4, valid=False), "invalid"),
        (track([AWAY] * 4, accuracy_m=20_000), "inaccurate"),
        (track([AWAY] * 4, MORNING + dt.timedelta(days=365)), "in_the_future"),
        (track([AWAY] * 4, MORNING - dt.timedelta(weeks=1024)), "too_old"),
        (track([AWAY], time="0001-01-01T00:00:00+14:00") * 4, "too_old"),
        (track([AWAY] * 4, truck_id="main-99"), "unknown_truck"),
    ],
)
def test_impossible_pings_are_counted_and_later_good_ones_still_count(office, pings, reason):
    assert (office.ping(pings), breaches(office)) == ({reason: 4}, [])
    office.ping(track([AWAY] * 4))
    assert [alert.late for alert in breaches(office)] == [False]


@pytest.mark.parametrize("date", ["2026-04-01", "2026-04-04", "2026-09-06"], ids=["plain", "25 hours", "23 hours"])
def test_ping_belongs_to_the_depots_date_not_to_utcs(office, date):
    office.send(order("a", "new", date=date, **at(*AWAY)))
    evening = dt.datetime.fromisoformat(f"{date}T23:30").replace(tzinfo=MORNING.tzinfo, fold=1)
    office.ping(track([AWAY] * 5, evening))
    assert breaches(office) == []
    office.ping(track(line(AWAY, (-5, 72)), evening.astimezone(dt.UTC) + dt.timedelta(minutes=30)))
    assert len(breaches(office)) == 1


def test_excursion_through_midnight_is_one_breach(office):
    pings = track([AWAY] * 40, MORNING.replace(hour=23, minute=50))
    office.ping(pings[:20])
    office.ping(pings[20:])
    assert len(breaches(office)) == 1


def test_earlier_day_can_be_replayed_after_a_later_one(office):
    office.ping(track([AWAY] * 4))
    office.ping(track([AWAY] * 4, MORNING.replace(year=2022)))
    assert [(alert.time.year, alert.late) for alert in breaches(office)] == [(2026, False), (2022, False)]


def test_single_jump_is_counted_and_makes_no_stop(office):
    office.send(order("a", "w1"))
    assert office.ping(track([(0, 0), (0, 0), (-8, 10), (0, 0), AWAY, (0, 0)])) == {"jump": 2}
    assert (office.alerts(), truck(office).stops_done, truck(office).state) == ([], 0, "at_depot")


def test_first_ping_after_a_gap_is_a_breach_only_if_no_drive_between_stops_explains_it(office):
    office.send(order("a", "w1"), order("b", "w2"))
    office.ping(track([(0, 0), (0, 0.4)]))
    office.ping(track([(-7, 2)] * 4, later(20)))
    assert breaches(office) == []
    office.ping(track([(12, 2)] * 4, later(50)))
    assert [alert.since for alert in breaches(office)] == [later(50)]


def test_late_pings_do_not_move_the_truck_back(office):
    pings = track(line((0, 0), HOME))
    office.ping(pings[10:])
    before = truck(office)
    office.ping(pings[:10])
    assert truck(office).position == before.position
    assert before.position.time.isoformat() == later((len(pings) - 1) / 2).isoformat()


def test_truck_that_turns_away_is_noticed_long_before_it_could_not_be_on_any_road(office):
    office.send(order("a", "far", **at(0, 80)))
    office.ping(track(line((0, 0), (0, 50), (30, 50)), truck_id=office.trucks()["a"]))
    warning, breach = office.alerts()
    assert (warning.lon < at(17, 50)["lon"], breach.kind) == (True, "breach")


@pytest.mark.parametrize("order_of_stops", [[0, 1, 2], [2, 0, 1], [1, 2, 0]])
@pytest.mark.parametrize("every_s", [1, 30, 120, 600])
def test_far_stops_may_be_made_in_any_order_by_any_tracker(office, order_of_stops, every_s):
    places = [(-30, 0), (-30, 25), (-12, 30)]
    office.send(*(order(f"o{n}", f"c{n}", **at(*km)) for n, km in enumerate(places)))
    drive = np.array(line((0, 0), *(places[n] for n in order_of_stops), (0, 0), step_km=every_s / 60))
    office.ping(track(drive + np.random.default_rng(0).normal(0, 0.01, drive.shape), every_s=every_s))
    assert kinds(office) == []


def test_stop_that_is_made_is_no_longer_a_reason_to_drive_that_way(office):
    office.send(order("a", "far", **at(-40, 10)))
    there_and_back = [*line((0, 0), (-40, 10)), *[(-40, 10)] * 10, *line((-40, 10), (0, 0))]
    office.ping(track(there_and_back + line((0, 0), (-30, 7.5))))
    assert [(own.kind, own.time > later(len(there_and_back) / 2)) for own in office.alerts()] == [("off_route", True)]


def test_late_ping_is_checked_against_the_route_of_its_own_time(office):
    office.send(order("a", "far", **at(-40, 10)))
    pings = track([*line((0, 0), (-40, 10)), *line((-40, 10), (0, 0)), *[(0, 0)] * 4])
    office.ping(pings[:10] + pings[-4:-1])
    office.send({"truck_id": "main-01", "date": DATE, "departed": False})
    office.cancel("a")
    assert office.trucks() == {}
    office.ping(pings[-1:])
    office.ping(pings[10:-4])
    assert breaches(office) == []
    office.ping(track(line((0, 0), (-40, 10)), later(120)))
    assert len(breaches(office)) == 1


def test_driver_who_has_missed_a_window_may_go_home_by_a_winding_road(office):
    office.send(order("a", "far", **at(-40, 10), window_start="08:00", window_end="09:10"))
    office.ping(track([*line((0, 0), (-32, 8)), *[(-32, 8)] * 8, *line((-32, 8), (-34, 4), (-30, -2), (0, 0))]))
    assert kinds(office) == ["running_late"]
