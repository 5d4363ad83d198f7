import numpy as np
import pytest

from reparto_solver.territory.simulation import route_on_usual_trucks, simulate
from reparto_solver.territory.state import Layout
from tests.solver.instances import random_instance


@pytest.mark.parametrize(
    ("owner", "spare_trucks", "counts"),
    [
        ([0, 0, 1, 1, 2, 2], 0, {}),
        ([0, 0, 0, 1, 1, 2], 0, {"infeasible": 1, "handed_over": 1}),
        ([0, 0, 0, 1, 1, 1], 2, {"infeasible": 2, "handed_over": 2, "spare": 1}),
        ([0, 0, 0, 1, 1, 1], 0, {"infeasible": 2, "unserved": 2}),
    ],
)
def test_six_stops_of_half_a_truck_each(owner, spare_trucks, counts):
    problem = random_instance(2, cells=6, days=30).problem
    stops = problem.stops[np.r_[0, problem.cells.first_stop]]
    problem.rules.days, stops.day = 1, 0
    stops.load[1:], stops.service_s = (50, 0, 0), 0
    stops.earliest_s, stops.latest_s = problem.truck.starts_s, problem.truck.ends_s
    problem = problem.with_stops(stops)
    usual = route_on_usual_trucks(problem, Layout.of_one_kind(np.array(owner)))
    assert +simulate(problem, usual, [problem.truck] * spare_trucks) == {"stops": 6} | counts
