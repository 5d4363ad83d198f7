"""Thefts and honest days, each played on every truck of two planned days of `region`."""

import datetime as dt
import os
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import pytest

from benchmarks.geofence.drives import ScriptedDrive
from benchmarks.geofence.honest_days import HONEST_DAYS
from benchmarks.geofence.scenarios import NOTICED, play
from benchmarks.geofence.thefts import THEFTS
from reparto import plan_month, read_month
from reparto.geofence.replay.service import PingReplay
from reparto.learning.rules.visits import observe_visits
from reparto.model.published import PublishedPlan
from reparto.model.travel.straight import distance_km
from reparto.planner.replay.service import replay_month

REGION = Path(os.environ.get("SHARED", "../shared")) / "data/region"
pytestmark = pytest.mark.xdist_group("scenarios")
MAY_RAISE = {
    "Lunch for 40 min, 3 km off the route": {"off_route", "long_stop", "running_late"},
    "A closed road: 2 km back and 4 km round": {"off_route", "running_late"},
    "Goes home empty": {"off_route"},
    "Goes home from the depot": {"off_route", "unscheduled_movement"},
    "Heartbeats with no position for 10 min": {"no_fix", "running_late"},
}
PARKED, MISPLACED = "Parked for 3 hours with jitter", "One to three customers geocoded 1 km wrong"


@pytest.fixture(scope="module")
def days():
    april = read_month(REGION / "2026-04")
    april = replace(april, orders=[order for order in april.orders if order.date.day <= 2])
    replay = replay_month(
        plan_month(read_month(REGION / "2026-03"), iterations=120, threads=2, robust=False).plan, april
    )
    return PublishedPlan(replay.plan, 1), [route for route in replay.dispatched if len(route.stops) >= 4]


@pytest.mark.parametrize("name", THEFTS)
def test_theft_is_noticed_in_time(days, name):
    theft, played = THEFTS[name], play(THEFTS[name].script, *days)
    assert len(played) >= 20
    assert median(own.minutes_to(*NOTICED) for own in played) <= theft.warning_minutes
    assert median(own.minutes_to("critical") for own in played) <= theft.critical_minutes


def test_clock_that_is_ahead_gives_one_warning_about_the_device(days):
    for own in play(THEFTS["Driven off, with a clock that is 8 hours ahead"].script, *days):
        assert [alert.severity for alert in own.alerts if alert.kind == "device_clock"] == ["warning"]


@pytest.mark.parametrize("name", [name for name in HONEST_DAYS if name not in (PARKED, MISPLACED)])
def test_honest_day_raises_at_most_a_warning(days, name):
    alerts = [alert for own in play(HONEST_DAYS[name], *days) for alert in own.alerts]
    assert {alert.kind for alert in alerts} <= MAY_RAISE.get(name, set())
    assert "critical" not in {alert.severity for alert in alerts}


def test_misplaced_customers_do_not_make_a_truck_late(days):
    """The exception is a customer that really lies beside another stop, whose visit is taken for that one's."""
    played = play(HONEST_DAYS[MISPLACED], *days)
    assert sum(bool(own.alerts) for own in played) <= 1
    assert "critical" not in {alert.severity for own in played for alert in own.alerts}


def test_truck_that_is_parked_with_jitter_raises_one_long_stop(days):
    counts = [[alert.kind for alert in own.alerts].count("long_stop") for own in play(HONEST_DAYS[PARKED], *days)]
    assert (max(counts), median(counts)) == (1, 1)  # a truck that is ahead of a window may wait for it anywhere


def test_flipped_pings_are_counted_and_heartbeats_are_not_silence(days):
    for own in play(HONEST_DAYS["Three pings with the longitude's sign flipped"], *days):
        assert +own.replay.ignored == {"mirrored": 3}
    details = {
        own.detail[:10]
        for day in play(HONEST_DAYS["Heartbeats with no position for 10 min"], *days)
        for own in day.alerts
        if own.kind != "running_late"  # see MAY_RAISE
    }
    assert details == {"No GPS fix"}


def test_true_position_of_a_misplaced_customer_is_observed(days):
    plan, errors_km = days[0], []
    for number, route in enumerate(days[1] * 4):  # one pass has too few customers for a steady share
        drive = ScriptedDrive(plan, route, np.random.default_rng(number))
        replay, listed = PingReplay(plan, [route]), drive.stops.copy()
        replay.play(HONEST_DAYS[MISPLACED](drive))
        visits = observe_visits(plan, route, replay.repository.track(next(iter(replay.zones.routes))), ())
        for stop, place in (
            (route.stops[n], drive.stops[n]) for n in np.flatnonzero((listed != drive.stops).any(axis=1))
        ):
            seen = visits.get(stop.place_id or stop.customer_id)
            true = drive.projection.to_degrees(place)[::-1]
            errors_km.append(distance_km((seen.lat, seen.lon), true) if seen else np.nan)
    # Over four plans, 77% were right and 1% wrong. Each limit is three standard errors of this sample from that.
    assert np.mean(np.array(errors_km) < 0.05) >= 0.68
    assert np.mean(np.array(errors_km) >= 0.05) <= 0.03


@pytest.mark.parametrize(
    "name", ["Lunch for 40 min, 3 km off the route", "Goes home empty", "Goes home from the depot"]
)
@pytest.mark.parametrize("harmless", [True, False])
def test_place_raises_nothing_once_it_is_familiar_and_an_open_incident_teaches_nothing(days, name, harmless):
    plan, routes = days[0], [route for route in days[1] if route.date == days[1][0].date]
    repeated = [
        own.model_copy(update={"date": own.date + dt.timedelta(days=14 + 7 * week)})
        for week in range(3)
        for own in routes
    ]
    drives = (ScriptedDrive(plan, own, np.random.default_rng(n % len(routes))) for n, own in enumerate(repeated))
    replay = PingReplay(plan, repeated, harmless=harmless)
    replay.play([ping for drive in drives for ping in HONEST_DAYS[name](drive)])
    first, last = (
        {own.truck_id for own in replay.alerts if own.time.date() == route.date and own.kind != "running_late"}
        for route in (repeated[0], repeated[-1])
    )
    assert len(first) >= len(routes) / 2
    assert not last if harmless else len(last) >= 0.8 * len(first)
