import json
import random
from dataclasses import replace

import numpy as np
import pytest

from reparto import InputError, plan_month
from reparto.app.bootstrap import Services
from reparto.dispatch.service import roads
from reparto.importing.roads import with_roads
from reparto.model.month import TravelMatrix
from reparto.planner.schedule.service import replanning
from reparto.planner.schedule.service.scheduler import Scheduler
from reparto.platform.jobs import running
from reparto.platform.settings import Settings
from reparto_schemas.topics import ROUTES
from stack.site import wait_for
from tests.support.town import DATE, MAP, PLACES, at, order, town
from tests.support.valley import ISLAND, month_of

pytestmark = pytest.mark.usefixtures("cache")

WEST, EAST = "main-01", "main-02"


@pytest.fixture
def office(new_office, monkeypatch):
    monkeypatch.setattr(roads, "RETRY_S", 0)
    return new_office()


def open_with(office, places=PLACES, seconds=None, **settings):
    """Publishes the town with the times of a matrix, or else of OSRM."""
    matrix = None if seconds is None else TravelMatrix(tuple(places), np.array(seconds, np.int32))
    table = with_roads(replace(month_of(places, **settings), matrix=matrix)).roads
    office.services.plans.publish(town(**settings).model_copy(update={"roads_id": table.id}), roads=table)
    office.services.dispatch.take_up_plans()


def learn(office):
    assert not all(office.services.dispatch.learn_roads() for _ in range(20)), "the job never comes to rest"


def routes(office):
    return {route.truck_id: route for route in office.day().routes}


def minutes(office):
    return {id_: (round(route.driving_s / 60), route.estimated) for id_, route in routes(office).items()}


def test_old_customers_get_road_times_at_once_and_their_roads_soon_after(office, valley):
    open_with(office, osrm_url=valley)
    office.send(order("b", "e2"), order("a", "e1"))
    assert (list(office.stops()), minutes(office)) == (["a", "b"], {EAST: (36, False)})
    assert routes(office)[EAST].geometry is None
    learn(office)
    assert [MAP.to_km(leg).round(1).tolist() for leg in routes(office)[EAST].geometry] == [
        [[0, 0], [2, 0], [2, 10]],
        [[2, 10], [8, 10]],
        [[8, 10], [8, 0], [0, 0]],
    ]
    assert len(json.loads(office.outbox()[ROUTES, f"{EAST}/{DATE}"][1])["geometry"]) == 3
    office.send(order("a", "e1", 200))
    assert len(routes(office)[EAST].geometry) == 3
    office.cancel("a")
    assert routes(office)[EAST].geometry is None


def test_new_customer_is_estimated_and_then_corrected(office, valley):
    open_with(office, osrm_url=valley)
    tight = order("tight", "t", window_end="08:15", **at(8, 2))
    office.send(order("new", "n", **at(8, 5)), order("isle", "i", **at(*ISLAND)), order("old", "w2"), tight)
    assert (office.reasons(), [route.estimated for route in routes(office).values()]) == ({}, [False, True])
    learn(office)
    assert minutes(office) == {WEST: (24, False), EAST: (36, False)}
    assert office.reasons()["isle"].startswith("no road: none leads from the depot")
    assert office.reasons()["tight"].startswith("window out of reach")


def test_stop_that_only_the_estimate_rules_out_is_served_once_the_road_is_known(office, valley):
    open_with(office, osrm_url=valley, speed_kmh=1)
    office.send(order("new", "n", **at(8, 5)))
    assert office.reasons()["new"].startswith("out of reach")
    learn(office)
    assert (office.reasons(), minutes(office)) == ({}, {EAST: (36, False)})


def test_outage_is_logged_once_and_made_good_by_any_process(office, mock, caplog):
    mock.reply = (503, b"")
    office.publish(town(osrm_url=mock.url))
    office.send(order("a", "e1"), order("b", "w2"), {"truck_id": WEST, "date": DATE, "departed": True})
    assert [office.services.dispatch.learn_roads() for _ in range(3)] == [False] * 3
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert minutes(office) == {WEST: (20, True), EAST: (20, True)}
    mock.reply, other = None, Services(office.settings.database())
    while other.dispatch.learn_roads():
        pass
    other.database.close()
    assert minutes(office) == {WEST: (20, True), EAST: (34, False)}
    assert all(route.geometry for route in routes(office).values())
    mock.reply = (503, b"")
    office.send(order("c", "e2"))
    assert minutes(office)[EAST] == (46, False)


def test_orders_are_routed_while_osrm_hangs(office, mock):
    open_with(office, osrm_url=mock.url)
    mock.awake.clear()
    mock.called.clear()
    office.send(order("first", "n1", **at(3, 9)))
    with running(office.services.dispatch.jobs()):
        assert mock.called.wait(30)
        office.send(order("second", "n2", **at(-3, 9)))
        assert [route.estimated for route in routes(office).values()] == [True, True]
        mock.awake.set()
        wait_for(lambda: all(route.geometry for route in routes(office).values()), "the roads")
    assert minutes(office) == {WEST: (33, False), EAST: (33, False)}


def test_cancelling_a_stop_that_was_the_quick_way_hands_over_the_one_that_would_be_late(office):
    """From w1, e2 is reached only by way of w2."""
    seconds = np.full((5, 5), 600)
    seconds[1, 4] = seconds[4, 1] = 9 * 3600
    open_with(office, seconds=seconds, closes="12:00")
    office.send(order("a", "w1"), order("b", "w2"), order("c", "e2"))
    office.send({"moved": True, "customer_id": "e2", "truck_id": WEST, "date": DATE})
    assert set(office.trucks().values()) == {WEST}
    office.cancel("b")
    assert office.trucks() == {"a": EAST, "c": WEST}


def test_legs_that_the_matrix_lacks_are_marked_estimates(office):
    open_with(office, {id_: PLACES[id_] for id_ in ("w1", "e1")}, [[0, 60, 120], [180, 0, 60], [-1, 60, 0]])
    office.send(order("a", "w1"), order("b", "e1"))
    learn(office)
    assert minutes(office) == {WEST: (4, False), EAST: (12, True)}
    office.send(order("a", "w1", **at(0, 5)))
    assert minutes(office)[WEST] == (10, True)


def test_plan_of_a_matrix_is_not_published_without_it(office):
    with pytest.raises(InputError, match="travel matrix, which is missing"):
        office.services.plans.publish(town().model_copy(update={"roads_id": "matrix-0"}))


@pytest.mark.parametrize("seed", range(3))
def test_every_route_holds_under_wild_times_whatever_is_ordered_and_cancelled(office, seed):
    rng, ids = random.Random(seed), list(PLACES)
    seconds = np.random.default_rng(seed).choice([60, 900, 3000], (5, 5))
    open_with(office, seconds=seconds, closes="10:00", spare_trucks=1)
    standing = set()
    for _ in range(25):
        order_id = rng.choice("abcdefg")
        if rng.random() < 0.35:
            office.cancel(order_id)
            standing.discard(order_id)
        else:
            office.send(order(order_id, rng.choice(ids), rng.choice([100, 400])))
            standing.add(order_id)
        assert sorted([*office.trucks(), *office.reasons()]) == sorted(standing)
        for route in office.day().routes:
            rows = [0, *(1 + ids.index(stop.customer_id) for stop in route.stops), 0]
            assert seconds[rows[:-1], rows[1:]].sum() == route.driving_s <= 7200 - 600 * len(route.stops)


def test_planner_service_plans_by_road_and_takes_up_a_new_map(office, mock, monkeypatch):
    monkeypatch.setattr(
        replanning, "plan_month", lambda month, time_limit_s, **kw: plan_month(month, iterations=30, **kw)
    )
    open_with(office, osrm_url=mock.url)
    office.send(*(order(id_, id_, 400) for id_ in PLACES))
    settings = Settings(planner_least_days=1, planner_threads=1)
    scheduler = Scheduler(office.services.runs, settings)
    assert scheduler.run_due("nightly")["main"].outcome == "unchanged"
    mock.seconds = lambda start, end: 120
    assert scheduler.run_due("nightly")["main"].outcome == "published"
    mock.reply = (503, b"")
    office.send(order("later", "w1", date="2026-12-01"), order("new", "n", **at(1, 9)))
    assert office.day("2026-12-01").routes[0].driving_s == 240
    run = scheduler.run_due("nightly")["main"]
    assert (run.outcome, run.detail[:7]) == ("failed", "OSRM at")


def test_roads_go_by_way_of_the_depot_at_a_reload(office, valley):
    open_with(office, osrm_url=valley, trips=2)
    office.send(order("a", "e1"), {"truck_id": EAST, "date": DATE, "departed": True}, order("b", "e2"))
    learn(office)
    ends = [MAP.to_km(leg[-1]).round(1).tolist() for leg in routes(office)[EAST].geometry]
    assert ends == [[2, 10], [0, 0], [8, 10], [0, 0]]
    office.cancel("b")
    assert len(routes(office)[EAST].geometry) == 2
