import csv
import itertools
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from reparto import InputError, evaluate, plan_month, read_plan, save_plan
from reparto.app.cli import app
from reparto.importing.month import write_month
from reparto.importing.roads import with_roads
from reparto.model.month import TravelMatrix
from reparto.model.travel import roads as tables
from reparto.model.travel import times
from reparto.model.travel.times import table_s
from reparto.planner.replay.service import replay_month
from reparto.planner.schedule.rules.verification import find_violations
from reparto.plans.folder.plan import read_roads
from reparto.platform.osrm import fetching
from tests.support.mock_osrm import uphill_s
from tests.support.town import PLACES, town
from tests.support.valley import ISLAND, month_of

pytestmark = pytest.mark.usefixtures("cache")


def plan(month, **settings):
    return plan_month(month, **{"iterations": 30, "threads": 1} | settings)


def sequences(routes):
    return sorted([timed.stop.customer.customer_id for timed in route.stops] for route in routes)


def causes(result):
    return {left.order.order_id: left.reason.partition(":")[0] for left in result.unserved}


def table_of(month):
    return table_s(month.depot, with_roads(month).roads, list(month.customers.values())).tolist()


@pytest.mark.parametrize("method", ["best", "paper", "exact"])
def test_river_takes_a_second_truck_and_no_customer_off_the_roads_stops_the_plan(valley, method):
    """By straight lines, one truck is back within 80 minutes. By road, the two banks take 72 and 40 more to unload."""
    hours, places = {"opens": "08:00", "closes": "09:30"}, PLACES | {"island": ISLAND, "far": (2, 40)}
    assert len(plan(month_of(PLACES, **hours)).plan.territories) == 1
    month = month_of(places, days=3, osrm_url=valley, **hours)
    result = plan(month, method=method)
    assert result.lower_bound.trucks <= len(result.plan.territories) == 2
    assert sequences(result.routes)[0] == ["e1", "e2"]
    assert {round(route.driving_s / 60) for route in result.routes} == {36}
    assert causes(result).items() >= {"island": "no road", "far": "off the map"}.items()
    assert result.plan.assignments.keys() == PLACES.keys()
    assert sum("OSRM leaves out 1 of the customers" in warning for warning in result.warnings) == 2
    assert find_violations(with_roads(month), {}, result) == []


def test_verification_drives_by_road_too(valley):
    month = month_of(PLACES, opens="08:00", closes="09:30", osrm_url=valley)
    straight = plan(replace(month, depot=month.depot.model_copy(update={"osrm_url": None})))
    straight = replace(straight, plan=straight.plan.model_copy(update={"depot": month.depot}))
    # On straight lines a route and its reverse are equally long, so either may be the plan's.
    expected = f"main-01 on 2026-04-01 has too little time to reach {straight.routes[0].stops[0].stop.customer_id}"
    assert find_violations(with_roads(month), {}, straight) == [expected]


def test_commands_use_the_roads_and_the_report_draws_them(valley, tmp_path):
    write_month(month_of(PLACES, 400, osrm_url=valley), tmp_path / "month")
    month, folder = str(tmp_path / "month"), tmp_path / "plan"
    for out, words in {
        "plan": [month, "--iterations", "30", "--threads", "1"],
        "replay": [str(folder), month],
        "evaluate": [month, str(folder / "assignments.csv")],
    }.items():
        done = CliRunner().invoke(app, [out, *words, "--out", str(tmp_path / out)], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        with (tmp_path / out / "routes.csv").open(encoding="utf-8-sig") as file:
            assert {row["customer_id"]: row["arrival"][:5] for row in csv.DictReader(file)}["e2"] == "08:28"
    report = (folder / "report.html").read_text()
    assert (report.count('class="road"'), "By road, from OSRM" in report) == (2, True)


def test_null_and_negative_cells_are_reported_and_never_driven(mock):
    w1, w2, e1, e2 = PLACES.values()
    mock.odd = {(w1, w2): None, (w2, e1): -5, (e2, e1): None, (e1, e1): None, ((9, 9), (0, 0)): -1}
    mock.snap_m = lambda place: 700 if place == e2 else 0
    result = plan(month_of(PLACES | {"trap": (9, 9)}, osrm_url=mock.url))
    [tour] = sequences(result.routes)
    assert sorted(tour) == sorted(PLACES)
    assert not set(itertools.pairwise(tour)) & {("w1", "w2"), ("w2", "e1"), ("e2", "e1")}
    assert result.unserved[0].reason.startswith("no road: none leads back to the depot from lat -35.3")
    assert "OSRM has no road for 3 of the legs, such as from 'w1' to 'w2'" in result.warnings[-1].replace('"', "'")
    assert "most of all 'e2' at 0.7 km" in result.warnings[-2].replace('"', "'")


def test_cache_is_extended_for_a_new_customer_without_fetching_the_rest_again(mock, monkeypatch):
    monkeypatch.setattr(fetching, "SAMPLED_PLACES", 2)
    for module in (fetching, tables, times):
        monkeypatch.setattr(module, "STRIP_PLACES", 3)
    places = {f"c{n}": (n, n % 4) for n in range(1, 9)}
    first = with_roads(month_of(places, osrm_url=mock.url)).roads
    mock.asked.clear()
    places = {"new": (-3, 5), "next door": (1, 1)} | places
    month = month_of(places, osrm_url=mock.url)
    everywhere = [(0, 0), *places.values()]
    assert table_of(month) == [[uphill_s(start, end) for end in everywhere] for start in everywhere]
    assert sum((-3, 5) not in pair for pair in mock.asked) == 2 * 2
    assert len(mock.asked) == 2 * 2 + 10 + 9
    assert with_roads(month).roads.id == first.id


def test_new_map_or_damaged_cache_is_fetched_again(mock, cache):
    month = month_of({"a": (3, 0)}, osrm_url=mock.url)
    first = with_roads(month).roads
    mock.seconds = lambda start, end: 2 * uphill_s(start, end)
    assert table_of(month) == [[0, 360], [360, 0]]
    assert with_roads(month).roads.id != first.id
    [file] = cache.rglob("*.zip")
    file.write_bytes(file.read_bytes()[:300])
    assert table_of(month) == [[0, 360], [360, 0]]


def test_cache_that_cannot_be_written_is_not_needed(mock, cache):
    cache.write_text("a file, where a folder should be")
    assert table_of(month_of({"a": (0, 3)}, osrm_url=mock.url)) == [[0, 360], [180, 0]]


def test_planning_stops_while_osrm_is_down_unless_every_time_is_cached(mock, tmp_path):
    plan(month_of(PLACES, osrm_url=mock.url))
    mock.reply = (503, b"")
    assert "the road times that it gave before are used" in plan(month_of(PLACES, osrm_url=mock.url)).warnings[0]
    write_month(month_of(PLACES | {"new": (1, 1)}, osrm_url=mock.url), tmp_path / "month")
    done = CliRunner().invoke(app, ["plan", str(tmp_path / "month"), "--out", str(tmp_path / "plan")])
    assert done.exit_code == 1
    assert f"OSRM at {mock.url} answered HTTP 503" in f"{done.output}{done.exception}"
    assert not (tmp_path / "plan").exists()


def test_map_of_another_region_is_refused(valley):
    with pytest.raises(InputError, match=r"the depot is [\d,.]+ km from the nearest road"):
        plan(month_of(PLACES, osrm_url=valley, lat=42.5, lon=1.5))


@pytest.mark.parametrize("url", ["localhost:5000", "ftp://host", "http://", "http://host/?a=1", "http://[::1"])
def test_osrm_url_must_be_a_servers(url):
    with pytest.raises(ValueError, match="osrm_url"):
        town(osrm_url=url)


def test_matrix_goes_into_the_folder_and_on_to_replay(tmp_path):
    month = month_of(PLACES)
    seconds = np.full((4, 4), 3000, np.int32)
    seconds[[0, 3, 1, 2], [3, 1, 2, 0]], seconds[1, 3] = 60, -1
    result = plan(replace(month, matrix=TravelMatrix(("w1", "e1", "w2"), seconds)))
    assert "has no time for 9 of the legs" in result.warnings[-1]
    save_plan(result, tmp_path / "plan")
    saved = read_plan(tmp_path / "plan")
    later = month_of({id_: PLACES[id_] for id_ in ("w1", "w2", "e1")})
    [route] = replay_month(saved, later, roads=read_roads(tmp_path / "plan", saved)).routes
    assert (sequences([route]), route.driving_s) == ([["w2", "w1", "e1"]], 240)

    (tmp_path / "plan/road-times.zip").write_text("")
    with pytest.raises(InputError, match=r"road-times\.zip: the file is damaged"):
        read_roads(tmp_path / "plan", saved)
    save_plan(plan(month), tmp_path / "plan")
    assert not (tmp_path / "plan/road-times.zip").exists()


def test_matrix_does_not_hide_a_failed_address_search():
    month = month_of(dict.fromkeys(("near", "zero", "swapped", "abroad"), (1, 1)) | {"remote": (300, 0)})
    near = month.customers["near"]
    for id_, (lat, lon) in {"zero": (0, 0), "swapped": (near.lon, near.lat), "abroad": (41.6, -4.7)}.items():
        month.customers[id_] = near.model_copy(update={"customer_id": id_, "lat": lat, "lon": lon})
    month = with_roads(replace(month, matrix=TravelMatrix(tuple(month.customers), np.full((6, 6), 9000, np.int32))))
    result = plan(month)
    assert causes(result) == {"zero": "no coordinates", "swapped": "out of reach", "abroad": "out of reach"}
    assert result.plan.assignments.keys() == {"near", "remote"}


@pytest.mark.parametrize("seed", range(6))
def test_random_travel_times_give_feasible_routes_and_a_bound_that_no_plan_beats(seed, tmp_path):
    """The times are asymmetric, and most detours are short cuts."""
    rng = np.random.default_rng(seed)
    places = {f"c{n}": rng.uniform(-9, 9, 2) for n in range(7)}
    seconds = rng.choice([60, 600, 2400], (8, 8)).astype(np.int32)
    month = month_of(places, days=3, opens="08:00", closes="09:35")
    orders = [order for order in month.orders if rng.random() < 0.8]
    month = with_roads(replace(month, orders=orders, matrix=TravelMatrix(tuple(places), seconds)))
    best, paper, exact = (plan(month, method=method, seed=seed) for method in ("best", "paper", "exact"))
    assert best.lower_bound.trucks <= len(exact.plan.territories) <= len(paper.plan.territories)
    save_plan(best, tmp_path / "plan")
    evaluated = evaluate(month, tmp_path / "plan/assignments.csv").today.routes
    for route in [*best.routes, *paper.routes, *exact.routes, *evaluated, *replay_month(best.plan, month).routes]:
        rows = [0, *(1 + int(id_[1:]) for id_ in sequences([route])[0]), 0]
        assert seconds[rows[:-1], rows[1:]].sum() == route.driving_s <= 95 * 60 - 600 * len(route.stops)


def test_tables_that_branch_from_one_do_not_disturb_each_other():
    def strip(first, name, seconds):
        out, back = np.full((1, first + 1), seconds, np.uint16), np.full((first, 1), seconds, np.uint16)
        return tables.RoadStrip([(name, 0, 0)], np.zeros(1), out, back, first)

    trunk = tables.Roads("matrix").extended(strip(0, "", 0))
    left, right = trunk.extended(strip(1, "a", 5)), trunk.extended(strip(1, "b", 7))
    found = [(own.row(("a", 0, 0)), own.around(np.arange(own.count)).tolist()) for own in (trunk, left, right)]
    assert found == [(-1, [0]), (1, [5, 5]), (-1, [7, 7])]
