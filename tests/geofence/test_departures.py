"""How many trips a truck's pings show that it has begun."""

import pytest

from reparto.geofence.service.departures import seen_leaving
from reparto.model.published import PublishedPlan
from tests.support.town import MORNING, town, track
from tests.support.tracking import later, line

YARD, W1 = (0, 0), (-8, 10)
OUT, BACK, STAY = line(YARD, W1), line(W1, YARD), [YARD] * 20


def begun(office, trips):
    with office.services.database.reading() as session:
        return seen_leaving(session, PublishedPlan(town(trips=trips), 1), MORNING.date(), ["main-01", "main-02"])


@pytest.mark.parametrize(
    ("places", "trips"),
    [
        ([*STAY, (0, 1), *STAY], 0),
        (STAY + OUT, 1),
        (OUT + BACK + STAY, 1),
        (OUT + BACK + STAY + OUT, 2),
        (OUT + BACK + OUT, 1),
        ([*OUT, YARD, *[W1] * 20], 1),
        ([*OUT, *BACK, *STAY, (0, 1), *STAY], 1),
        ([*OUT, *BACK, *STAY[:6], (0, 1), *STAY[:6], *OUT], 2),
        ((OUT + BACK + STAY) * 5, 3),
    ],
    ids=["still in", "out", "back", "again", "past", "stray in", "stray out", "stray in a stay", "too many"],
)
def test_later_trip_begins_after_a_stay_in_the_yard(office, places, trips):
    office.ping(track(places))
    assert begun(office, 3) == ({"main-01": trips} if trips else {})
    assert begun(office, 1) == ({"main-01": 1} if trips else {})


def test_tracker_may_sleep_through_the_reload(office):
    office.ping(track([*OUT, *BACK, YARD, YARD]) + track(OUT[3:], later(60)))
    assert begun(office, 2) == {"main-01": 2}


def test_inaccurate_pings_are_no_stay(office):
    office.ping(track(OUT) + track([(0, 3)] * 20, later(30), accuracy_m=4000) + track([W1] * 3, later(60)))
    assert begun(office, 2) == {"main-01": 1}
