"""Plans for fleets with types, counts, costs, shifts, breaks, trips and access rules, checked by the plan verifier."""

import datetime as dt
from collections import Counter
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from reparto import InputError, plan_month
from reparto.model.fleet import fleet_of
from reparto.model.month import Month, Order
from reparto.model.order_groups import stops_of
from reparto.model.routes import is_feasible, time_route, with_reload
from reparto.model.unservable import why_unservable
from reparto.planner.plan.lower_bound import prove_lower_bound
from reparto.planner.plan.model import MonthModel
from reparto.planner.plan.naming import named_after
from reparto.planner.schedule.rules.verification import find_violations
from reparto_schemas.depot import Depot
from reparto_schemas.fields import format_clock
from reparto_solver.territory.annealing import solve
from reparto_solver.territory.annealing.attempts import Attempts
from reparto_solver.territory.annealing.fleet import FleetSearch
from reparto_solver.territory.annealing.growing import grow
from tests.planner.test_planning import DEPOT, GRID, MONDAY, month_at
from tests.solver.instances import partitions

LUNCH = {"minutes": 30, "earliest": "11:00", "latest": "13:00"}
VAN, LORRY = {"name": "van", "capacity_kg": 400}, {"name": "lorry", "capacity_kg": 2000}


def depot_with(**keys):
    return Depot.model_validate(DEPOT.model_dump(mode="json") | keys)


def plan(month, **settings):
    result = plan_month(month, **{"iterations": 60, "threads": 1, "robust": False} | settings)
    assert find_violations(month, settings.get("pins") or {}, result) == []
    served = [order for route in result.routes for timed in route.stops for order in timed.stop.orders]
    assert Counter([*served, *(left.order for left in result.unserved)]) == Counter(month.orders)
    return result


def types_of(result):
    return Counter(territory.truck_type for territory in result.plan.territories)


def changed(month, **customers):
    updates = {id_: month.customers[id_].model_copy(update=update) for id_, update in customers.items()}
    return replace(month, customers=month.customers | updates)


def random_month(seed, customers=24, days=3):
    rng = np.random.default_rng(seed)
    offset_h = 14 * (seed % 4 == 3)  # a night shift

    def clock(hours):
        return format_clock((hours + offset_h) % 24 * 3600)

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.5}

    types = [
        {"name": f"t{n}", "capacity_kg": int(rng.integers(300, 1200))}
        | some(
            count=int(rng.integers(1, 3)), trips=int(rng.integers(2, 4)), max_shift_minutes=int(rng.integers(240, 500))
        )
        | some(starts=clock(8), capacity_units=30, cost_per_month=int(rng.integers(500, 900)), cost_per_hour=10)
        | some(**{"break": {"minutes": 45, "earliest": clock(11), "latest": clock(12)}})
        for n in range(1 + seed % 3)
    ]
    depot = depot_with(opens=clock(6), closes=clock(18), types=types, spare_trucks=seed % 2, service_minutes=25)
    month = month_at(rng.uniform(-25, 25, (customers, 2)), depot=depot)
    details = {}
    for id_ in month.customers:
        hours = ((np.cumsum(rng.integers([6, 1, 1, 1], [10, 4, 3, 4])) + offset_h) % 24 * 3600).tolist()
        keys = ("window_start", "window_end", "window2_start", "window2_end")[: 2 * rng.integers(3)]
        barred = tuple(own["name"] for own in types if rng.random() < 0.12)
        details[id_] = dict(zip(keys, hours, strict=False)) | {"barred_types": barred}
    orders = [
        Order(f"{id_}-{day}-{n}", id_, MONDAY + dt.timedelta(day), *amounts, priority=int(rng.integers(2)))
        for id_, day in product(month.customers, range(days))
        for n in range(rng.choice(4, p=[0.3, 0.55, 0.1, 0.05]))
        for amounts in [(float(rng.integers(20, 380)), 0.0, None, float(rng.integers(9)))]
    ]
    return changed(Month(depot, month.customers, orders), **details)


@pytest.mark.parametrize("seed", range(12))
def test_plans_for_random_fleets_keep_every_rule_also_when_adapted(seed):
    month = random_month(seed)
    first = plan(month, iterations=25, robust=seed % 6 == 1)
    following = replace(month, orders=random_month(seed + 12).orders)
    plan(following, iterations=25, start_from=first.plan)


@pytest.mark.parametrize("seed", range(12))
def test_no_routes_at_all_need_fewer_trucks_than_the_bound(seed):
    month = random_month(seed, customers=5, days=1)
    month = replace(
        month, orders=[replace(o, service_minutes=150) for o in {o.customer_id: o for o in month.orders}.values()]
    )
    stops, fleet = [stop for stop in stops_of(month) if not why_unservable(month.depot, stop)], fleet_of(month.depot)

    def has_a_route(group):
        routes = (
            time_route(month.depot, "", truck, list(map(with_reload, order, (*reloads, False))))
            for truck in fleet
            for order in permutations(group)
            for reloads in product((False, True), repeat=len(group) - 1)
            if sum(reloads) < truck.limits.trips
        )
        return any(map(is_feasible, routes))

    fewest = next(len(groups) for groups in sorted(partitions(stops), key=len) if all(map(has_a_route, groups)))
    assert prove_lower_bound(MonthModel(month)).trucks <= max(1, fewest)


@pytest.mark.parametrize(
    ("keys", "trucks", "limit"),
    [
        ({"capacity_kg": 500, "trips": 3}, 3, "weight"),
        ({"types": [VAN, LORRY | {"count": 1}]}, 5, "weight"),
        ({"capacity_kg": 9000, "max_shift_minutes": 150}, 3, "time"),
    ],
)
def test_the_bound_counts_trips_counts_and_shifts(keys, trucks, limit):
    bound = prove_lower_bound(MonthModel(month_at(GRID, depot=depot_with(**keys))))
    assert (bound.trucks, bound.limit) == (trucks, limit)


def test_one_truck_makes_six_short_trips():
    (route,) = plan(month_at(GRID[:6], 900, depot_with(trips=6))).routes
    assert [trip.load[0] for trip in route.trips] == [900] * 6
    assert all(
        later.leaves_s - earlier.returns_s == 1800 for earlier, later in zip(route.trips, route.trips[1:], strict=False)
    )


def test_a_truck_leaves_as_late_as_it_can():
    month = changed(month_at([(10, 0), (11, 0), (12, 0)]), c2={"window_start": 14 * 3600, "window_end": 14 * 3600 + 60})
    (route,) = plan(month).routes
    assert route.returns_s - route.leaves_s == route.driving_s + 3 * 600


def test_a_break_and_a_shift_limit_cost_a_truck():
    month = month_at(GRID, 1, depot_with(opens="08:00", closes="15:00"))
    assert len(plan(month).routes) == 1
    for keys in ({"break": LUNCH}, {"max_shift_minutes": 380}):
        assert len(plan(replace(month, depot=depot_with(opens="08:00", closes="15:00", **keys))).routes) == 2


def test_a_second_window_saves_a_truck():
    month = month_at([(10, 0), (0, 10)], window_start="09:00", window_end="09:10")
    assert len(plan(month).routes) == 2
    (route,) = plan(changed(month, c1={"window2_start": 16 * 3600, "window2_end": 17 * 3600})).routes
    assert route.stops[1].start_s == 16 * 3600


def test_without_costs_the_trucks_are_the_fewest_and_then_the_smallest():
    depot = depot_with(types=[LORRY, VAN])
    assert types_of(plan(month_at(GRID, 10, depot))) == {"van": 1}
    assert types_of(plan(month_at(GRID, 64, depot), iterations=200)) == {"lorry": 1, "van": 1}


@pytest.mark.parametrize(("lorry_cost", "expected"), [(300, {"lorry": 1}), (2000, {"van": 3})])
def test_with_costs_the_fleet_is_the_cheapest(lorry_cost, expected):
    depot = depot_with(types=[LORRY | {"cost_per_month": lorry_cost}, VAN | {"cost_per_month": 200}])
    assert types_of(plan(month_at(GRID, 30, depot), iterations=200)) == expected


@pytest.mark.parametrize(("costs", "has_scenarios"), [({}, True), ({"cost_per_day": 50}, False)])
def test_slack_is_spread_over_the_trucks_only_if_they_have_no_costs(monkeypatch, costs, has_scenarios):
    days = []
    monkeypatch.setattr(solve, "improve", lambda problem, own, **_: days.append(problem.rules[0].days) or own)
    month = month_at(GRID, depot=depot_with(**costs))
    orders = [
        Order(f"{id_}-{day}", id_, MONDAY + dt.timedelta(day), 1) for id_, day in product(month.customers, range(3))
    ]
    plan(replace(month, orders=orders), trucks=4, robust=True)
    assert (days[0] > 3) == has_scenarios


@pytest.mark.parametrize(("costs", "is_fewest"), [({}, False), ({"cost_per_month": 1000}, True)])
def test_with_costs_time_that_the_shapes_leave_goes_to_removing_trucks(monkeypatch, costs, is_fewest):
    monkeypatch.setattr(solve, "first_plan", lambda fleet, start, budget: grow(fleet, start.snapshot(), 3, budget))
    monkeypatch.setattr(FleetSearch, "shrink", _only_if_persistent)
    assert (len(plan(month_at(GRID, 1, depot_with(**costs)), iterations=400).plan.territories) == 1) == is_fewest


@pytest.mark.parametrize(
    ("gains_at", "is_near", "calls"),
    [([0.1], True, 1), ([0.9, 0.5, 0], True, 3), ([0.5], False, 1), ([0.9] * 9, False, 4)],
)
def test_the_search_for_fewer_trucks_of_several_types_goes_on_while_it_gains(monkeypatch, gains_at, is_near, calls):
    left = list(gains_at)

    def shrink(fleet, own, floor, budget, *, give_up):
        fleet.shrunk_at = left.pop(0)
        return own

    monkeypatch.setattr(FleetSearch, "shrink", shrink)
    monkeypatch.setattr(Attempts, "came_near", lambda _: is_near)
    plan(month_at(GRID, depot=depot_with(types=[LORRY, VAN])))
    assert len(gains_at) - len(left) == calls


def _only_if_persistent(fleet, own, floor, budget, *, give_up, shrink=FleetSearch.shrink):
    return own if give_up else shrink(fleet, own, floor, budget, give_up=False)


def test_a_customer_that_bars_the_truck_around_it_is_served_by_one_that_may_enter():
    month = month_at([*GRID, (40, 0), (41, 0)], 50, depot_with(types=[LORRY, VAN | {"capacity_kg": 150}]))
    barred = {id_: {"barred_types": ("lorry",)} for id_ in ("c14", "c36", "c37")}
    result = plan(changed(month, **barred), iterations=200)
    names = {territory.truck_type: territory.territory_id for territory in result.plan.territories}
    assert types_of(result) == {"lorry": 1, "van": 1}
    assert result.access_exceptions == {"c14": names["lorry"]}
    assert {result.plan.assignments[id_] for id_ in barred} == {names["van"]}


def test_a_fleet_that_is_too_small_gets_a_plan_that_leaves_out_the_lowest_priority():
    month = month_at(GRID, 100, depot_with(count=3))
    month = replace(month, orders=[replace(order, priority=n % 6) for n, order in enumerate(month.orders)])
    result = plan(month)
    assert (len(result.plan.territories), result.lower_bound.trucks) == (3, 4)
    assert [left.order.priority for left in result.unserved] == [0] * 6
    assert "no room for 6 of the orders" in result.warnings[-1]


def test_an_owned_fleet_hands_over_on_the_days_that_its_territories_cannot_hold():
    """Each day fills both trucks with two of three customers, so any two of them that share a truck overload it."""
    month = month_at([(5, 0), (6, 1), (7, 0)], depot=depot_with(count=2))
    pairs = enumerate([("c0", "c1"), ("c1", "c2"), ("c0", "c2")])
    orders = [Order(f"{id_}-{day}", id_, MONDAY + dt.timedelta(day), 900) for day, ids in pairs for id_ in ids]
    result = plan(replace(month, orders=orders))
    trucks = [(route.truck_id, timed.stop.customer.customer_id) for route in result.routes for timed in route.stops]
    assert (len(result.plan.territories), result.unserved) == (2, [])
    assert sum(result.plan.assignments[id_] != truck_id for truck_id, id_ in trucks) == 1


@pytest.mark.parametrize(("trips", "trucks"), [(1, ["main-01", "main-spare-1"]), (2, ["main-01"])])
def test_a_stop_that_is_too_large_is_split_across_trips_or_trucks(trips, trucks):
    month = month_at([(5, 0)], 600, depot_with(trips=trips))
    result = plan(replace(month, orders=[*month.orders, Order("second", "c0", MONDAY, 600)]))
    assert ([route.truck_id for route in result.routes], result.unserved) == (trucks, [])


def test_a_night_shift_belongs_to_the_date_on_which_it_starts():
    month = month_at([(5, 0), (6, 0)], depot=depot_with(opens="22:00", closes="06:00"))
    windows = {"c0": {"window_start": 23 * 3600, "window_end": 1800}, "c1": {"window_start": 7200, "window_end": 9000}}
    (route,) = plan(changed(month, **windows)).routes
    assert (route.date, [format_clock(timed.start_s) for timed in route.stops]) == (MONDAY, ["24:30:00", "26:00:00"])


def test_the_estimates_have_one_more_truck_of_each_type():
    month = month_at(GRID, 60, depot_with(types=[LORRY | {"count": 1}, VAN | {"count": 1}], cost_per_month=500))
    orders = [
        replace(o, order_id=f"{o.order_id}-{n}", date=MONDAY + dt.timedelta(n)) for o in month.orders for n in range(3)
    ]
    result = plan(replace(month, orders=orders), robust=True, iterations=200)
    rows = [(risk.trucks, risk.added_type, risk.cost) for risk in result.risks]
    assert rows == [(2, None, 1000), (3, "lorry", 1500), (3, "van", 1500)]


def test_adapting_keeps_each_territorys_type_and_a_new_plan_keeps_each_ids():
    month = month_at(GRID, 64, depot_with(types=[LORRY, VAN]))
    first = (result := plan(month, iterations=200)).plan
    lighter = replace(month, orders=[replace(order, weight_kg=1) for order in month.orders])
    assert plan(lighter, start_from=first).plan.territories == first.territories
    one, other = first.territories
    swapped = [
        one.model_copy(update={"truck_type": other.truck_type}),
        other.model_copy(update={"truck_type": one.truck_type}),
    ]
    renamed = named_after(first, replace(result, plan=first.model_copy(update={"territories": swapped}))).plan
    assert [t.truck_type for t in renamed.territories] == [t.truck_type for t in first.territories]


@pytest.mark.parametrize(
    ("keys", "settings", "message"),
    [
        ({"trips": 2, "break": LUNCH}, {"method": "paper"}, r"has no \[fleet.break\] or trips"),
        ({"types": [VAN, LORRY]}, {"method": "exact"}, r"has no \[\[fleet.types\]\]"),
        ({"count": 2}, {"trucks": 3}, "the counts in depot.toml add up to 2"),
        ({"count": 1}, {"pins": {"c0": "main-01", "c1": "main-02"}}, "they name 2 territories"),
    ],
)
def test_what_the_fleet_rules_out_is_refused_by_name(keys, settings, message):
    with pytest.raises(InputError, match=message):
        plan(month_at(GRID[:4], depot=depot_with(**keys)), **settings)


def test_an_owned_fleet_with_costs_hands_over_one_stop_rather_than_keep_a_truck_for_it():
    """Any two of three customers overload a truck on some day, so territories alone would need three trucks."""
    types = [{"name": "a", "count": 2}, {"name": "b", "count": 1, "cost_per_month": 2000}]
    month = month_at(GRID, depot=depot_with(types=types, cost_per_month=1000, cost_per_km=0.3))
    heavy = [("c0", "c5"), ("c5", "c35"), ("c0", "c35"), ()]
    orders = [
        Order(f"{id_}-{day}", id_, MONDAY + dt.timedelta(day), 520 if id_ in heavy[day] else 1)
        for id_, day in product(month.customers, range(4))
    ]
    month = replace(month, orders=orders)
    first = plan(month, iterations=300)
    again = plan(month, start_from=first.plan)
    assert again.moves == []
    for result in (first, again):
        stops = [(route.truck_id, timed.stop.customer.customer_id) for route in result.routes for timed in route.stops]
        assert (types_of(result), result.unserved) == ({"a": 2}, [])
        assert sum(result.plan.assignments[id_] != truck_id for truck_id, id_ in stops) == 1


def month_with_heavy_corners(lorries):
    """Only a lorry can carry a corner's order, and the rest fill six vans. Each corner orders on a day of its own."""
    places = [(east, north) for east in range(1, 13) for north in range(12)]
    month = month_at(places, 14, depot_with(types=[LORRY | {"count": lorries}, VAN], max_shift_minutes=300))
    corners = ["c0", "c11", "c132", "c143"]
    heavy = [Order(f"heavy-{id_}", id_, MONDAY + dt.timedelta(n + 1), 1500) for n, id_ in enumerate(corners)]
    return replace(month, orders=[*month.orders, *heavy]), corners


@pytest.mark.parametrize("seed", range(4))
def test_customers_that_need_the_few_large_trucks_are_all_in_their_territories(seed):
    month, corners = month_with_heavy_corners(lorries=2)
    result = plan(month, seed=seed, iterations=200)
    kinds = {territory.territory_id: territory.truck_type for territory in result.plan.territories}
    assert {kinds[result.plan.assignments[id_]] for id_ in corners} == {"lorry"}
    assert result.unserved == []
    assert len(kinds) <= result.lower_bound.trucks + 2


@pytest.mark.parametrize("seed", range(3))
def test_a_type_that_is_short_does_not_multiply_the_trucks_of_another(seed):
    """One van has room for four of the nine customers that bar lorries. Two lorries can serve all the others."""
    month = month_at(GRID, 100, depot_with(types=[LORRY, VAN | {"count": 1}], spare_trucks=0))
    month = changed(month, **{f"c{n}": {"barred_types": ("lorry",)} for n in range(0, 36, 4)})
    first = plan(month, seed=seed, iterations=200)
    for result in (first, plan(month, seed=seed, start_from=first.plan)):
        assert (types_of(result), len(result.unserved)) == ({"lorry": 2, "van": 1}, 5)
