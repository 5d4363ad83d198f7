"""Large tables of road times, which keep only the times between near places."""

import io
import itertools

import numpy as np
import pytest

from reparto import plan_month, read_plan, save_plan
from reparto.importing.roads import with_roads
from reparto.model.travel import regions, times
from reparto.model.travel.archive import read_archive, write_archive
from reparto.model.travel.roads import NO_ROAD, Roads, RoadStrip
from reparto.plans.folder.plan import read_roads
from reparto_solver.routing.sparse_table import pack, sparse_s
from tests.support.mock_osrm import uphill_s
from tests.support.town import at, order, town
from tests.support.valley import month_of

PLACES = {f"c{east}-{north}": (east, north) for east in range(1, 21) for north in range(1, 5)}


@pytest.fixture(autouse=True)
def small_regions(monkeypatch):
    for name, places in {"FULL_PLACES": 20, "REGION_PLACES": 8, "NEAR_PLACES": 15}.items():
        monkeypatch.setattr(regions, name, places)
    monkeypatch.setattr(times, "STRIP_PLACES", 7)


def fetched(mock, places=PLACES):
    month = with_roads(month_of(places, osrm_url=mock.url))
    return month, times.table_s(month.depot, month.roads, list(month.customers.values()))


def true_s(places=PLACES):
    everywhere = [(0, 0), *places.values()]
    return np.array([[uphill_s(start, end) for end in everywhere] for start in everywhere])


def test_near_legs_are_exact_and_the_others_are_never_too_short(mock):
    month, table = fetched(mock)
    assert month.roads.size == len(set(mock.asked)) < 0.7 * table.size
    excess_s, is_short = table - true_s(), true_s() <= 60
    is_short[0] = is_short[:, 0] = True
    assert not excess_s[is_short].any()
    assert excess_s.min() == 0 < excess_s.max() <= 10 * 60


def test_solver_and_routes_get_the_same_times_as_the_table(mock):
    month, table = fetched(mock)
    customers = list(month.customers.values())
    packed = pack(times.solver_travel(month.depot, month.roads, customers).regions)
    assert [
        [sparse_s(packed, start, end) for end in range(len(table))] for start in range(len(table))
    ] == table.tolist()
    tour = np.random.default_rng(0).permutation(len(customers)) + 1
    legs_s = times.legs_s(month.depot, month.roads, [customers[number - 1] for number in tour])
    assert legs_s == [table[leg] for leg in itertools.pairwise([0, *tour, 0])]


def test_new_place_changes_no_time_and_is_fetched_only_with_near_places(mock):
    first, before = fetched(mock)
    mock.asked.clear()
    places = PLACES | {"new": (1.5, 1.5)}
    month, table = fetched(mock, places)
    assert (month.roads.id, table[:-1, :-1].tolist()) == (first.roads.id, before.tolist())
    assert (table[-1, :9].tolist(), table[:9, -1].tolist()) == (
        true_s(places)[-1, :9].tolist(),
        true_s(places)[:9, -1].tolist(),
    )
    assert 0 < sum((1.5, 1.5) in pair for pair in mock.asked) < 1.3 * len(PLACES)


def test_table_that_has_outgrown_its_regions_is_fetched_again(mock):
    small, _ = fetched(mock, dict(list(PLACES.items())[:20]))
    grown, _ = fetched(mock, dict(list(PLACES.items())[:39]))
    large, _ = fetched(mock)
    assert (small.roads.hubs, grown.roads.hubs, large.roads.hubs) == (0, 0, 10)
    assert small.roads.id == grown.roads.id != large.roads.id


def test_part_of_a_table_keeps_its_times_in_an_archive(mock, tmp_path):
    month, _ = fetched(mock)
    some = list(month.customers.values())[::7]
    write_archive(tmp_path / "part.zip", month.roads, some)
    part = read_archive(tmp_path / "part.zip")
    assert len(some) < part.count <= 1 + len(some) + part.hubs
    assert np.array_equal(times.table_s(month.depot, part, some), times.table_s(month.depot, month.roads, some))


def test_hub_that_no_road_leaves_closes_only_the_far_legs_of_its_region(mock, cache):
    roads = fetched(mock)[0].roads
    hub = next(place for name, place in PLACES.items() if roads.row(roads.key(month_of(PLACES).customers[name])) == 1)
    mock.seconds = lambda start, end: None if start == hub != end else uphill_s(start, end)
    month, table = fetched(mock)
    assert (table[true_s() <= 60] == times.NO_ROAD_S).sum() <= 12
    rows = month.roads.rows(month.customers.values())
    assert month.roads.between(rows, rows).tolist() == [[month.roads.leg(a, b) for b in rows] for a in rows]
    assert (month.roads.between(rows, rows) == NO_ROAD).sum() > len(rows)


def test_plan_is_feasible_by_the_true_times_and_its_folder_has_the_table(mock, tmp_path):
    month = month_of(PLACES, days=2, osrm_url=mock.url)
    result = plan_month(month, iterations=20, threads=1)
    for route in result.routes:
        tour = [(0, 0), *(PLACES[timed.stop.customer.customer_id] for timed in route.stops), (0, 0)]
        assert sum(itertools.starmap(uphill_s, itertools.pairwise(tour))) <= route.driving_s
    assert sum(len(route.stops) for route in result.routes) == len(month.orders)
    save_plan(result, tmp_path / "plan")
    assert read_roads(tmp_path / "plan", read_plan(tmp_path / "plan")).size == result.roads.size


def test_dispatch_adds_new_places_of_several_regions_in_one_step(mock, new_office):
    office, roads = new_office(), fetched(mock)[0].roads
    plan = town(osrm_url=mock.url).model_copy(update={"roads_id": roads.id})
    office.services.plans.publish(plan, roads=roads)
    office.services.dispatch.take_up_plans()
    office.send(order("a", "new west", **at(1.5, 1.5)), order("b", "new east", **at(19.5, 1.5)))
    assert any(route.estimated for route in office.day().routes)
    assert office.services.dispatch.learn_roads()
    assert [route.estimated for route in office.day().routes if route.stops] in ([False], [False, False])


def test_strip_of_folder_format_1_is_read():
    def strip(name, out, back):
        file = io.BytesIO()
        np.savez(file, ids=[name], places=[(1, 2)], snap_km=[0], out=np.uint16(out), back=np.uint16(back))
        return RoadStrip.from_bytes(file.getvalue())

    roads = (
        Roads("matrix").extended(strip("", [[0]], np.zeros((0, 1))), expected=40).extended(strip("a", [[5, 0]], [[7]]))
    )
    assert roads.around(np.arange(2)).tolist() == [7, 5]
    assert (roads.cells.tolist(), roads.places()) == ([[0, 7], [5, 0]], [roads.place(0), roads.place(1)])
