import numpy as np
import pytest

from reparto_solver.forecast import Forecast, widen
from tests.solver.instances import random_instance


def history(keep):
    """Four weeks in which a customer orders on a day if it drew that day and `keep` allows it."""
    problem = random_instance(2, cells=100, days=28).problem
    stops = problem.stops
    return problem._replace(stops=stops[np.r_[True, keep(stops.cell[1:], stops.day[1:])]])


def test_imagined_days_are_as_large_and_as_heavy_as_the_real_ones():
    problem = history(lambda cell, day: (day % 7 != 5) | (cell < 30))
    days = Forecast(problem, np.arange(28)).draw(np.tile(np.arange(28), 20), np.random.default_rng(0))
    real, weekday = problem.stops[1:], days.after[days.day] % 7
    assert np.bincount(weekday) / 20 == pytest.approx(np.bincount(real.day % 7), rel=0.08)
    weight_kg = problem.stops.weight_kg[days.like] * days.scale
    assert weight_kg.sum() / 20 == pytest.approx(real.weight_kg.sum(), rel=0.08)
    assert weight_kg.max() <= 100


def test_customers_keep_to_their_weekdays_if_the_history_says_so():
    problem = history(lambda cell, day: day % 7 == cell % 7)
    days = Forecast(problem, np.arange(28)).draw(np.tile(np.arange(28), 10), np.random.default_rng(0))
    assert np.mean(problem.stops.cell[days.like] % 7 == days.after[days.day] % 7) > 0.75


def test_customers_seen_once_come_back_as_new_ones_elsewhere():
    problem = history(lambda cell, day: (cell >= 40) | (day == cell % 28))
    days = Forecast(problem, np.arange(28)).draw(np.tile(np.arange(28), 40), np.random.default_rng(0))
    new = days.at != days.like
    assert set(problem.stops.cell[days.like[new]]) <= set(range(40))
    assert new.mean() == pytest.approx(np.mean(problem.stops.cell[1:] < 40), rel=0.25)


def test_widening_keeps_each_known_stop_and_each_cells_stops_together():
    problem = random_instance(2).problem
    days = Forecast(problem, np.arange(3)).draw(np.array([0, 2]), np.random.default_rng(0))
    wide, known = widen(problem, days)
    assert wide.stops[known].tolist() == problem.stops.tolist()
    assert (wide.rules[0].known_days, wide.rules[0].days) == (3, 5)
    assert np.count_nonzero(wide.stops.day >= 3) == len(days.day)
    assert (
        np.repeat(np.arange(30), wide.cells.end_stop - wide.cells.first_stop).tolist() == wide.stops.cell[1:].tolist()
    )
