"""Learning roads and places from the tracks, and erasing them."""

import datetime as dt

import numpy as np
import pytest
from sqlmodel import select

from reparto.geofence.familiar.tables import LearnedDayRow
from reparto.geofence.rules import familiar
from reparto.geofence.rules.familiar import LearnedDay, LearnedStay, build_map
from reparto_schemas.watch import WatchSettings
from tests.support.inprocess import client_of
from tests.support.town import MORNING, at, order
from tests.support.tracking import drive

W1, W2, CAFE = (-8, 10), (-2, 10), (-14, 6)
PLAIN = (3, W1, 10, W2, 10, (0, 0), 3)
LUNCH = (3, W1, 10, CAFE, 40, W2, 10, (0, 0), 3)


def work(office, day, steps):
    """Drives a day, and sets the clock to its evening. Returns its incidents."""
    start = MORNING + dt.timedelta(days=day)
    office.now, date = start - dt.timedelta(hours=12), str(start.date())
    office.send(
        order(f"a{day}", "w1", date=date, window_end="09:30"), order(f"b{day}", "w2", date=date, window_start="09:30")
    )
    office.now = start + dt.timedelta(hours=9)
    office.ping(drive(start, *steps))
    return office.services.incidents.page(date=start.date()).incidents


def learn(office, hours=12):
    office.now += dt.timedelta(hours=hours)
    while office.services.familiar.step():
        pass
    return office.services.familiar.view(None)


def resolve(office, incidents, **verdict):
    for own in incidents:
        client_of(office).post(
            f"/v1/incidents/{own.incident_id}/close", json={"note": "Seen"} | verdict
        ).raise_for_status()


def reaches_cafe(view):
    """Whether a road leads there, and whether it is a place."""
    west = at(-12, 0)["lon"]
    return any(lon < west for line in view.roads["coordinates"] for lon, _ in line), any(
        own.lon < west for own in view.places
    )


def test_day_is_learned_once_it_is_over(office):
    work(office, 0, PLAIN)
    assert learn(office, 0).truck_days == 0
    view = learn(office)
    assert (view.truck_days, len(view.places), view.trust) == (1, 2, 0)
    assert {own.usual_minutes for own in view.places} == {20}
    assert not office.services.familiar.step()


@pytest.mark.parametrize("is_day_over", [True, False])
def test_place_that_is_made_familiar_raises_no_alert_again(office, is_day_over):
    [incident] = work(office, 0, LUNCH)
    assert [own.kind for own in incident.alerts] == ["off_route", "long_stop"]
    resolve(office, [incident], outcome="harmless", make_familiar=True)
    [cafe] = (own for own in learn(office, 12 * is_day_over).places if own.destination_of)
    assert (cafe.marked, cafe.destination_of, cafe.usual_minutes) == (True, ["main-01"], 65)
    assert work(office, 1, LUNCH) == []
    assert [own.headline for own in work(office, 2, (3, W1, 10, CAFE, 70))] == ["long_stop"]


@pytest.mark.parametrize(
    ("verdict", "learned"),
    [(None, False), ({}, False), ({"outcome": "theft"}, False), ({"outcome": "harmless"}, True)],
    ids=["open", "resolved with no outcome", "theft", "harmless"],
)
def test_incident_is_learned_only_if_it_was_harmless(office, verdict, learned):
    for day in range(2):
        incidents = work(office, day, LUNCH)
        assert reaches_cafe(learn(office))[1] is False
        resolve(office, incidents if verdict is not None else [], **verdict or {})
    assert reaches_cafe(learn(office, 0)) == (learned, learned)
    assert bool(work(office, 2, LUNCH)) != learned


def test_theft_takes_back_the_whole_day(office):
    incidents = work(office, 0, LUNCH)
    assert learn(office).truck_days == 1
    resolve(office, incidents, outcome="theft")
    assert (learn(office, 0).truck_days, learn(office, 0).places) == (0, [])


def test_leaving_familiar_roads_is_noticed_sooner(office):
    def minutes_to_breach(day):
        [incident] = work(office, day, (3, W1, 10, (-30, 10)))
        return (incident.alerts[1].time - incident.since).total_seconds() / 60, incident.alerts[1].detail

    before, _ = minutes_to_breach(0)
    for day in range(1, 13):
        work(office, day, PLAIN)
        assert learn(office).trust == (day > 10)  # fewer days say little of how well they cover the next
    after, detail = minutes_to_breach(13)
    assert (after < 0.7 * before, "The fleet does not use this road" in detail) == (True, True)


def test_erased_place_alerts_again_and_is_not_learned_from_the_same_day(office):
    api, incidents = client_of(office), work(office, 0, LUNCH)
    resolve(office, incidents, outcome="harmless", make_familiar=True)
    assert len(learn(office).places) == 3
    assert len(api.post("/v1/watch/familiar/erase", json=at(*CAFE) | {"radius_m": 300}).json()["places"]) == 2
    office.ping(drive(MORNING + dt.timedelta(hours=8), 1))
    assert reaches_cafe(learn(office, 0)) == (False, False)
    assert work(office, 1, LUNCH) != []


def test_everything_can_be_erased_even_before_it_has_been_learned(office):
    work(office, 0, PLAIN)
    learn(office)
    work(office, 1, PLAIN)
    office.now += dt.timedelta(hours=12)
    assert client_of(office).delete("/v1/watch/familiar").json()["roads"]["coordinates"] == []
    assert learn(office).truck_days == 0
    work(office, 2, PLAIN)
    assert learn(office).truck_days == 1


def test_learning_can_be_turned_off(office):
    office.services.geofence_configs.write(
        None, MORNING - dt.timedelta(days=1), settings=WatchSettings(use_familiar=False)
    )
    work(office, 0, PLAIN)
    assert learn(office).truck_days == 0


def test_old_days_are_forgotten(office):
    resolve(office, work(office, 0, LUNCH), outcome="harmless", make_familiar=True)
    assert reaches_cafe(learn(office)) == (True, True)
    work(office, 61, PLAIN)
    assert reaches_cafe(learn(office)) == (False, False)
    with office.services.database.reading() as session:
        assert session.exec(select(LearnedDayRow.date)).all() == [MORNING.date() + dt.timedelta(days=61)]


def learned_day(back, *, roads=(), stays=()):
    return LearnedDay(MORNING.date() - dt.timedelta(days=back), "main-01", np.float32(roads).reshape(-1, 4), stays)


def test_map_is_bounded_and_keeps_the_newest(monkeypatch):
    monkeypatch.setattr(familiar, "MAX_SEGMENTS", 3)
    monkeypatch.setattr(familiar, "MAX_PLACES", 2)
    days = [
        learned_day(n, roads=[(n, 1, n, 1.01)] * 2, stays=[LearnedStay(1, n, 600, 0, False, True, False)])
        for n in range(9)
    ]
    built = build_map(1, days)
    assert (built.roads[:, 0].tolist(), [own.lon for own in built.places]) == ([0, 1, 2], [0, 1])


@pytest.mark.parametrize(("days_with_a_gap", "usual_s"), [(2, 0), (3, 1200)])
def test_trackers_gaps_are_usual_only_if_they_are_frequent(days_with_a_gap, usual_s):
    days = [
        learned_day(n, stays=[LearnedStay(1, n, 600, 1200 * (n < days_with_a_gap), True, False, False)])
        for n in range(30)
    ]
    assert build_map(1, days).habits == (True, usual_s)
