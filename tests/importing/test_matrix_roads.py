"""What a matrix's negative times, zeros and slow direct legs mean."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from reparto.importing.check import check_month
from reparto.importing.roads import with_roads
from reparto.model.messages import code_of
from reparto.model.travel.detours import PASSING_S, quickest_from_depot
from reparto.model.travel.roads import NO_ROAD, UNKNOWN
from tests.support.saving import folder_with

CUSTOMERS = "customer_id,lat,lon,window_end\nP,-33.41,-70.61,\nQ,-33.4101,-70.61,\nR,-33.5,-70.7,{}\n"
ORDERS = "order_id,customer_id,date,weight_kg\n" + "".join(f"{id_},{id_},2026-03-02,1\n" for id_ in "PQR")


@pytest.fixture
def read(tmp_path):
    def with_times_to_r(from_depot, from_others, window_end=""):
        """The times back from R are the same. P and Q share an address."""
        times = (
            f"minutes,depot,P,Q,R\ndepot,0,7,7,{from_depot}\nP,7,0,0,{from_others}\nQ,7,0,0,{from_others}\n"
            f"R,{from_depot},{from_others},{from_others},0\n"
        )
        files = {"customers.csv": CUSTOMERS.format(window_end), "orders.csv": ORDERS, "t.csv": times}
        found = check_month(folder_with(tmp_path, files, 'matrix = "t.csv"'), with_roads=with_roads)
        return found, {code_of(warning): warning for warning in found.month.warnings}

    return with_times_to_r


@pytest.mark.parametrize("time", ["-1", "-1.0", "-999", "inf", "999999", "1.7976931348623157E308", "9" * 19, "0"])
def test_a_time_that_no_drive_has_is_no_road(read, time):
    found, _ = read(time, time)
    assert [(each.order.order_id, code_of(each.reason)) for each in found.left_out] == [("R", "no_road")]


def test_zero_is_a_time_only_between_places_that_are_close(read):
    found, warnings = read(12, 0)
    assert [found.month.roads.leg(1, end) for end in range(4)] == [420, 0, 0, NO_ROAD]
    assert "such as from 'P' to 'R', which are 13.0 km apart" in warnings["roads.zero_legs"]


@pytest.mark.parametrize("time", ["", "NaN"])
def test_a_missing_time_is_estimated_and_gets_no_detour(read, time):
    found, warnings = read(time, 1, "06:01")
    assert (found.month.roads.leg(0, 3), "roads.detours" in warnings) == (UNKNOWN, False)


@pytest.mark.parametrize(("direct", "window_end"), [(100, "07:30"), (500, ""), (-1, "")])
def test_a_customer_that_only_a_detour_reaches_in_time_is_served(read, direct, window_end):
    found, warnings = read(direct, 4, window_end)
    assert (found.left_out, found.month.roads.leg(0, 3), found.month.roads.leg(3, 0)) == ([], 720, 720)
    assert "from the depot to 'R' takes 12 min by way of 'P'" in warnings["roads.detours"]


def test_a_slow_direct_leg_is_kept_if_its_customer_can_be_served(read):
    found, warnings = read(100, 4)
    assert (found.month.roads.leg(0, 3), "roads.detours" in warnings) == (6000, False)


def test_the_reason_gives_the_earliest_arrival_by_any_way(read):
    found, _ = read(100, 4, "06:05")
    assert "no truck can arrive before 06:12" in found.left_out[0].reason


@pytest.mark.parametrize("seed", range(5))
def test_the_quickest_ways_are_those_of_a_library(seed):
    rng = np.random.default_rng(seed)
    cells = np.where(rng.random((30, 30)) < 0.9, NO_ROAD, rng.integers(1, 3000, (30, 30))).astype(np.uint16)
    np.fill_diagonal(cells, 0)
    expected = dijkstra(np.where(cells == NO_ROAD, np.inf, cells + float(PASSING_S)), indices=0) - PASSING_S
    assert quickest_from_depot(cells).seconds.tolist() == expected.clip(0, NO_ROAD).tolist()
