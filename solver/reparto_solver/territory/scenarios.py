"""Scenarios are days that could have happened. They are sampled from the history."""

from typing import NamedTuple

import numpy as np

from reparto_solver.jit.arrays import Floats, Ints, Structs
from reparto_solver.routing.trucks import working_day_s
from reparto_solver.territory.problem import TerritoryProblem
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot

DAY_SPREAD = 0.06  # The standard deviation of the logarithm of a scenario's size, around that of its base day.
HALF_LIFE_DAYS = 60  # An order of this age counts half in the estimate of how often its customer orders.


class Scenarios(NamedTuple):
    """Sampled stops. Every array but the last has a row for each."""

    day: Ints
    demand_from: Ints
    """The stop of the history that gives the service time and the load."""
    place_from: Ints
    """The stop of the history that gives the place and the window. It is another one only for a new customer."""
    load_factor: Floats
    base_days: Ints
    """For each scenario, the day of the history whose weekday and size it has."""


class Forecast:
    """A model in which each customer orders at its own rate for the weekday, and about its usual load.

    Customers that were seen only once stand for those not yet seen, which is the Good-Turing estimate of their share.
    Their sampled stops are therefore at random addresses.
    """

    def __init__(self, problem: TerritoryProblem, ordinals: Ints) -> None:
        """`ordinals` numbers each day's date, so that a week later is seven more."""
        stops, shares = problem.stops[1:], problem.load_shares
        self._largest_share = shares.max(axis=1)
        customer = np.unique(stops.place, return_inverse=True)[1]
        self._by_customer, self._counts = np.argsort(customer, kind="stable") + 1, np.bincount(customer)
        self._starts = np.cumsum(self._counts) - self._counts
        ordered = np.zeros((len(self._counts), len(ordinals)), np.float32)
        ordered[customer, stops.day] = 1
        self._weekday = np.unique(ordinals % 7, return_inverse=True)[1]
        self._rates = _weekday_rates(ordered, self._weekday, 0.5 ** ((ordinals.max() - ordinals) / HALF_LIFE_DAYS))

        load = shares[1:].sum(axis=1) + 1e-9
        usual = (np.bincount(customer, load) / self._counts)[customer]
        self._to_usual = np.r_[0, usual / load]
        regular = self._counts[customer] >= 3
        self._load_ratios = (load / usual)[regular] if regular.any() else np.ones(1)
        self._sizes = np.bincount(stops.day)
        self._day_ratios = np.bincount(stops.day, load) / np.bincount(stops.day, usual)
        self.work: Floats = np.bincount(stops.day, load + stops.service_s / working_day_s(problem.truck)).astype(float)
        """The workload of each day of the history."""

    def heavy_days(self, count: int, rng: np.random.Generator, among: Ints | None = None) -> Ints:
        """Choose days of the history, or of some of its days. Each is chosen in proportion to the cube of its work."""
        among = np.arange(len(self.work)) if among is None else among
        total = np.cumsum(self.work[among] ** 3)
        return np.asarray(among[np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1])])

    def draw(self, base_days: Ints, rng: np.random.Generator, growth: float = 1) -> Scenarios:
        """Sample one scenario for each of the given days of the history, with `growth` times its stops."""
        rates = self._rates[:, self._weekday[base_days]]
        sizes = self._sizes[base_days] * growth * rng.lognormal(-(DAY_SPREAD**2) / 2, DAY_SPREAD, len(base_days))
        for _ in range(3):  # When some rates are capped at 1, the others have to rise further.
            rates = np.minimum(1, rates * sizes / rates.sum(axis=0))
        customer, day = np.nonzero(rng.random(rates.shape) < rates)
        demand_from = self._by_customer[self._starts[customer] + rng.integers(self._counts[customer])]
        anywhere = self._by_customer[rng.choice(self._starts, len(day))]
        factor = (
            self._to_usual[demand_from] * rng.choice(self._load_ratios, len(day)) * self._day_ratios[base_days][day]
        )
        fitting = 0.999 / self._largest_share[demand_from].clip(1e-12)
        place_from = np.where(self._counts[customer] == 1, anywhere, demand_from)
        return Scenarios(day, demand_from, place_from, np.minimum(factor, fitting), base_days)


def _weekday_rates(ordered: np.ndarray, weekday: Ints, recency: Floats) -> Floats:
    """Estimate each customer's rate on each weekday, by blending its rate on that weekday with its rate on all days.

    The blend is chosen by leave-one-out cross-validation over the days.
    """
    of_weekday = np.eye(weekday.max() + 1)[weekday]
    days = of_weekday.sum(axis=0)
    weekday_factor = ordered.sum(axis=0) @ of_weekday / days / ordered.sum(axis=0).mean()
    others = (ordered @ of_weekday)[:, weekday] - ordered
    overall = (ordered.sum(axis=1, keepdims=True) - ordered + 0.2) / len(weekday) * weekday_factor[weekday]

    def log_loss(blend: float) -> float:
        rate = np.clip((others + blend * overall) / (days[weekday] - 1 + blend), 1e-4, 1 - 1e-4)
        return float(-np.log(np.where(ordered, rate, 1 - rate)).sum())

    blend = min((0.2, 0.6, 2.0, 6.0, 20.0, 200.0), key=log_loss)
    recency = recency / recency.mean()
    usual = (ordered @ recency / len(weekday))[:, None] * weekday_factor
    return np.asarray(((ordered * recency) @ of_weekday + blend * usual) / (recency @ of_weekday + blend))


class ExtendedProblem(NamedTuple):
    """A problem that has scenarios after the days of its history."""

    problem: TerritoryProblem
    new_number: Ints
    """For each stop of the original problem, its number in this one."""

    def history_from(self, plan: Snapshot) -> Snapshot:
        """Return the plan for the original problem."""
        old_number = np.full(len(self.problem.stops), LEFT_OUT)
        old_number[self.new_number] = np.arange(len(self.new_number))
        return plan.renumbered(old_number, len(self.new_number))


def with_only_scenarios(problem: TerritoryProblem, scenarios: Scenarios) -> TerritoryProblem:
    return _append(problem, problem.stops[:1], scenarios, 0).problem


def add_scenarios(problem: TerritoryProblem, scenarios: Scenarios, history: Structs | None = None) -> ExtendedProblem:
    """`history` may have fewer stops than the problem from which the scenarios were drawn."""
    return _append(problem, problem.stops if history is None else history, scenarios, problem.rules[0].days)


def _append(problem: TerritoryProblem, history: Structs, scenarios: Scenarios, first_day: int) -> ExtendedProblem:
    sampled, demand = problem.stops[scenarios.place_from], problem.stops[scenarios.demand_from]
    sampled.service_s = np.minimum(sampled.service_s, demand.service_s)  # A longer service might not fit that place.
    sampled.day, sampled.load = first_day + scenarios.day, demand.load * scenarios.load_factor[:, None]
    stops = np.concatenate([history, sampled], dtype=problem.stops.dtype).view(np.recarray)
    order = np.r_[0, np.argsort(stops["cell"][1:], kind="stable") + 1]
    rules = problem.rules.copy()
    rules.history_days, rules.days = first_day, first_day + len(scenarios.base_days)
    return ExtendedProblem(problem.with_stops(stops[order])._replace(rules=rules), np.argsort(order)[: len(history)])
