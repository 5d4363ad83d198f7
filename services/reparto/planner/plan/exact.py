"""Runs `--method exact`: checks the month's size, shares the time with the heuristic, and explains what was proved."""

import math
from collections import Counter
from dataclasses import dataclass
from threading import Event

import numpy as np

from reparto.model.errors import InputError, RepartoError
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.model.order_groups import stops_of
from reparto.model.unservable import why_unplaced
from reparto.planner.plan.budget import PlanBudget
from reparto.planner.plan.model import MonthModel
from reparto.plans.result import LowerBound
from reparto_solver.routing.sequence import warm_up
from reparto_solver.territory.annealing.solve import solve_best
from reparto_solver.territory.exact.solve import ExactResult, solve_exact
from reparto_solver.territory.snapshots import Snapshot

MAX_CUSTOMERS = 40
MAX_LEGS = 5000  # ordered pairs of stops on the same day
HEURISTIC_S = 1.0  # the heuristic needs little time for a month this small
HEURISTIC_SHARE = 0.25  # of the time left, if that is less
FINISH_S = 1.5  # to stop the solver, shorten the routes and write the files

_TOO_LARGE = Template(
    "plan.exact.too_large",
    "This month is too large for --method exact: it has {customers:,} customers and {legs:,} possible legs between "
    "stops of one day, and the limits are {max_customers} and {max_legs:,}. Use --method best, which also reports a"
    " proven lower bound.",
)
_SOLVER_FAULT = Template("plan.exact.fault", "{cause}. This is a fault in Reparto; --method best is not affected.")
_MODEL = Template("plan.exact.model", "The exact model, in {solver},")
_METHOD = Template("plan.exact.method", "The exact method")
_INTERRUPTED = Template("plan.exact.interrupted", "was interrupted")
_TIMED_OUT = Template("plan.exact.timed_out", "reached the time limit")
_NONE_COMPACT = Template("plan.exact.none_compact", "{method} proved that no plan is within max_compactness.")
_NONE_FOUND = Template("plan.exact.none_found", "{method} {ending} before it found a plan within max_compactness.")
_OPTIMAL = Template("plan.exact.optimal", "Optimal. {method} proved that no plan has fewer trucks than {trucks}.")
_NOT_PROVED = Template(
    "plan.exact.not_proved",
    "Not proved optimal. {method} {ending} with the fewest trucks between {bound} and {trucks}.",
)
_WITH_BOUND = Template("plan.exact.with_bound", "{finding} {bound}")


def refuse_if_too_large(month: Month) -> None:
    placed = {id_ for id_, c in month.customers.items() if why_unplaced(month.depot, c, month.roads) is None}
    stops = Counter(stop.date for stop in stops_of(month) if stop.customer_id in placed)
    legs = sum(count * (count - 1) for count in stops.values())
    if len(placed) > MAX_CUSTOMERS or legs > MAX_LEGS:
        raise InputError(_TOO_LARGE(customers=len(placed), legs=legs, max_customers=MAX_CUSTOMERS, max_legs=MAX_LEGS))


@dataclass
class _HeuristicBudget:
    """The heuristic's part of a time limit, counted from its first step, when its kernels are loaded."""

    whole: PlanBudget
    time_limit_s: float
    from_s: float | None = None

    def spend(self, trucks: int | None) -> float:
        if self.from_s is None:
            self.from_s = self.whole.seconds
        length_s = min(HEURISTIC_S, HEURISTIC_SHARE * (self.time_limit_s - self.from_s))
        share = (self.whole.seconds - self.from_s) / length_s if length_s > 0 else 1
        return min(1.0, max(share, self.whole.spend(trucks)))

    def must_stop(self) -> bool:
        return self.whole.must_stop()


def plan_exactly(
    model: MonthModel,
    known: LowerBound,
    budget: PlanBudget,
    time_limit_s: float | None,
    stop: Event,
    seed: int,
    threads: int,
) -> tuple[Snapshot, LowerBound]:
    """With no time limit, the heuristic has all the iterations, and the model runs to its end."""
    heuristic_budget = budget if time_limit_s is None else _HeuristicBudget(budget, time_limit_s)
    start = solve_best(model.problem, heuristic_budget, seed, 1, known.trucks)
    trucks = len(np.unique(start.owner))
    warm_up(len(LOAD_DIMENSIONS))  # so that shortening the routes at the end takes no time

    def seconds_left() -> float:
        if stop.is_set():
            return 0
        if time_limit_s is None:
            return math.inf
        budget.spend(trucks)  # keeps the progress display going
        return max(0, time_limit_s - FINISH_S - budget.seconds)

    try:
        proof = solve_exact(model.problem, start, seconds_left, floor=known.trucks, seed=seed, threads=threads)
    except ArithmeticError as error:
        raise RepartoError(_SOLVER_FAULT(cause=error)) from error
    return proof.found, _explain(proof, known, _INTERRUPTED() if stop.is_set() else _TIMED_OUT())


def _explain(proof: ExactResult, known: LowerBound, ending: str) -> LowerBound:
    trucks = len(np.unique(proof.found.owner))
    method = _MODEL(solver=proof.solver) if proof.solver else _METHOD()
    if not proof.is_compact:  # the model's bound applies only to plans within max_compactness
        finding = _NONE_COMPACT(method=method) if proof.bound == math.inf else _NONE_FOUND(method=method, ending=ending)
        return LowerBound(
            known.trucks, "exact", None, _WITH_BOUND(finding=finding, bound=known.explanation), known.truck_days
        )
    bound = int(proof.bound)
    if bound == trucks:
        finding = _OPTIMAL(method=method, trucks=bound)
    else:
        finding = _NOT_PROVED(method=method, ending=ending, bound=bound, trucks=trucks)
    if 1 < bound == known.trucks:
        finding = _WITH_BOUND(finding=finding, bound=known.explanation)
    return LowerBound(bound, "exact", None, finding, known.truck_days)
