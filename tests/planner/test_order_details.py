import datetime as dt
from dataclasses import replace

import pytest

from reparto.demo.simulator.play import orders_of
from reparto.model.errors import InputError
from reparto.model.month import Month, Order, OrderDetails
from reparto.model.order_groups import stops_of
from reparto.model.places import with_places
from reparto.model.published import PublishedPlan
from reparto.planner.evaluate.service import evaluate
from reparto.planner.plan.service import plan_month
from reparto.planner.replay.service import replay_month
from reparto.planner.schedule.rules.history import HistoryWindow, history_month
from reparto.planner.schedule.rules.verification import find_violations
from reparto_schemas.orders import PlacedOrder
from reparto_schemas.plan import Customer
from tests.support.town import DATE, at, order, town

DAYS = [dt.date(2026, 4, day) for day in (1, 2, 3, 6)]


def between(start, end, **more):
    return OrderDetails(window_start=3600 * start, window_end=3600 * end, **more)


def month_of(*orders):
    plan = town()
    return Month(plan.depot, *with_places({own.customer_id: own for own in plan.customers}, orders))


def busy_month():
    """Each day, w1 has a morning and an afternoon stop, and a second address in the east."""
    own = [("w1", between(15, 16)), ("w1", between(9, 10)), ("w1", between(11, 12, **at(7, 12))), ("e1", None)]
    return month_of(*(Order(f"{day}-{n}", id_, day, 100, details=d) for day in DAYS for n, (id_, d) in enumerate(own)))


def assert_windows_kept(month, routes):
    starts = {own.order_id: t.start_s for route in routes for t in route.stops for own in t.stop.orders}
    assert len(starts) == len(month.orders)
    for own in (own for own in month.orders if own.details):
        assert own.details.window_start <= starts[own.order_id] <= own.details.window_end


@pytest.mark.parametrize("method", ["best", "paper", "exact"])
def test_every_method_keeps_the_orders_own_windows(method):
    month = busy_month()
    result = plan_month(month, method=method, iterations=20, threads=1)
    assert_windows_kept(month, result.routes)
    assert find_violations(month, {}, result) == []


def test_warm_start_replay_and_evaluation_keep_them_too(tmp_path):
    month = busy_month()
    plan = plan_month(month, iterations=20, threads=1).plan
    assert_windows_kept(month, plan_month(month, iterations=20, threads=1, start_from=plan).routes)
    assert_windows_kept(month, replay_month(plan, month).routes)
    (tmp_path / "drivers.csv").write_text("customer_id,driver\nw1,Ana\ne1,Ben\n")
    assert_windows_kept(month, evaluate(month, tmp_path / "drivers.csv").today.routes)


def test_order_that_starts_after_its_customers_window_is_unserved_and_the_rest_is_planned():
    late = Order("a", "w1", DAYS[0], 100, details=OrderDetails(window_start=14 * 3600))
    month = month_of(late, Order("b", "w1", DAYS[0], 100))
    month.customers["w1"] = month.customers["w1"].model_copy(update={"window_end": 13 * 3600})
    result = plan_month(month, iterations=5, threads=1)
    assert [left.order for left in result.unserved] == [late]
    assert "it ends at 13:00:00, before it starts at 14:00:00" in result.unserved[0].reason
    assert find_violations(month, {}, result) == []


def test_paper_refuses_a_second_window_on_an_order_by_name():
    details = between(9, 10, window2_start=15 * 3600, window2_end=16 * 3600)
    with pytest.raises(InputError, match="window2_start"):
        plan_month(month_of(Order("a", "w1", DAYS[0], 100, details=details)), method="paper", iterations=1)


@pytest.mark.parametrize(
    ("details", "violation"),
    [(between(16, 17), "is early at w1"), (OrderDetails(barred_types=("truck",)), "is of a type that w1 bars")],
)
def test_verifier_holds_a_route_to_what_its_orders_say(details, violation):
    month = month_of(Order("a", "w1", DAYS[0], 100, details=between(9, 10)))
    result = plan_month(month, iterations=5, threads=1)
    other = replace(month, orders=[replace(month.orders[0], details=details)])
    assert violation in "".join(find_violations(other, {}, result))


def test_replay_does_not_carry_a_new_customers_window_to_its_next_order():
    month = month_of(Order("a", "new", DAYS[0], 100, details=between(15, 16)), Order("b", "new", DAYS[1], 100))
    month.customers["new"] = Customer(customer_id="new", **at(3, 9))
    assert [stop.window_start // 3600 for stop in replay_month(town(), month).reasons.values()] == [15, 8]


def test_replayed_month_with_another_main_place_gets_the_trucks_of_the_planned_places():
    east = Customer(customer_id="w1@east", place_of="w1", **at(7, 12))
    plan = town()
    plan = plan.model_copy(
        update={"customers": [*plan.customers, east], "assignments": plan.assignments | {"w1@east": "main-02"}}
    )
    places = [Customer(customer_id="w1", **at(7.1, 12)), Customer(customer_id="w1@west", place_of="w1", **at(-8, 10))]
    orders = [Order(own.customer_id, own.customer_id, DAYS[0], 100) for own in places]
    replay = replay_month(plan, Month(plan.depot, {own.customer_id: own for own in places}, orders))
    trucks = {timed.stop.customer_id: route.truck_id for route in replay.routes for timed in route.stops}
    assert trucks == {"w1": "main-02", "w1@west": "main-01"}
    assert (replay.figures.handed_over, replay.figures.new_customer_stops) == (0, 0)


def test_scheduled_run_plans_the_places_and_windows_that_dispatch_saw():
    yard = Customer(customer_id="w1@yard", place_of="w1", **at(7, 12), service_minutes=40)
    live = PublishedPlan(town().model_copy(update={"customers": [*town().customers, yard]}), 1)
    sent = [
        order("a", "w1", **at(7.01, 12), window_start="14:00", window_end="15:00"),
        order("b", "w1", **at(-3, 7)),
        order("c", "e1", lat=0, lon=0),
    ]
    month = history_month(live, HistoryWindow(DAYS[0], DAYS[0], True), [PlacedOrder(**own) for own in sent], {})
    stops = {stop.orders[0].order_id: stop for stop in stops_of(month)}
    assert (stops["a"].customer_id, stops["a"].service_s, stops["a"].earliest_s) == ("w1@yard", 2400, 14 * 3600)
    assert (stops["b"].customer.place_of, stops["b"].customer.lat) == ("w1", at(-3, 7)["lat"])
    assert stops["c"].customer == live.customers["e1"]
    assert len(month.customers) == 4
    assert month.customers["w1"] == live.customers["w1"]


def test_simulator_sends_orders_that_dispatch_makes_the_same_stops_of(office):
    month = busy_month()
    planned = [stop for stop in stops_of(month) if str(stop.date) == DATE]
    office.send(*(own for stop in planned for own in orders_of(month.depot, stop)))
    assert {id_: (s.lat, s.window_start, s.customer_id) for id_, s in office.stops().items()} == {
        s.orders[0].order_id: (s.customer.lat, s.earliest_s, s.customer.place_of or s.customer_id) for s in planned
    }


def test_simulator_gives_each_window_of_a_new_customer_its_service_time(office):
    month = month_of(*(Order(f"o{hour}", "new", DAYS[0], 100, details=between(hour, hour + 1)) for hour in (9, 15)))
    month.customers["new"] = Customer(customer_id="new", **at(3, 9), service_minutes=40)
    office.send(*(own for stop in stops_of(month) for own in orders_of(month.depot, stop)))
    assert [stop.departure - stop.start for stop in office.stops().values()] == [2400, 2400]
