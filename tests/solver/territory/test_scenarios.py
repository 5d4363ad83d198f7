import numpy as np
import pytest

from reparto_solver.territory.scenarios import Forecast, add_scenarios
from tests.solver.instances import random_instance


def history(keep):
    """Four weeks in which a customer orders on a day if it drew that day and `keep` allows it."""
    problem = random_instance(2, cells=100, days=28).problem
    stops = problem.stops
    return problem.with_stops(stops[np.r_[True, keep(stops.cell[1:], stops.day[1:])]])


def test_scenarios_are_as_large_and_as_heavy_as_the_real_ones():
    problem = history(lambda cell, day: (day % 7 != 5) | (cell < 30))
    days = Forecast(problem, np.arange(28)).draw(np.tile(np.arange(28), 20), np.random.default_rng(0))
    real, weekday = problem.stops[1:], days.base_days[days.day] % 7
    assert np.bincount(weekday) / 20 == pytest.approx(np.bincount(real.day % 7), rel=0.08)
    load = problem.stops.load[days.demand_from, 0] * days.load_factor
    assert load.sum() / 20 == pytest.approx(real.load[:, 0].sum(), rel=0.08)
    assert load.max() <= 100


def test_customers_keep_to_their_weekdays_if_the_history_says_so():
    problem = history(lambda cell, day: day % 7 == cell % 7)
    days = Forecast(problem, np.arange(28)).draw(np.tile(np.arange(28), 10), np.random.default_rng(0))
    assert np.mean(problem.stops.cell[days.demand_from] % 7 == days.base_days[days.day] % 7) > 0.75


def test_customers_seen_once_come_back_as_new_ones_elsewhere():
    problem = history(lambda cell, day: (cell >= 40) | (day == cell % 28))
    days = Forecast(problem, np.arange(28)).draw(np.tile(np.arange(28), 40), np.random.default_rng(0))
    new = days.place_from != days.demand_from
    assert set(problem.stops.cell[days.demand_from[new]]) <= set(range(40))
    assert new.mean() == pytest.approx(np.mean(problem.stops.cell[1:] < 40), rel=0.25)


def test_adding_scenarios_keeps_each_stop_of_the_history_and_each_cells_stops_together():
    problem = random_instance(2).problem
    days = Forecast(problem, np.arange(3)).draw(np.array([0, 2]), np.random.default_rng(0))
    extended, new_number = add_scenarios(problem, days)
    assert np.array_equal(extended.stops[new_number], problem.stops)
    assert (extended.rules[0].history_days, extended.rules[0].days) == (3, 5)
    assert np.count_nonzero(extended.stops.day >= 3) == len(days.day)
    assert (
        np.repeat(np.arange(30), extended.cells.end_stop - extended.cells.first_stop).tolist()
        == extended.stops.cell[1:].tolist()
    )
