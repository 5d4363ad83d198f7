import datetime as dt
import random
from dataclasses import replace

import pytest

from reparto.model.fleet import fleet_of, type_named
from reparto.model.month import Order
from reparto.model.order_groups import stops_of
from reparto.model.routes import is_feasible, time_route, with_reload
from reparto.model.stops import Unserved
from reparto.model.unservable import can_serve_alone
from reparto.planner.schedule.rules.route_rules import StatedShift, StatedStop, first_violation, is_possible
from reparto.planner.schedule.rules.verification import find_violations
from reparto_schemas.plan import Customer
from tests.support.mixed_plan import ORDERS, RIGID, VAN, mixed_plan, mixed_result, month_of
from tests.support.town import DATE, at, town

UNCOUNTED = {"types": [VAN | {"count": None}, RIGID | {"count": None}]}


def violations_of(result, orders=ORDERS):
    return "; ".join(find_violations(month_of(result.plan, orders), {}, result))


def with_route(result, index, **changes):
    return replace(result, routes=[replace(r, **changes) if n == index else r for n, r in enumerate(result.routes)])


@pytest.mark.parametrize("settings", [{}, UNCOUNTED])
def test_plan_that_uses_every_rule_passes(settings):
    assert violations_of(mixed_result(**settings)) == ""


@pytest.mark.parametrize(
    ("van", "violation"),
    [
        ({"capacity_kg": 449}, "is over its weight"),
        ({"capacity_units": 6}, "is over its units"),
        ({"trips": 1}, "makes more trips"),
        ({"reload_minutes": 300}, "too little time to reach w1"),
        ({"starts": "09:30"}, "outside the hours of its type"),
        ({"ends": "13:15"}, "outside the hours of its type"),
        ({"max_shift_minutes": 200}, "too long a shift"),
        ({"break": {"minutes": 30, "earliest": "12:30", "latest": "12:40"}}, "no room for its break"),
        ({"break": {"minutes": 150, "earliest": "11:00", "latest": "12:00"}}, "no room for its break"),
        ({"name": "lorry"}, "main-01 is of type van, which the depot does not have"),
    ],
)
def test_routes_are_held_against_the_settings_and_not_against_their_own_limits(van, violation):
    assert violation in violations_of(replace(mixed_result(), plan=mixed_plan(types=[VAN | van, RIGID])))


@pytest.mark.parametrize(
    ("settings", "violation"),
    [
        ({"types": [VAN, RIGID | {"count": 1}]}, "uses 2 trucks of type rigid, and the depot has 1"),
        (UNCOUNTED | {"spare_trucks": 0}, "too many spare trucks"),
    ],
)
def test_counts_include_the_spares(settings, violation):
    assert violation in violations_of(mixed_result(**settings))


def test_wrong_times_types_and_access_are_found():
    result = mixed_result()
    van, rigid = result.routes[:2]
    in_the_gap = (*van.stops[:2], replace(van.stops[2], start_s=van.stops[2].start_s - 60))
    assert "is early at w1" in violations_of(with_route(result, 0, stops=in_the_gap))
    assert "no room for its break" in violations_of(with_route(result, 0, break_start_s=None))
    assert "too little time to return" in violations_of(with_route(result, 1, returns_s=rigid.returns_s - 1))
    assert "not of its territory's type" in violations_of(with_route(result, 1, truck=van.truck))
    assert "a type that e1 bars" in violations_of(with_route(result, 1, stops=van.stops[1:2]))
    assert "e2 is served 2 times" in violations_of(with_route(result, 2, stops=rigid.stops))


def test_only_a_customer_that_bars_the_truck_around_it_may_lie_outside():
    result = mixed_result()
    customers = [customer.model_copy(update={"barred_types": ()}) for customer in result.plan.customers]
    assert violations_of(replace(result, plan=result.plan.model_copy(update={"customers": customers}))) == (
        "e1 lies outside main-01"
    )


@pytest.mark.parametrize(
    ("settings", "is_allowed"), [({}, True), ({"types": [VAN, RIGID | {"count": None}]}, True), (UNCOUNTED, False)]
)
def test_without_a_split_stop_only_a_fleet_that_may_fall_short_may_hand_over_or_leave_out(settings, is_allowed):
    result, orders = mixed_result(**settings), ORDERS[:4]
    van, rigid = result.routes[:2]
    handed_over = replace(result, routes=[van, replace(rigid, truck_id="main-spare-2")])
    left_out = replace(result, routes=[van], unserved=[Unserved(orders[3], "no truck left")])
    assert [not violations_of(own, orders) for own in (handed_over, left_out)] == [is_allowed] * 2
    assert "e2 is served 0 times" in violations_of(replace(left_out, unserved=[]), orders)


def test_stop_that_fits_one_truck_may_not_be_split():
    lighter = [replace(order, weight_kg=min(order.weight_kg, 450)) for order in ORDERS]
    assert "e2 is served 2 times" in violations_of(mixed_result(), lighter)


def random_month(rng, opens_h):
    def clock(hours):
        return "{:02}:{:02}".format(*divmod(round(60 * (opens_h + hours)) % 1440, 60))

    truck = {"name": "van", "trips": 2, "max_shift_minutes": rng.choice([300, 600]), "ends": clock(rng.choice([8, 10]))}
    truck["break"] = {"minutes": 30, "earliest": clock(3), "latest": clock(rng.uniform(3, 5))}
    plan, customers = town(opens=clock(0), closes=clock(10), types=[truck]), []
    for number in range(4):
        ends = sorted(rng.uniform(0, 10) for _ in range(rng.choice([0, 2, 4, 4])))
        windows = dict(
            zip(("window_start", "window_end", "window2_start", "window2_end"), map(clock, ends), strict=False)
        )
        place = at(rng.uniform(-30, 30), rng.uniform(-30, 30))
        customers.append(Customer(customer_id=str(number), service_minutes=rng.choice([5, 90]), **place, **windows))
    orders = [Order(c.customer_id, c.customer_id, dt.date.fromisoformat(DATE), rng.uniform(0, 600)) for c in customers]
    return month_of(plan.model_copy(update={"customers": customers}), orders)


@pytest.mark.parametrize("opens_h", [7, 21])
def test_verifier_and_evaluator_agree_on_random_routes_by_day_and_by_night(opens_h):
    rng, verdicts = random.Random(opens_h), []
    for _ in range(300):
        month = random_month(rng, opens_h)
        settings, stops = month.depot.resolved_types()[0], sorted(stops_of(month), key=lambda stop: stop.latest_s)
        stops = [with_reload(stop, rng.random() < 0.3) for stop in stops[: rng.randint(1, 4)]]
        route = time_route(month.depot, "", type_named(month.depot, "van"), stops)
        trips = [
            [StatedStop(own.stop.customer, own.stop.orders, own.start_s) for own in route.stops if own.trip == number]
            for number in range(1, len(route.trips) + 1)
        ]
        violation = first_violation(
            month, settings, StatedShift(trips, route.leaves_s, route.returns_s, route.break_start_s)
        )
        assert (violation is None) == is_feasible(route), violation
        assert is_possible(month, settings, stops[0].orders) <= can_serve_alone(
            month.depot, fleet_of(month.depot)[0], stops[0]
        )
        verdicts.append(violation is None)
    assert 50 < sum(verdicts) < 250
