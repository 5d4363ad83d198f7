"""Whole plans for degenerate months, checked by their polygons and timetables."""

import datetime as dt
from dataclasses import replace
from threading import Event

import numpy as np
import pytest
import shapely

from reparto import InputError, RepartoError, plan_month, read_month, read_plan, save_plan
from reparto.demo.example.folders import write_example
from reparto.model.month import Month, Order
from reparto.model.routes import is_feasible
from reparto.model.translation import Translator
from reparto.model.travel.projection import Projection
from reparto.planner.plan.voronoi import CellMap, service_area
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer

DEPOT = Depot(
    id="main", lat=-35.43, lon=-71.64, timezone="America/Santiago", opens="06:00", closes="18:00",
    capacity_kg=1000, capacity_m3=10, speed_kmh=60, detour_factor=1,
)  # fmt: skip
MONDAY = dt.date(2026, 3, 2)
GRID = [(east, north) for east in range(1, 7) for north in range(6)]


def month_at(places_km, weight_kg=100, depot=DEPOT, **details):
    """Each customer orders once, on one day."""
    places = Projection(depot.lat, depot.lon).to_degrees(np.reshape(places_km, (-1, 2)))
    customers = {
        f"c{n}": Customer(customer_id=f"c{n}", lat=lat, lon=(lon + 180) % 360 - 180, **details)
        for n, (lon, lat) in enumerate(places)
    }
    return Month(depot, customers, [Order(f"o{id_}", id_, MONDAY, weight_kg) for id_ in customers])


def plan(month, **settings):
    """Plan, and check all that a plan promises."""
    result = plan_month(month, **{"iterations": 60, "threads": 1} | settings)
    projection, assignments = Projection(month.depot.lat, month.depot.lon), result.plan.assignments
    shapes = {
        t.territory_id: shapely.Polygon(projection.to_km(t.rings[0]), [projection.to_km(ring) for ring in t.rings[1:]])
        for t in result.plan.territories
    }
    whole = shapely.union_all(list(shapes.values()), grid_size=1e-9)
    assert set(shapes) == set(assignments.values())
    assert all(shape.is_valid for shape in shapes.values())
    assert sum(shape.area for shape in shapes.values()) == pytest.approx(whole.convex_hull.area)
    for id_, territory in assignments.items():
        customer = month.customers[id_]
        assert shapes[territory].distance(shapely.Point(projection.to_km((customer.lon, customer.lat)))) < 0.01
    stops = [(route, timed.stop) for route in result.routes for timed in route.stops]
    assert all(is_feasible(route) for route in result.routes)
    assert all(assignments[stop.customer.customer_id] == route.truck_id for route, stop in stops)
    listed = [order for _, stop in stops for order in stop.orders] + [left.order for left in result.unserved]
    assert sorted(order.order_id for order in listed) == sorted(order.order_id for order in month.orders)
    assert result.lower_bound.trucks <= len(shapes)
    return result


@pytest.fixture(scope="module")
def months(tmp_path_factory):
    return [
        read_month(folder) for folder in write_example(tmp_path_factory.mktemp("months"), customers=400, one_type=True)
    ]


@pytest.fixture(scope="module")
def first(months):
    return plan(months[0], iterations=30)


@pytest.mark.parametrize("method", ["best", "paper"])
@pytest.mark.parametrize(
    ("places_km", "weight_kg", "trucks"),
    [
        pytest.param([(3, 4)], 100, 1, id="one customer"),
        pytest.param([(0, 0)], 0, 1, id="one at the depot, weighing nothing"),
        pytest.param([(3, 4), (-2, 1)], 600, 2, id="two"),
        pytest.param([(3, 4)] * 5 + [(5, 5)], 100, 1, id="one address"),
        pytest.param([(3, 4)] * 6 + [(5, 5)], 600, 7, id="one address, too much for one truck"),
        pytest.param([(3, 4 + n * 1e-5) for n in range(8)], 300, 3, id="centimetres apart"),
        pytest.param([(n / 2, n / 2) for n in range(1, 21)], 200, 4, id="on a line"),
        pytest.param(GRID, 110, 4, id="on a grid"),
        pytest.param([(np.sin(n * np.pi / 6), np.cos(n * np.pi / 6)) for n in range(12)], 250, 3, id="on a circle"),
    ],
)
def test_degenerate_positions_get_valid_territories(places_km, weight_kg, trucks, method):
    assert len(plan(month_at(places_km, weight_kg), method=method, iterations=400).plan.territories) == trucks


def test_cells_that_touch_at_a_point_are_not_adjacent():
    sites = np.array(GRID) * 0.1 + 17.3
    pairs = CellMap(sites, service_area(sites)).cells.pairs
    assert np.hypot(*(sites[pairs[:, 0]] - sites[pairs[:, 1]]).T) == pytest.approx([0.1] * 60)


def test_neighbours_across_longitude_180_share_a_truck():
    month = month_at([(-3, 0), (4, 1), (5, -2)], depot=DEPOT.model_copy(update={"lat": -16.8, "lon": 179.99}))
    assert len(plan(month).plan.territories) == 1


def test_what_no_truck_could_serve_is_listed_with_its_reason_and_does_not_stretch_the_area():
    month = month_at(GRID[:8])
    area_km2 = sum(territory.area_km2 for territory in plan(month).plan.territories)
    near = month.customers["c0"]
    unservable = {
        "no coordinates: the": {"lat": None, "lon": None},
        "no coordinates: lat 0": {"lat": 0, "lon": 0},
        "swapped?": {"lat": near.lon, "lon": near.lat},
        "too far": {"lat": 40.4, "lon": -3.7},
        "window out of reach": {"window_start": 3600, "window_end": 7200},
        "too heavy": {},
        "too bulky": {},
    }
    for cause, details in unservable.items():
        month.customers[cause] = near.model_copy(update={"customer_id": cause} | details)
        month.orders.append(Order(cause, cause, MONDAY, 1001 if "heavy" in cause else 1, 11 * ("bulky" in cause)))
    result = plan(month)
    assert {left.order.order_id for left in result.unserved if left.order.order_id in left.reason} == set(unservable)
    assert sum(territory.area_km2 for territory in result.plan.territories) == pytest.approx(area_km2)


def test_a_month_in_which_nothing_can_be_served_is_still_a_plan():
    result = plan(month_at(GRID[:3], 2000))
    assert (len(result.plan.territories), len(result.unserved), result.routes) == (1, 3, [])


def test_the_day_the_clocks_change_keeps_its_local_windows():
    month = month_at([(30, 0)], window_start="08:00", window_end="08:00")
    result = plan(replace(month, orders=[Order("1", "c0", dt.date(2026, 4, 5), 1)]))
    assert (result.routes[0].leaves_s, result.routes[0].stops[0].start_s) == (7.5 * 3600, 8 * 3600)


@pytest.mark.parametrize(
    ("month", "limit", "trucks"),
    [
        (month_at(GRID, 100), "weight", 4),
        (replace(m := month_at(GRID), orders=[replace(o, volume_m3=1.5) for o in m.orders]), "volume", 6),
        (month_at(GRID, 1, service_minutes=90), "time", 5),
        (month_at(GRID[:9], 1, service_minutes=30, window_start="09:00", window_end="09:45"), "time", 4),
    ],
)
def test_the_bound_names_the_limit_and_the_day_that_bind(month, limit, trucks):
    bound = plan(month).lower_bound
    assert (bound.limit, bound.trucks, bound.date) == (limit, trucks, "2026-03-02")


def test_a_limit_on_compactness_may_cost_a_truck():
    month = month_at([(n, 0) for n in range(5, 61, 5)], 1)
    strict = plan(replace(month, depot=DEPOT.model_copy(update={"max_compactness": 8})), iterations=200)
    assert max(territory.compactness for territory in strict.plan.territories) <= 8
    assert len(strict.plan.territories) == 2
    assert len(plan(replace(month, depot=DEPOT.model_copy(update={"max_compactness": 12}))).plan.territories) == 1


def test_a_compactness_that_no_plan_can_meet_is_a_warning():
    assert "within max_compactness = 10" in plan(month_at([(200, 0)])).warnings[0]


@pytest.mark.parametrize(("method", "iterations"), [("best", 12), ("paper", 420)])
def test_a_seed_and_an_iteration_limit_give_the_same_plan_whatever_the_order_of_the_rows(months, method, iterations):
    month = months[0]
    shuffled = replace(month, customers=dict(reversed(month.customers.items())), orders=month.orders[::-1])
    one, two = (plan(m, method=method, iterations=iterations, seed=3, threads=2) for m in (month, shuffled))
    assert one.plan.assignments == two.plan.assignments
    assert (one.routes, one.risks) == (two.routes, two.risks)


def test_stopping_gives_the_best_plan_so_far(months):
    stop, seen = Event(), []

    def stop_once_there_is_a_plan(progress):
        if progress.trucks:
            seen.append(progress)
            stop.set()

    result = plan(months[0], iterations=None, time_limit_s=3600, stop=stop, on_progress=stop_once_there_is_a_plan)
    assert result.run.interrupted
    assert len(result.plan.territories) <= seen[0].trucks
    assert seen[0].seconds_left == pytest.approx(3600 - seen[0].seconds)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"time_limit_s": float("nan")}, "time limit must be"),
        ({"threads": 0}, "threads must be"),
        ({"method": "fast"}, "no method 'fast'"),
        ({"method": "paper", "trucks": 4}, "need --method best"),
        ({"trucks": 3}, "at least 4 are needed. On 2026-03-02 the orders weigh 3,600 kg"),
        ({"trucks": 37}, "only 36 addresses"),
        ({"pins": {"nobody": "main-01"}}, "nobody is not in customers.csv"),
        ({"pins": {"c1": "Ana"}}, "has the form main-01"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        plan(month_at(GRID), **settings)


def test_a_fleet_for_which_no_plan_is_found_names_what_binds():
    with pytest.raises(
        RepartoError, match=r"--trucks 4: the best attempt ran out of weight on 2026-03-02. A plan with 6"
    ):
        plan(month_at(GRID[:6], 600), trucks=4)


def test_the_bound_and_the_warnings_are_translated():
    spanish = Translator("es")
    assert "los pedidos pesan" in spanish.translate(plan(month_at(GRID)).lower_bound.explanation)
    assert spanish.translate(plan(month_at([(200, 0)])).warnings[0]).startswith("No se encontró ningún plan")


def test_pins_that_no_truck_can_keep_are_refused():
    with pytest.raises(RepartoError, match="keeps the pins: the best attempt ran out of weight"):
        plan(month_at(GRID[:6], 600), pins={"c0": "main-01", "c1": "main-01"})


def test_a_fleet_with_spare_capacity_shares_the_work(months, first):
    result = plan(months[0], trucks=len(first.plan.territories) + 3)
    depot, work = result.plan.depot, {territory.territory_id: 0 for territory in result.plan.territories}
    for route in result.routes:
        busy_s = route.driving_s + sum(timed.stop.service_s for timed in route.stops)
        work[route.truck_id] += max(busy_s / (depot.closes - depot.opens), route.weight_kg / depot.capacity_kg)
    assert len(work) == len(first.plan.territories) + 3
    assert max(work.values()) < 1.4 * min(work.values())


def test_pinned_customers_get_the_territory_named(tmp_path):
    pins = {"c0": "main-07", "c14": "main-07", "c35": "main-01"}
    result = plan(month_at(GRID), pins=pins)
    save_plan(result, tmp_path / "plan")
    assert pins.items() <= result.plan.assignments.items()
    assert read_plan(tmp_path / "plan").pins == pins


def test_adapting_a_plan_keeps_its_ids_and_accounts_for_every_change(months, first):
    before, result = first.plan.assignments, plan(months[1], start_from=first.plan)
    after = result.plan.assignments
    changes = {id_: (before.get(id_), after.get(id_)) for id_ in before | after if before.get(id_) != after.get(id_)}
    assert {c.customer_id: (c.from_territory_id, c.to_territory_id) for c in result.changes} == changes
    assert {"new", "lapsed"} <= {change.reason.partition(":")[0] for change in result.changes}
    assert set(before.values()) <= set(after.values())
    assert len(result.moves) < 0.25 * len(after)


def test_a_plan_adapted_to_its_own_month_keeps_its_routes_and_moves_nobody(months, first, tmp_path, monkeypatch):
    save_plan(first, tmp_path / "plan")
    stored = read_plan(tmp_path / "plan")
    assert stored.routes == first.plan.routes
    monkeypatch.setattr("reparto_solver.territory.annealing.warm_start.reorder_routes", lambda *_: None)
    monkeypatch.setattr(
        "reparto_solver.territory.annealing.warm_start.shorten_routes", lambda _problem, found, *_, **__: found
    )
    result = plan(months[0], start_from=stored)
    assert result.moves == []
    assert sum(route.driving_s for route in result.routes) <= sum(route.driving_s for route in first.routes)


def test_a_pin_moves_its_customer_and_stays_in_later_plans(months, first):
    old = first.plan.assignments
    customer = min(old)
    place = np.array([(months[0].customers[id_].lat, months[0].customers[id_].lon) for id_ in sorted(old)])
    nearest_first = np.array(sorted(old))[np.argsort(np.hypot(*(place - place[0]).T))]
    pins = {customer: next(old[id_] for id_ in nearest_first if old[id_] != old[customer])}
    pinned = plan(months[0], start_from=first.plan, pins=pins)
    assert [move.reason for move in pinned.moves if move.customer_id == customer] == [f"pinned: to {pins[customer]}"]
    assert pins.items() <= plan(months[0], start_from=pinned.plan).plan.assignments.items()


def test_an_overloaded_territory_gives_up_one_customer_and_says_why():
    month = month_at([(n, n % 2) for n in range(1, 9)], 200)
    before = plan(month, pins={"c3": "main-01", "c4": "main-02"}).plan
    heavier = replace(month, orders=[replace(month.orders[0], weight_kg=500), *month.orders[1:]])
    (move,) = plan(heavier, start_from=before, pins={}).moves
    assert move.from_territory_id == before.assignments["c0"]
    assert move.reason == f"relief: {move.from_territory_id} ran out of weight on 2026-03-02"


def test_the_smallest_fleet_gets_risk_estimates_for_larger_ones(tmp_path):
    rng, month = np.random.default_rng(0), month_at(GRID)
    days = [(MONDAY + dt.timedelta(day), rng.choice(list(month.customers), 18, replace=False)) for day in range(5)]
    orders = [Order(f"{date}{id_}", id_, date, 150) for date, ids in days for id_ in ids]
    result = plan(replace(month, orders=orders), iterations=200)
    fleet, (smallest, larger) = len(result.plan.territories), result.risks[:2]
    assert (smallest.trucks, larger.trucks) == (fleet, fleet + 1)
    assert smallest.handed_over >= smallest.infeasible_truck_days > 2 * larger.infeasible_truck_days
    save_plan(result, tmp_path / "plan")
    assert f"{fleet + 1} trucks" in (tmp_path / "plan/report.html").read_text()
