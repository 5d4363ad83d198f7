"""After a breakdown each stop is on one route, and outcomes stay with their orders."""

from dataclasses import replace

from reparto.dispatch.rules.manual import Breakdown, ManualChanges
from tests.dispatch.fleet_day import DAY, EAST, SPARE, WEST, FleetDay, cancellation, departure, report, service
from tests.support.town import at, order, town


def on_the_road(**settings):
    day = FleetDay(town(**settings)).at("07:00")
    day.send(order("a", "w1"), order("b", "w2", window_start="08:00", window_end="16:00"), departure())
    return day.at("11:00")


def test_each_stop_is_on_one_route_with_its_own_window_and_comes_back_as_it_was():
    day = on_the_road()
    loaded = day.routes[WEST]
    day.send(service(WEST, False, delivered=["w1"]))
    assert ({id_: day.in_turn(id_) for id_ in day.routes}, day.routes[WEST].weight_kg) == (
        {WEST: ["a"], EAST: ["b"]},
        100,
    )
    assert (day.stop("b").window_start, day.routes[EAST].leaves) == (8 * 3600, 11 * 3600)
    day.at("11:30").send(service(WEST, True))
    assert day.routes == {WEST: loaded}


def test_outcomes_say_what_was_made_and_cannot_be_unticked():
    day = on_the_road()
    day.send(report("b", "failed"))
    assert [stop.order_ids for stop in day.preview(service(WEST, False, delivered=[])).stops] == [["a"]]
    day.send(service(WEST, False))
    assert (day.trucks(), day.stop("b").outcomes[0].status) == ({"b": WEST, "a": EAST}, "failed")


def test_stops_wait_for_a_later_time_but_other_orders_do_not():
    day = on_the_road()
    day.send(service(WEST, False, delivered=["w1"], at="14:00"))
    day.at("11:05").send(order("soon", "e1", window_end="12:00"), order("any time", "e2"))
    assert day.trucks() == {"a": WEST, "b": EAST, "any time": EAST, "soon": SPARE}
    assert (day.routes[EAST].leaves, day.routes[SPARE].leaves) == (14 * 3600, 11 * 3600 + 300)


def test_order_with_an_outcome_stays_in_its_stop_and_its_companion_can_be_cancelled():
    day = FleetDay(town()).at("07:00")
    day.send(order("a", "w1"), order("b", "w1"), report("a"), cancellation("a"), cancellation("b"))
    stop = day.stop("a")
    assert (stop.order_ids, stop.cancelled_order_ids, stop.weight_kg) == (["a"], ["b"], 200)


def test_withdrawn_outcome_follows_its_order_even_through_being_unserved():
    day = on_the_road(spare_trucks=0)
    day.send(report("b"), report("b", "pending"))
    outcomes = day.stop("b").outcomes
    day.send(service(WEST, False), order("c", "n", **at(3, 8)))
    assert (day.trucks()["b"], day.stop("b").outcomes) == (EAST, outcomes)
    day.send(service(EAST, False))
    assert "b" in day.unserved
    day.send(service(EAST, True))
    assert day.stop("b").outcomes == outcomes


def test_breakdown_that_a_release_stored_is_mended_and_can_be_undone():
    day = on_the_road()
    loaded = day.routes[WEST]
    day.send(service(WEST, False, delivered=["w1"]))
    state, marks = day.day(DAY), {"order_ids": [], "cancelled_order_ids": ["b"], "amended": True}
    stops = [stop.model_copy(update=marks) if stop.customer_id == "w2" else stop for stop in loaded.stops]
    routes = state.routes | {WEST: loaded.model_copy(update={"stops": stops, "out_of_service": True})}
    changes = ManualChanges(out_of_service=[WEST], breakdowns={WEST: Breakdown(at_s=11 * 3600, stranded=["w2"])})
    day.save_day(state, replace(state, routes=routes, changes=changes))
    day.send(order("c", "e1"))
    assert (day.in_turn(), day.trucks()["b"]) == (["a"], EAST)
    day.send(service(WEST, True))
    assert (day.routes[WEST], day.in_turn(EAST)) == (loaded, ["c"])
