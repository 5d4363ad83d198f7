"""`--method exact`: which months it takes, how it shares the time, and what it proved in plain words."""

import math
from collections import Counter
from dataclasses import dataclass
from threading import Event

import numpy as np

from reparto.model.errors import InputError, RepartoError
from reparto.model.loads import LOAD_DIMENSIONS
from reparto.model.month import Month
from reparto.model.stops import why_unplaced
from reparto.planner.plan.budget import Budget
from reparto.planner.plan.model import Model
from reparto.plans.result import LowerBound
from reparto_solver.routing.sequence import warm_up
from reparto_solver.territory.annealing.solve import solve_best
from reparto_solver.territory.exact.solve import ExactResult, solve_exact
from reparto_solver.territory.snapshots import Snapshot

MOST_CUSTOMERS = 40
MOST_LEGS = 5000  # from any stop to any other of its day
HEAD_START_S = 1.0  # for the heuristic, which needs little on a month this small
HEAD_START_SHARE = 0.25  # of the time left, if that is less
FINISH_S = 1.5  # to stop the solver, shorten the routes and write the files


def refuse_if_too_large(month: Month) -> None:
    placed = {id_ for id_, c in month.customers.items() if why_unplaced(month.depot, c, month.roads) is None}
    stops = {(order.date, order.customer_id) for order in month.orders if order.customer_id in placed}
    legs = sum(count * (count - 1) for count in Counter(date for date, _ in stops).values())
    if len(placed) > MOST_CUSTOMERS or legs > MOST_LEGS:
        raise InputError(
            f"This month is too large for --method exact: it has {len(placed):,} customers and {legs:,} possible legs "
            f"between stops of one day, and the limits are {MOST_CUSTOMERS} and {MOST_LEGS:,}. "
            "Use --method best, which also reports a proven lower bound."
        )


@dataclass
class _HeadStart:
    """The heuristic's part of a time limit, counted from its first step, when its kernels are loaded."""

    whole: Budget
    time_limit_s: float
    from_s: float | None = None

    def spend(self, trucks: int | None) -> float:
        if self.from_s is None:
            self.from_s = self.whole.seconds
        length_s = min(HEAD_START_S, HEAD_START_SHARE * (self.time_limit_s - self.from_s))
        share = (self.whole.seconds - self.from_s) / length_s if length_s > 0 else 1
        return min(1.0, max(share, self.whole.spend(trucks)))

    def must_stop(self) -> bool:
        return self.whole.must_stop()


def plan_exactly(
    model: Model, floor: LowerBound, budget: Budget, time_limit_s: float | None, stop: Event, seed: int, threads: int
) -> tuple[Snapshot, LowerBound]:
    """With no time limit, the heuristic has all the iterations, and the model runs to its end."""
    head_start = budget if time_limit_s is None else _HeadStart(budget, time_limit_s)
    start = solve_best(model.problem, head_start, seed, 1, floor.trucks)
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
        proof = solve_exact(model.problem, start, seconds_left, floor=floor.trucks, seed=seed, threads=threads)
    except ArithmeticError as error:
        raise RepartoError(f"{error}. This is a fault in Reparto; --method best is not affected.") from error
    return proof.found, _explain(proof, floor, "was interrupted" if stop.is_set() else "reached the time limit")


def _explain(proof: ExactResult, floor: LowerBound, ending: str) -> LowerBound:
    trucks = len(np.unique(proof.found.owner))
    name = f"The exact model, in {proof.solver}," if proof.solver else "The exact method"
    if not proof.is_compact:  # the model's bound holds only for plans that are
        finding = "proved that no plan is" if proof.bound == math.inf else f"{ending} before it found a plan"
        return LowerBound(floor.trucks, "exact", None, f"{name} {finding} within max_compactness. {floor.explanation}")
    bound = int(proof.bound)
    if bound == trucks:
        sentence = f"Optimal. {name} proved that no plan has fewer trucks than {bound}."
    else:
        sentence = f"Not proved optimal. {name} {ending} with the fewest trucks between {bound} and {trucks}."
    return LowerBound(
        bound, "exact", None, f"{sentence} {floor.explanation}" if 1 < bound == floor.trucks else sentence
    )
