"""Plans a month: checks the settings, runs the search, and checks the routes that it found."""

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from threading import Event

from reparto.importing.problems import quoted
from reparto.importing.roads import with_roads
from reparto.model.colours import with_colours
from reparto.model.errors import InputError, RepartoError
from reparto.model.fleet import is_owned
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.model.place_ids import with_ids_of
from reparto.model.routes import Route, is_feasible
from reparto.planner.plan.budget import PlanBudget, PlanProgress
from reparto.planner.plan.changes import list_changes
from reparto.planner.plan.continuity import Continuity
from reparto.planner.plan.exact import plan_exactly, refuse_if_too_large
from reparto.planner.plan.fleet_risk import HANDOVER_SHARE, SEARCH_SHARE, estimate_risks, has_time_to_estimate
from reparto.planner.plan.lower_bound import prove_lower_bound
from reparto.planner.plan.model import MonthModel
from reparto.planner.plan.paper_rules import refuse_other_rules
from reparto.planner.plan.peak_days import with_handovers
from reparto.planner.plan.road_geometry import draw_busiest_day
from reparto.planner.plan.searching import SearchOptions, search_best
from reparto.planner.report import render_report
from reparto.plans.folder.plan import write_plan
from reparto.plans.result import PlanResult, SearchRun
from reparto_schemas.plan import Plan
from reparto_solver.territory.paper.solve import solve_paper

METHODS = ("best", "paper", "exact")
DEFAULT_TIME_LIMIT_S = 60.0
FETCHING_SHARE = 0.5  # fetching road times uses up at most this share of the time limit

_INVALID_TIME_LIMIT = Template("plan.invalid_time_limit", "the time limit must be a number above zero, not {value}")
_INVALID_AMOUNT = Template("plan.invalid_amount", "{argument} must be a number above zero, not {value}")
_UNKNOWN_METHOD = Template("plan.unknown_method", "there is no method {method}; choose from {methods}")
_NEEDS_BEST = Template("plan.needs_best", "--trucks, --from and --pins need --method best, not {method}")
_STOPPED_FETCHING = Template(
    "plan.stopped_fetching", "Stopped while fetching road times. Those fetched so far are kept for the next run."
)
_INFEASIBLE_ROUTE = Template(
    "plan.infeasible_route", "The route of {truck_id} on {date:date} is infeasible. This is a fault in Reparto."
)
_NOT_COMPACT = Template(
    "plan.not_compact",
    "No plan was found within max_compactness = {limit:g}. It is exceeded by {over} of the territories, most of all"
    " {territory_id} with {worst:.1f}. Raise it, or allow more time.",
)
_FLEET_GREW = Template(
    "plan.fleet_grew",
    "The fleet grew from {before} to {after}, as no smaller plan near the one before was found. A longer time "
    "limit, or a plan from scratch, may do with fewer.",
)
_FLEET_SHORT = Template(
    "plan.fleet_short",
    "On one day the fleet has no room for {orders:,} of the orders. Give it more trucks in depot.toml.",
    "On {count} days the fleet has no room for {orders:,} of the orders. Give it more trucks in depot.toml.",
)
_STILL_SHRINKING = Template(
    "plan.still_shrinking", "The fleet was still shrinking when time ran out. A longer time limit may save trucks."
)


def plan_month(
    month: Month,
    *,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    method: str = "best",
    threads: int | None = None,
    trucks: int | None = None,
    start_from: Plan | None = None,
    pins: Mapping[str, str] | None = None,
    robust: bool = True,
    on_progress: Callable[[PlanProgress], None] | None = None,
    stop: Event | None = None,
    spent_s: float = 0.0,
) -> PlanResult:
    """Find the fewest territories that serve the month, or the cheapest if trucks have costs, or exactly `trucks`.

    The search ends at the time limit, after `iterations`, or when `stop` is set, whichever comes first. With
    neither limit it has 60 s. With `iterations` alone, the same seed and threads give the same plan every time.
    The time limit leaves room for `save_plan`, and `spent_s` seconds of it count as used already.

    `start_from` is a plan to adapt, keeping its ids, its fleet if it can, and its pins unless `pins` are given.
    `pins` are territory ids by customer id, where a place that `start_from` has goes by its id there.
    A plan that is not `robust` is fitted to the history alone.
    """
    if time_limit_s is None and iterations is None:
        time_limit_s = DEFAULT_TIME_LIMIT_S
    threads = _cores() if threads is None else threads
    amounts = {"iterations": iterations, "threads": threads, "trucks": trucks}
    _check_settings(method, time_limit_s, amounts, needs_best=bool(trucks or start_from or pins))
    if method != "best":
        refuse_other_rules(month, method)
    stop = stop or Event()
    if start_from:
        month = with_ids_of(start_from.customers, month)
    month, fetching_s = _with_roads(month, on_progress, stop)
    if method == "exact":
        refuse_if_too_large(month)
    spent_s += min(fetching_s, FETCHING_SHARE * (time_limit_s or math.inf))
    budget = PlanBudget(time_limit_s, iterations, on_progress, stop, spent_s)
    # Keep time for timing the routes and writing the report and files, with a margin for slower machines.
    writing_s = 0.5 + 7e-5 * len(month.orders) + (1e-8 * len(month.customers) ** 2 if month.roads else 0)
    budget.reserve(writing_s + 0.04 * (time_limit_s or 0))
    with budget.stopwatch.listening():
        model = MonthModel(month)
        continuity, bound, adapted = Continuity(model, start_from, pins), prove_lower_bound(model), None
        forecast = model.forecast() if method == "best" and robust and not start_from else None
        options = SearchOptions(seed, threads, trucks, forecast)
        estimating = forecast is not None and has_time_to_estimate(model, time_limit_s)
        # A fleet as owned may need time for handovers after the search.
        budget.release(SEARCH_SHARE if estimating or is_owned(month.depot) else 1)
        if method == "exact":
            found, bound = plan_exactly(model, bound, budget, time_limit_s, stop, seed, threads)
        elif method == "paper":
            found = solve_paper(model.problem, budget, seed)
        else:
            found, adapted = search_best(model, continuity, bound, budget, options)
        plan, routes = model.to_plan(found, continuity.kept_ids(found.owner))
        plan = with_colours(plan.model_copy(update={"pins": continuity.pins}), start_from)
        budget.record(len(plan.territories))
        budget.release(HANDOVER_SHARE if estimating else 1)
        routes, left_out = with_handovers(plan, routes, model.left_to_handover(found), budget, threads)
        risks = estimate_risks(model, found, routes, budget, options) if estimating else []
    _check_routes(routes)
    changes = list_changes(model, continuity, start_from, plan, adapted) if start_from and adapted else None
    drawn = draw_busiest_day(plan.depot, routes)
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
    warnings = month.warnings + _warnings(plan, bound.trucks, run, trucks, start_from)
    if left_out:
        warnings.append(_FLEET_SHORT(orders=len(left_out), count=len({left.order.date for left in left_out})))
    unserved, exceptions = model.unserved + left_out, model.access_exceptions(found, plan)
    return PlanResult(
        plan, routes, unserved, bound, run, warnings, changes, risks, month.roads, drawn, exceptions, month.source
    )


def save_plan(result: PlanResult, folder: str | Path) -> None:
    """Write every file of the plan. The folder appears whole or not at all."""
    write_plan(result, Path(folder), render_report(result))


def _with_roads(month: Month, on_progress: Callable[[PlanProgress], None] | None, stop: Event) -> tuple[Month, float]:
    """Returns the month with its road times, and the seconds that fetching them took."""
    started = time.monotonic()

    def on_step(share: float) -> None:
        if stop.is_set():
            raise RepartoError(_STOPPED_FETCHING())
        if on_progress:
            on_progress(PlanProgress(None, time.monotonic() - started, None, share, compiling=False, fetching=True))

    return with_roads(month, on_step=on_step), time.monotonic() - started


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_settings(method: str, time_limit_s: float | None, amounts: dict[str, int | None], needs_best: bool) -> None:
    def is_invalid(amount: float | None) -> bool:
        return amount is not None and not 0 < amount < math.inf

    problems = [_INVALID_TIME_LIMIT(value=str(time_limit_s))] if is_invalid(time_limit_s) else []
    problems += [_INVALID_AMOUNT(argument=name, value=str(n)) for name, n in amounts.items() if is_invalid(n)]
    if method not in METHODS:
        problems.append(_UNKNOWN_METHOD(method=quoted(str(method)), methods=METHODS))
    elif needs_best and method != "best":
        problems.append(_NEEDS_BEST(method=method))
    if problems:
        raise InputError(*problems)


def _check_routes(routes: Sequence[Route]) -> None:
    for route in routes:
        if not is_feasible(route):
            raise RepartoError(_INFEASIBLE_ROUTE(truck_id=route.truck_id, date=route.date))


def _warnings(plan: Plan, bound: int, run: SearchRun, trucks: int | None, before: Plan | None) -> list[str]:
    warnings: list[str] = []
    limit = plan.depot.max_compactness
    if over := [territory for territory in plan.territories if territory.compactness > limit + 1e-6]:
        worst = max(over, key=lambda territory: territory.compactness)
        warnings.append(
            _NOT_COMPACT(limit=limit, over=len(over), territory_id=worst.territory_id, worst=worst.compactness)
        )
    still_shrinking = run.trucks_by_second[-1][0] > 0.8 * run.seconds and run.seconds > 0.8 * (
        run.time_limit_s or math.inf
    )
    if before and not trucks and len(plan.territories) > len(before.territories):
        warnings.append(_FLEET_GREW(before=len(before.territories), after=len(plan.territories)))
    elif still_shrinking and not before and not trucks and len(plan.territories) > bound:
        warnings.append(_STILL_SHRINKING())
    return warnings
