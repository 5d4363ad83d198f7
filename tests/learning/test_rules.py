import datetime as dt

import numpy as np
import pytest

from reparto.geofence.rules.kernels.layout import PING
from reparto.learning.rules.evidence import steady_minutes, steady_position, usual_spread
from reparto.learning.rules.visits import observe_visits
from reparto.model.places import km_between
from reparto.model.published import PublishedPlan
from reparto_schemas.deliveries import OrderOutcome
from reparto_schemas.routes import RouteStop, TruckRoute
from reparto_schemas.suggestions import ObservedVisit
from tests.learning.days import PING_S, places_of
from tests.support.town import MORNING, PLACES, at, town

MOVED = (-2, 11.5)  # where w2 really is
BREAK = {"break": {"minutes": 30, "earliest": "09:00", "latest": "10:00"}}


def spot(*km):
    return tuple(at(*km).values())


def stop(id_, place=None, **more):
    fields = {"order_ids": [id_], "window_start": 8 * 3600, "window_end": 18 * 3600, **at(*place or PLACES[id_])}
    return RouteStop.model_construct(customer_id=id_, **fields | more)


def outcome(minute, status="delivered"):
    return {"outcomes": [OrderOutcome(order_id="a", status=status, time=MORNING + dt.timedelta(minutes=minute))]}


def observed(stops, *stands, lost=(), timed=(), **settings):
    """The truck leaves at 09:02. `lost` are the minutes after 09:00 that have no pings."""
    places = enumerate(places_of(*stands))
    pings = [
        (MORNING.timestamp() + n * PING_S, *spot(*km), 0.02, 0, 0) for n, km in places if n * PING_S // 60 not in lost
    ]
    route = TruckRoute.model_construct(date=MORNING.date(), truck_id="main-01", stops=stops)
    return observe_visits(PublishedPlan(town(**settings), 1), route, np.array(pings, PING), timed)


def minutes(visits):
    return {id_: visit.minutes for id_, visit in visits.items()}


def is_at(visit, place):
    return km_between((visit.lat, visit.lon), spot(*place)) < 0.01


def test_stays_go_to_their_stops_in_any_order_and_a_halt_or_a_drive_past_to_none():
    stops = [stop("w1"), stop("w2"), stop("e1")]
    assert minutes(observed(stops, ("w2", 7), ((-5, 10), 9), ("w1", 20), ("e1", 0.5))) == {"w1": 20, "w2": 7}


def test_one_stray_ping_does_not_divide_a_stay():
    assert minutes(observed([stop("w1")], ("w1", 5), ((-8, 10.2), 0.5), ("w1", 5))) == {"w1": 10.5}


def test_stop_with_a_wrong_position_gets_the_only_stay_between_its_neighbours():
    visits = observed([stop("w1"), stop("w2"), stop("e1")], ("w1", 5), (MOVED, 12), ("e1", 5), ((0, 9), 6))
    assert (is_at(visits["w2"], MOVED), visits["w2"].minutes) == (True, 12)


def test_misplaced_stop_that_is_visited_out_of_sequence_gets_the_only_stay_that_is_left():
    assert is_at(observed([stop("w2"), stop("w1")], ("w1", 5), (MOVED, 12))["w2"], MOVED)


def test_stop_that_is_served_on_foot_does_not_take_a_halt_nearby():
    assert minutes(observed([stop("w2"), stop("next door", (-2.2, 10))], ("w2", 15), (MOVED, 8))) == {"w2": None}


def test_of_two_stays_only_the_time_of_its_outcome_gives_a_misplaced_stop_one():
    stands = ((-2, 9), 5), (MOVED, 12)  # the second is from 09:19 to 09:31
    assert observed([stop("w2")], *stands) == {}
    assert is_at(observed([stop("w2", **outcome(30))], *stands)["w2"], MOVED)


def test_outcome_that_is_reported_late_at_a_halt_does_not_move_a_stop():
    assert is_at(observed([stop("w2", **outcome(30))], ("w2", 5), (MOVED, 15))["w2"], PLACES["w2"])


def test_stay_further_than_any_geocoding_error_is_no_visit():
    assert observed([stop("w2", **outcome(20))], ((-7, 10), 15)) == {}


@pytest.mark.parametrize("change", [outcome(20, "failed"), outcome(20, "pending"), {"order_ids": []}])
def test_stop_that_was_not_delivered_is_no_visit(change):
    assert observed([stop("w1", **change)], ("w1", 20)) == {}


@pytest.mark.parametrize(
    ("stops", "options"),
    [
        ([stop("w1", window_start=9 * 3600 + 1800)], {}),
        ([stop("w1", window_end=9 * 3600, window2_start=9 * 3600 + 1800, window2_end=11 * 3600)], {}),
        ([stop("w1"), stop("next door", (-8.1, 10))], {}),
        ([stop("w1"), stop("e2", **outcome(30))], {}),
        ([stop("w1")], {"timed": {"w1"}}),
        ([stop("w1")], {"lost": range(10, 20)}),
        ([stop("w1")], {"lost": range(25, 35)}),
        ([stop("w1")], BREAK),
    ],
    ids=["waiting", "between windows", "neighbour", "reported there", "own time", "edge gap", "inner gap", "break"],
)
def test_stay_that_may_not_all_be_service_gives_only_a_position(stops, options):
    assert minutes(observed(stops, ("w1", 35), **options)) == {"w1": None}


def test_long_stay_is_service_if_the_break_was_taken_elsewhere_and_the_break_is_no_visit():
    assert minutes(observed([stop("w1"), stop("w2")], ("w1", 35), (MOVED, 30), **BREAK)) == {"w1": 35}


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([24, 25, 27], (25, 3)),
        ([4, 5, 4, 4], (4, 4)),
        ([24, 25, 27, 26, 90, 9], (26, 5)),
        ([25, 25], None),
        ([10, 9, 11, 60], None),
        ([11, 25, 70], None),
        ([12] * 12, None),
        ([14, 14, 14], None),
        ([14] * 12, (14, 12)),
    ],
)
def test_service_time_is_suggested_only_if_it_differs_clearly_and_steadily(times, expected):
    assert steady_minutes(times, 10, 0.25) == expected


def test_depots_spread_ignores_the_differences_between_its_customers():
    times = np.random.default_rng(0).lognormal(0, 0.3, (200, 4)) * np.arange(1, 201)[:, None]
    visits = [[ObservedVisit.model_construct(minutes=own) for own in row] for row in times]
    assert usual_spread(visits) == pytest.approx(0.3, abs=0.04)


@pytest.mark.parametrize(
    ("easts_km", "agreeing"),
    [
        ([1, 1.02, 0.98], 3),
        ([0, 1, 1, 1], 3),
        ([1, 1, 1, 0], None),
        ([1, 1], None),
        ([1, 2, 3], None),
        ([0.1] * 6, None),
    ],
)
def test_position_is_suggested_only_if_the_latest_visits_agree_on_another_spot(easts_km, agreeing):
    found = steady_position([spot(east, 10) for east in easts_km], spot(0, 10))
    assert found == (agreeing and (pytest.approx(spot(1, 10), abs=1e-5), agreeing))
