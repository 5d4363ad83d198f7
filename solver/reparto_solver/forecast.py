"""Days that could have happened, drawn from the history."""

from typing import NamedTuple

import numpy as np

from reparto_solver.compiling import Floats, Ints, Records
from reparto_solver.problem import Problem

DAY_SPREAD = 0.06  # of the logarithm of a day's size, around the real day that it takes after
HALF_LIFE_DAYS = 60  # of an order's say in how often its customer orders


class Days(NamedTuple):
    """One row an imagined stop. `like` and `at` are stops of the history."""

    day: Ints
    like: Ints  # lends its service time and load
    at: Ints  # lends its place and window; another's only for a new customer
    scale: Floats  # on the load
    after: Ints  # by day: the day of the history that it takes after


class Forecast:
    """Each customer orders at its own rate for the weekday, and about as much as it does.

    A customer seen only once stands for those not seen yet (the Good-Turing estimate of their share), so its
    imagined stops are at random addresses.
    """

    def __init__(self, problem: Problem, ordinals: Ints) -> None:
        """`ordinals` numbers each day's date, so that a week later is seven more."""
        self._rules, self._stops = problem.rules[0], problem.stops
        stops = problem.stops[1:]
        customer = np.unique(stops.place, return_inverse=True)[1]
        self._by_customer, self._counts = np.argsort(customer, kind="stable") + 1, np.bincount(customer)
        self._starts = np.cumsum(self._counts) - self._counts
        ordered = np.zeros((len(self._counts), len(ordinals)), np.float32)
        ordered[customer, stops.day] = 1
        self._weekday = np.unique(ordinals % 7, return_inverse=True)[1]
        self._rates = _weekday_rates(ordered, self._weekday, 0.5 ** ((ordinals.max() - ordinals) / HALF_LIFE_DAYS))

        load = stops.weight_kg / self._rules.capacity_kg + stops.volume_m3 / self._rules.capacity_m3 + 1e-9
        usual = (np.bincount(customer, load) / self._counts)[customer]
        self._to_usual = np.r_[0, usual / load]
        regular = self._counts[customer] >= 3
        self._swings = (load / usual)[regular] if regular.any() else np.ones(1)
        self._sizes = np.bincount(stops.day)
        self._heaviness = np.bincount(stops.day, load) / np.bincount(stops.day, usual)
        self.work: Floats = np.bincount(stops.day, load + stops.service_s / self._rules.hours_s).astype(float)
        """By day of the history."""

    def draw(self, after: Ints, rng: np.random.Generator, growth: float = 1) -> Days:
        """One day after each of the given ones, with `growth` times the stops."""
        rates = self._rates[:, self._weekday[after]]
        sizes = self._sizes[after] * growth * rng.lognormal(-(DAY_SPREAD**2) / 2, DAY_SPREAD, len(after))
        for _ in range(3):  # rates that reach 1 pass the rest on
            rates = np.minimum(1, rates * sizes / rates.sum(axis=0))
        customer, day = np.nonzero(rng.random(rates.shape) < rates)
        like = self._by_customer[self._starts[customer] + rng.integers(self._counts[customer])]
        anywhere = self._by_customer[rng.choice(self._starts, len(like))]
        scale = self._to_usual[like] * rng.choice(self._swings, len(like)) * self._heaviness[after][day]
        stops = self._stops[like]
        share = np.maximum(stops.weight_kg / self._rules.capacity_kg, stops.volume_m3 / self._rules.capacity_m3)
        at = np.where(self._counts[customer] == 1, anywhere, like)
        return Days(day, like, at, np.minimum(scale, 0.999 / share.clip(1e-12)), after)


def _weekday_rates(ordered: np.ndarray, weekday: Ints, say: Floats) -> Floats:
    """By customer and weekday: a blend of its rate on that weekday and on all days.

    The blend is the one that best predicts each day from the others.
    """
    of_weekday = np.eye(weekday.max() + 1)[weekday]
    days = of_weekday.sum(axis=0)
    busyness = ordered.sum(axis=0) @ of_weekday / days / ordered.sum(axis=0).mean()
    others = (ordered @ of_weekday)[:, weekday] - ordered
    overall = (ordered.sum(axis=1, keepdims=True) - ordered + 0.2) / len(weekday) * busyness[weekday]

    def surprise(blend: float) -> float:
        rate = np.clip((others + blend * overall) / (days[weekday] - 1 + blend), 1e-4, 1 - 1e-4)
        return float(-np.log(np.where(ordered, rate, 1 - rate)).sum())

    blend = min((0.2, 0.6, 2.0, 6.0, 20.0, 200.0), key=surprise)
    say = say / say.mean()
    usual = (ordered @ say / len(weekday))[:, None] * busyness
    return np.asarray(((ordered * say) @ of_weekday + blend * usual) / (say @ of_weekday + blend))


class Widened(NamedTuple):
    """A problem with imagined days after its own. `known[stop]` is each of its own stops' new number."""

    problem: Problem
    known: Ints


def imagine(problem: Problem, days: Days) -> Problem:
    """The problem with the imagined days in place of its own."""
    return _with_stops(problem, problem.stops[:1], days, 0).problem


def widen(problem: Problem, days: Days) -> Widened:
    return _with_stops(problem, problem.stops, days, problem.rules[0].days)


def _with_stops(problem: Problem, known: Records, days: Days, first_day: int) -> Widened:
    extra, at = problem.stops[days.like], problem.stops[days.at]
    for field in ("x", "y", "z", "cell", "place", "earliest_s", "latest_s"):
        extra[field] = at[field]
    extra.service_s = np.minimum(extra.service_s, at.service_s)  # so that a truck could make the stop there
    extra.day = first_day + days.day
    extra.weight_kg, extra.volume_m3 = extra.weight_kg * days.scale, extra.volume_m3 * days.scale
    stops = np.concatenate([known, extra], dtype=problem.stops.dtype).view(np.recarray)
    order = np.r_[0, np.argsort(stops["cell"][1:], kind="stable") + 1]
    cells, rules = problem.cells.copy(), problem.rules.copy()
    ends = np.searchsorted(stops["cell"][order][1:], np.arange(len(cells) + 1)) + 1
    cells.first_stop, cells.end_stop = ends[:-1], ends[1:]
    rules.known_days, rules.days = first_day, first_day + len(days.after)
    wide = problem._replace(cells=cells, stops=stops[order], rules=rules)
    return Widened(wide, np.argsort(order)[: len(known)])
