import datetime as dt

import numpy as np
import pytest
import shapely

from reparto.model.errors import InputError
from reparto.model.month import Month
from reparto.planner.plan.service import plan_month
from reparto.planner.territories.borders import move_customers
from reparto.platform.tokens.service import Scope
from reparto_schemas.plan import Customer
from tests.support.inprocess import client_of
from tests.support.mixed_plan import mixed_plan
from tests.support.rows import EAST, HISTORY, WEST, rows_town
from tests.support.town import DATE, MORNING, at, order, town

MOVE = {"customer_ids": ["a2", "b2"], "territory_id": EAST, "base": 1}


@pytest.fixture
def office(new_office):
    office = new_office()
    office.now = MORNING - dt.timedelta(days=1)
    office.services.plans.publish(rows_town(), history=HISTORY)
    office.services.dispatch.take_up_plans()
    return office


def polygons(plan):
    return {own.territory_id: shapely.Polygon(own.rings[0], own.rings[1:]) for own in plan.territories}


def outside(plan):
    shapes = polygons(plan)
    return {
        own.customer_id
        for own in plan.customers
        if not shapely.contains_xy(shapes[plan.assignments[own.customer_id]], own.lon, own.lat)
    }


def test_preview_shows_both_territories_before_and_after_and_stores_nothing(office):
    preview = client_of(office).post("/v1/plans/moves/preview", json=MOVE).json()
    before, after = (
        [(row["territory_id"], row["customers"], row["peak_load"], row["infeasible_dates"]) for row in preview[side]]
        for side in ("before", "after")
    )
    assert before == [(WEST, 6, 0.9, []), (EAST, 6, 0.9, [])]
    assert after == [(WEST, 4, 0.6, []), (EAST, 8, 1.2, ["2026-03-17"])]
    assert preview["after"][1]["mean_hours"] > preview["before"][1]["mean_hours"]
    assert (preview["split"], office.services.plans.live_plan("main").version) == ([], 1)


def test_move_is_one_version_that_reaches_dispatch_new_customers_and_polygons_until_rolled_back(office):
    token = office.services.tokens.create("ben", [Scope.PLAN, Scope.READ])
    api = client_of(office, headers={"Authorization": f"Bearer {token}"})
    office.send(order("old", "a2"), order("new", "kiosk", **at(-1.2, 10.8)))
    live = api.post("/v1/plans/moves", json=MOVE).json()
    assert (live["version"], live["origin"], live["by"]) == (2, f"move to {EAST}", "ben")
    office.services.dispatch.take_up_plans()
    assert office.trucks() == {"old": EAST, "new": EAST}
    east = shapely.geometry.shape(api.get("/v1/territories").json()["features"][1]["geometry"])
    assert shapely.contains_xy(east, at(-1.5, 10)["lon"], at(-1.5, 10)["lat"])
    zone = api.get(f"/v1/trucks/{EAST}/zone", params={"date": DATE}).json()
    assert shapely.geometry.shape(zone["features"][0]["geometry"]).contains(east)

    api.post("/v1/plans/1/rollback").raise_for_status()
    office.services.dispatch.take_up_plans()
    assert office.trucks() == {"old": WEST, "new": WEST}
    assert [own["by"] for own in api.get("/v1/plans").json()["versions"]] == ["ben", "ben", "command line"]


@pytest.mark.parametrize("route", ["/v1/plans/moves", "/v1/plans/moves/preview"])
def test_move_made_for_a_version_that_is_no_longer_live_is_refused(office, route):
    api = client_of(office)
    api.patch("/v1/plans/pins", json={"pins": {"a0": WEST}}).raise_for_status()
    refusal = api.post(route, json=MOVE)
    assert (refusal.status_code, refusal.json()["coded_detail"]["code"]) == (409, "plans.base_outdated")
    assert office.services.plans.live_plan("main").version == 2


def test_plan_adapted_from_a_moved_one_keeps_the_move_and_the_colours():
    moved = move_customers(rows_town(), ["a2"], EAST).plan
    month = Month(moved.depot, {own.customer_id: own for own in moved.customers}, HISTORY[:12])
    adapted = plan_month(month, iterations=20, threads=1, start_from=moved, trucks=2).plan
    assert (adapted.assignments["a2"], adapted.pins) == (EAST, {"a2": EAST})
    assert [own.colour for own in adapted.territories] == [own.colour for own in moved.territories]


def test_move_that_cuts_a_territory_names_the_customers_that_would_join_it_up():
    island = move_customers(rows_town(), ["a0"], EAST)
    assert (island.split, island.cut_off, island.joining) == ([EAST], ["a0"], ["a1", "a2"])
    assert (island.plan.assignments["a0"], outside(island.plan)) == (EAST, {"a0"})
    wedge = move_customers(rows_town(), ["a1", "b1", "a2"], EAST)
    assert (wedge.split, wedge.cut_off, wedge.joining) == ([WEST], ["b2"], ["b2"])


def test_pinned_customer_is_never_offered_to_join_a_territory_up():
    plan = rows_town().model_copy(update={"pins": {"a2": WEST, "b2": WEST}})
    assert move_customers(plan, ["a0"], EAST).joining == []


def test_any_move_leaves_polygons_that_tile_the_area_and_hold_all_but_the_cut_off():
    rng = np.random.default_rng(0)
    places = rng.uniform((-9, 5), (9, 15), (60, 2))
    customers = [Customer(customer_id=f"c{n}", **at(*km)) for n, km in enumerate(places)]
    assignments = {f"c{n}": WEST if km[0] < 0 else EAST for n, km in enumerate(places)}
    plan = town().model_copy(update={"customers": customers, "assignments": assignments})
    for _ in range(15):
        chosen = rng.choice(list(assignments), 6).tolist()
        moved = move_customers(plan, chosen, EAST)
        shapes = list(polygons(moved.plan).values())
        assert sum(shapely.area(shapes)) == pytest.approx(shapely.union_all(shapes).convex_hull.area, rel=1e-3)
        assert outside(moved.plan) == set(moved.cut_off)
        assert not moved.joining or not outside(move_customers(plan, chosen + moved.joining, EAST).plan)


def test_customers_at_one_address_move_together():
    assert move_customers(rows_town(twin=at(-1, 9.001)), ["a2"], EAST).plan.pins == {"a2": EAST, "twin": EAST}


def test_move_that_empties_a_territory_or_breaks_an_access_rule_is_refused():
    with pytest.raises(InputError, match="main-01 would have no customer left"):
        move_customers(town(), ["w1", "w2"], EAST)
    plan = mixed_plan()
    customer = next(own for own in plan.customers if own.barred_types)
    barred = next(own for own in plan.territories if own.truck_type in customer.barred_types)
    with pytest.raises(InputError, match="bars type"):
        move_customers(plan, [customer.customer_id], barred.territory_id)


def test_table_uses_the_plans_history_until_the_server_has_as_many_days_of_orders(office):
    api = client_of(office)
    table = api.get("/v1/plans/1/territories").json()
    west = table["territories"][0]
    assert table["basis"] == {"source": "history", "days": 2, "first_date": "2026-03-16", "last_date": "2026-03-17"}
    assert (west["orders"], west["weight_kg"], west["mean_load"], west["busiest_date"]) == (
        12,
        1500,
        0.75,
        "2026-03-17",
    )

    api.post("/v1/roster", json=[{"truck_id": WEST, "driver_name": "Ana"}]).raise_for_status()
    office.send(order("a", "a0"), order("b", "a0", 300, date="2026-04-02"))
    table = api.get("/v1/plans/1/territories").json()
    west = table["territories"][0]
    assert (table["basis"]["source"], west["weight_kg"], west["driver_name"]) == ("orders", 400, "Ana")


@pytest.mark.parametrize(
    ("routes", "source", "words"),
    [([], "none", "shows only the territories"), ([(dt.date(2026, 3, 16), ["w1"])], "visits", "loads were not stored")],
)
def test_plan_stored_without_its_orders_says_what_its_figures_are_based_on(new_office, routes, source, words):
    office = new_office()
    office.publish(town().model_copy(update={"routes": routes}))
    api = client_of(office)
    assert api.get("/v1/plans/1/territories").json()["basis"]["source"] == source
    assert words in api.get("/v1/plans/1/report.html").text


def test_report_of_a_live_plan_hands_over_what_no_longer_fits(office):
    api = client_of(office)
    api.post("/v1/plans/moves", json=MOVE).raise_for_status()
    assert "There were no handovers" in api.get("/v1/plans/1/report.html").text
    assert "2 stops on 1 day" in api.get("/v1/plans/2/report.html").text
