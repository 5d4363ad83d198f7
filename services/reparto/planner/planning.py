"""From a month to a checked plan."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from threading import Event

from numba.core.event import install_listener

from reparto.domain.month import Month
from reparto.domain.result import PlanResult, SearchRun
from reparto.domain.routes import is_feasible
from reparto.errors import InputError, RepartoError
from reparto.files.plan import write_plan
from reparto.planner.budget import Budget, Progress
from reparto.planner.exact import plan_exactly, refuse_if_too_large
from reparto.planner.model import Model
from reparto.planner.proof import prove_lower_bound
from reparto.planner.report import render_report
from reparto_solver.paper.solve import solve_paper

METHODS = ("best", "paper", "exact")
DEFAULT_TIME_LIMIT_S = 60.0


def plan_month(
    month: Month,
    *,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    method: str = "best",
    threads: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    spent_s: float = 0.0,
) -> PlanResult:
    """Find the fewest territories that serve the month.

    The search ends at the time limit, after so many iterations, or when `stop` is set, whichever comes first. With
    neither limit it has 60 s. With `iterations` alone, the same seed and threads give the same plan every time.
    The time limit leaves room for `save_plan`, and `spent_s` of it count as gone already.
    """
    if time_limit_s is None and iterations is None:
        time_limit_s = DEFAULT_TIME_LIMIT_S
    threads = _cores() if threads is None else threads
    _check_settings(method, {"the time limit": time_limit_s, "iterations": iterations, "threads": threads})
    if method == "exact":
        refuse_if_too_large(month)
    stop = stop or Event()
    budget = Budget(time_limit_s, iterations, on_progress, stop, spent_s)
    with install_listener("numba:compile", budget):
        model = Model(month)
        bound = prove_lower_bound(model)
        budget.reserve(0.5 + 6e-5 * len(month.orders))  # to time the routes, draw the report and write the files
        if method == "exact":
            found, bound = plan_exactly(model, bound, budget, time_limit_s, stop, seed, threads)
        else:
            found = solve_paper(model.problem, budget, seed)
    plan, routes = model.read(found)
    budget.record(len(plan.territories))
    if broken := [f"{route.truck_id} on {route.date}" for route in routes if not is_feasible(month.depot, route)]:
        raise RepartoError(f"The search returned an infeasible route ({broken[0]}). This is a fault in Reparto.")
    warnings = month.warnings + [
        f"{territory.territory_id} has compactness {territory.compactness:.1f}: no plan was found "
        f"within max_compactness = {month.depot.max_compactness:g}. Raise it, or allow more time."
        for territory in plan.territories
        if territory.compactness > month.depot.max_compactness + 1e-6
    ]
    run = SearchRun(
        method=method,
        seed=seed,
        threads=threads,
        time_limit_s=time_limit_s,
        iteration_limit=iterations,
        iterations=budget.iterations,
        seconds=budget.seconds,
        interrupted=stop.is_set(),
        trucks_by_second=budget.trucks_by_second,
    )
    return PlanResult(plan, routes, model.unserved, bound, run, warnings)


def save_plan(result: PlanResult, folder: str | Path) -> None:
    """Write every file of the plan. The folder appears whole or not at all."""
    write_plan(result, Path(folder), render_report(result))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_settings(method: str, amounts: dict[str, float | None]) -> None:
    problems = [
        f"{name} must be a number above zero, not {amount}"
        for name, amount in amounts.items()
        if amount is not None and not 0 < amount < math.inf
    ]
    if method not in METHODS:
        problems.append(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if problems:
        raise InputError(*problems)
