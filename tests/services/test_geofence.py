import datetime as dt
import itertools
import random
import weakref

import numpy as np
import pytest

from reparto import read_month
from reparto.domain.published import PublishedPlan
from reparto.geofence.zone import zone_of
from reparto_schemas.topics import ALERTS
from tests.samples import month_folder, sketch_result
from tests.services.town import MORNING, at, order, town, track

HOME, AWAY = (-5, 10), (-5, 60)


def line(*corners, step_km=0.5):
    legs = itertools.pairwise(np.array(corners, dtype=float))
    return [km for a, b in legs for km in np.linspace(a, b, int(np.linalg.norm(b - a) / step_km) + 1, endpoint=False)]


EXCURSION = line((0, 0), HOME, (-5, 25), HOME, (0, 0))


@pytest.mark.parametrize("has_route", [True, False])
@pytest.mark.parametrize(
    "corners",
    [
        [(-8, 10), (-2, 10)],
        [(-2, 10), (-8, 10)],
        [(-8, 0), (-8, 10), (-2, 10), (0, 10)],
        [(-8, 10), (-10, 15), (0, 15), (-2, 10)],
    ],
    ids=["straight", "reordered", "street grid", "along the border"],
)
def test_honest_drive_raises_nothing(office, corners, has_route):
    if has_route:
        office.send(order("a", "w1"), order("b", "w2"))
    places = np.array(line((0, 0), *corners, (0, 0)))
    assert not office.ping(track(places + np.random.default_rng(0).normal(0, 0.05, places.shape)))
    assert office.alerts() == []


def test_zone_reaches_a_new_customer_only_on_the_day_of_its_order(office):
    office.send(order("a", "new", **at(-5, 25)))
    office.ping(track(EXCURSION))
    assert office.alerts() == []
    office.ping(track(EXCURSION, MORNING + dt.timedelta(days=1)))
    assert [alert.time.day for alert in office.alerts()] == [2]


def test_one_excursion_is_one_breach_and_the_next_is_another(office):
    office.ping(track(EXCURSION * 2))
    first, second = office.alerts()
    assert (first.kind, first.truck_id, first.late) == ("breach", "main-01", False)
    assert first.time - first.since == dt.timedelta(minutes=1)
    assert {subject for topic, subject in office.outbox() if topic == ALERTS} == {first.alert_id, second.alert_id}


def test_alerts_do_not_depend_on_batches_or_repeats(office, new_office):
    pings, other = track(EXCURSION), new_office()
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
    assert len(office.alerts()) == 1


def test_breach_among_buffered_pings_is_reported_once_and_marked_late(office):
    pings = track(EXCURSION)
    office.ping(pings[:10] + pings[-10:])
    for ping in pings[10:-10]:
        office.ping([ping])
    assert [alert.late for alert in office.alerts()] == [True]


def test_late_pings_from_inside_do_not_end_an_excursion(office):
    pings = track([HOME] * 5 + [AWAY] * 10)
    for part in (pings[5:10], pings[:5], pings[10:]):
        office.ping(part)
    assert len(office.alerts()) == 1


@pytest.mark.parametrize(
    ("places", "breaches"),
    [
        ([HOME, HOME, AWAY, HOME, HOME, AWAY, HOME], 0),
        ([AWAY] * 3, 1),
        ([HOME] + [AWAY] * 5, 1),
        ([AWAY] * 4 + [HOME] + [AWAY] * 4, 1),
        ([(-5, 16.2), (-5, 15.8)] * 20, 0),
        (([(-5, 16.2)] * 4 + [(-5, 15.8)] * 4) * 10, 1),
    ],
    ids=["single jumps", "first fix outside", "a jump that lasts", "a jump back in", "quick jitter", "slow jitter"],
)
@pytest.mark.parametrize("every_s", [30, 300])
def test_noise_is_told_from_an_excursion(office, places, breaches, every_s):
    office.ping(track(places, every_s=every_s))
    assert len(office.alerts()) == breaches


@pytest.mark.parametrize(("accuracy_m", "km_outside", "breaches"), [(3000, 2, 0), (10, 0.03, 1), (0, 0.03, 0)])
def test_ping_is_outside_only_by_more_than_its_accuracy(office, accuracy_m, km_outside, breaches):
    office.ping(track([(-5, 16 + km_outside)] * 5, accuracy_m=accuracy_m))
    assert len(office.alerts()) == breaches


@pytest.mark.parametrize(
    ("pings", "reason"),
    [
        (track([AWAY] * 4, lat=0, lon=0), "no_position"),
        (track([AWAY] * 4, MORNING + dt.timedelta(days=365)), "in_the_future"),
        (track([AWAY] * 4, MORNING - dt.timedelta(weeks=1024)), "too_old"),
        (track([AWAY], time="0001-01-01T00:00:00+14:00") * 4, "too_old"),
        (track([AWAY] * 4, truck_id="main-99"), "unknown_truck"),
    ],
)
def test_impossible_pings_are_counted_and_later_good_ones_still_count(office, pings, reason):
    assert (office.ping(pings), office.alerts()) == ({reason: 4}, [])
    office.ping(track([AWAY] * 4))
    assert [alert.late for alert in office.alerts()] == [False]


@pytest.mark.parametrize("date", ["2026-04-01", "2026-04-04", "2026-09-06"], ids=["plain", "25 hours", "23 hours"])
def test_ping_belongs_to_the_depots_date_not_to_utcs(office, date):
    office.send(order("a", "new", date=date, **at(*AWAY)))
    evening = dt.datetime.fromisoformat(f"{date}T23:30").replace(tzinfo=MORNING.tzinfo, fold=1)
    office.ping(track([AWAY] * 5, evening))
    assert office.alerts() == []
    office.ping(track([AWAY] * 5, evening.astimezone(dt.UTC) + dt.timedelta(minutes=30)))
    assert len(office.alerts()) == 1


def test_excursion_through_midnight_is_one_breach(office):
    pings = track([AWAY] * 40, MORNING.replace(hour=23, minute=50))
    office.ping(pings[:20])
    office.ping(pings[20:])
    assert len(office.alerts()) == 1


def test_earlier_day_can_be_replayed_after_a_later_one(office):
    office.ping(track([AWAY] * 4))
    office.ping(track([AWAY] * 4, MORNING.replace(year=2022)))
    assert [(alert.time.year, alert.late) for alert in office.alerts()] == [(2026, False), (2022, False)]


def test_a_plan_that_is_no_longer_used_is_not_kept_for_its_zones(tmp_path):
    plan = PublishedPlan(sketch_result(read_month(month_folder(tmp_path)), 2).plan, 1)
    assert zone_of(plan, "main-01", ()) is zone_of(plan, "main-01", ())
    remembered = weakref.ref(plan)
    del plan
    assert remembered() is None
