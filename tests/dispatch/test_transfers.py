"""A sick driver's whole route goes to an idle truck."""

import pytest

from tests.dispatch.fleet_day import (
    DAY,
    EAST,
    SPARE,
    WEST,
    FleetDay,
    departure,
    fleet_town,
    sequence,
    service,
    transfer,
)
from tests.support.town import DATE, at, order, town

OTHER_SPARE = "main-spare-2"
RIGID, VAN = {"name": "rigid", "count": 2}, {"name": "van", "count": 1, "capacity_kg": 500}


def two_routes(plan=None, **west):
    day = FleetDay(plan or town()).at("07:00")
    day.send(order("a", "w1", **west), order("b", "w2"), order("c", "e1"))
    return day


def schedule(route):
    return route.leaves, [(stop.order_ids, stop.start) for stop in route.stops]


@pytest.mark.parametrize("undo", [transfer(transferred=False), service(WEST, True)])
def test_route_goes_whole_to_a_spare_and_comes_back(undo):
    day = two_routes()
    before = day.routes
    assert [route.truck_id for route in day.send(transfer())] == [WEST, SPARE]
    assert (schedule(day.routes[SPARE]), day.routes[EAST]) == (schedule(before[WEST]), before[EAST])
    assert (day.stop("a").why, day.stop("a").usual_truck_id, day.stop("a").limit) == ("spare", WEST, "out_of_service")
    assert day.send(transfer()) == []
    day.send(undo)
    assert (day.routes, day.day(DAY).changes.out_of_service) == (before, [])


def test_later_orders_follow_the_route_from_truck_to_truck_and_reoptimising_leaves_it_there():
    day = two_routes()
    day.send(transfer(), order("d", "n", **at(-5, 9)), {"polish": True, "date": DATE})
    assert sorted(day.in_turn(SPARE)) == ["a", "b", "d"]
    day.send(transfer(SPARE), order("e", "w1"))
    assert (sorted(day.routes), day.trucks()["e"]) == ([EAST, OTHER_SPARE], OTHER_SPARE)


def test_transfer_before_the_first_order_is_listed_and_holds_for_its_date(office):
    office.send(transfer(to_truck_id=OTHER_SPARE), order("a", "w1"), order("b", "w1", date="2026-04-02"))
    [listed] = office.services.days.changes(DAY, None).transferred
    assert (listed.truck_id, listed.to_truck_id) == (WEST, OTHER_SPARE)
    assert (office.trucks(), office.trucks("2026-04-02")) == ({"a": OTHER_SPARE}, {"b": WEST})


def test_chosen_order_goes_with_the_route():
    day = two_routes()
    day.send(sequence(WEST, turn := day.in_turn()[::-1]), transfer(), order("a", "w1", 200))
    assert (day.in_turn(SPARE), list(day.day(DAY).changes.sequences)) == (turn, [SPARE])


def test_late_transfer_keeps_every_stop_and_says_which_windows_it_misses():
    day = two_routes(window_end="09:00").at("09:57")
    turn, preview = day.in_turn(), day.preview(transfer())
    assert ([stop.customer_id for stop in preview.late], preview.unserved) == (["w1"], [])
    day.at("09:59").send(preview.change.model_dump(mode="json"))
    assert (day.routes[SPARE].leaves, day.stop("a").window_end) == (10 * 3600, 9 * 3600)
    day.send(order("d", "n", **at(-5, 9)), {"polish": True, "date": DATE})
    assert ([id_ for id_ in day.in_turn(SPARE) if id_ != "d"], day.trucks()["d"], day.unserved) == (turn, SPARE, {})
    assert day.at("17:40").preview(transfer(EAST)).trucks[-1].overtime_minutes == 14


@pytest.mark.parametrize(
    ("van", "west", "first", "change", "words"),
    [
        ({}, {"weight_kg": 600}, [], transfer(), "would have 700 kg, and the truck carries 500 kg"),
        ({}, {"barred_types": "van"}, [], transfer(), "is of type van, which customer w1 bars"),
        ({"starts": "12:00"}, {"window_end": "10:00"}, [], transfer(), "min after its window ends at 10:00:00"),
        ({}, {}, [], transfer(to_truck_id=EAST), "main-02 has work of its own"),
        ({}, {}, [], transfer(to_truck_id="main-99"), "has no truck main-99"),
        ({}, {}, [service(SPARE, False)], transfer(), "no truck is idle"),
        ({}, {}, [departure()], transfer(), "main-01 has left the depot"),
        ({}, {}, [transfer(), departure(SPARE)], transfer(transferred=False), "main-spare-1 has left the depot"),
    ],
)
def test_transfer_is_refused_with_the_reason(van, west, first, change, words):
    day = two_routes(fleet_town(RIGID, VAN | van), **west)
    day.send(*first)
    assert words in day.preview(change).refusal.reason


def test_smaller_truck_makes_the_route_in_more_trips():
    day = two_routes(fleet_town(RIGID, VAN | {"trips": 2}), weight_kg=450)
    turn = day.in_turn()
    day.send(transfer())
    assert (day.in_turn(SPARE), len(day.routes[SPARE].trips)) == (turn, 2)
