"""Plans a month: checks the settings, runs the search, and checks the routes that it found."""

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from threading import Event

from reparto.importing.problems import quoted
from reparto.importing.roads import with_roads
from reparto.model.colours import with_colours
from reparto.model.errors import InputError, RepartoError
from reparto.model.fleet import is_owned
from reparto.model.maps import WEEKDAYS
from reparto.model.messages import Template
from reparto.model.month import Month
from reparto.model.place_ids import with_ids_of
from reparto.model.routes import Route, is_feasible
from reparto.planner.plan.alternatives import WEEKDAY_SHARE, compact_plan, has_time_for_weekdays, weekday_saving
from reparto.planner.plan.budget import PlanBudget, PlanProgress
from reparto.planner.plan.changes import list_changes
from reparto.planner.plan.continuity import Continuity
from reparto.planner.plan.exact import plan_exactly, refuse_if_too_large
from reparto.planner.plan.fleet_risk import (
    HANDOVER_SHARE,
    SEARCH_SHARE,
    SIMULATION_SHARE,
    estimate_risks,
    has_time_to_estimate,
)
from reparto.planner.plan.lower_bound import prove_lower_bound
from reparto.planner.plan.model import FoundMap, MonthModel
from reparto.planner.plan.paper_rules import refuse_other_rules
from reparto.planner.plan.peak_days import with_handovers
from reparto.planner.plan.road_geometry import draw_busiest_day
from reparto.planner.plan.searching import SearchOptions, search_best
from reparto.planner.plan.warnings import plan_warnings, ragged_warning, short_fleet_warnings
from reparto.planner.report import render_report
from reparto.plans.folder.plan import write_plan
from reparto.plans.result import FleetRisk, LowerBound, PlanResult
from reparto_schemas.plan import Plan
from reparto_solver.territory.annealing.solve import wants_compact_plan
from reparto_solver.territory.annealing.warm_start import WarmStartResult
from reparto_solver.territory.paper.solve import solve_paper

METHODS = ("best", "paper", "exact")
DEFAULT_TIME_LIMIT_S = 60.0
LEAST_SEARCH_S, LEAST_SEARCH_S_A_STOP = 0.8, 4e-5
FETCHING_SHARE = 0.5  # fetching road times uses up at most this share of the time limit

_INVALID_TIME_LIMIT = Template("plan.invalid_time_limit", "the time limit must be a number above zero, not {value}")
_INVALID_AMOUNT = Template("plan.invalid_amount", "{argument} must be a number above zero, not {value}")
_UNKNOWN_METHOD = Template("plan.unknown_method", "there is no method {method}; choose from {methods}")
_NEEDS_BEST = Template("plan.needs_best", "--trucks, --from, --pins and --by-weekday need --method best, not {method}")
_STOPPED_FETCHING = Template(
    "plan.stopped_fetching", "Stopped while fetching road times. Those fetched so far are kept for the next run."
)
_INFEASIBLE_ROUTE = Template(
    "plan.infeasible_route", "The route of {truck_id} on {date:date} is infeasible. This is a fault in Reparto."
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
    by_weekday: bool | None = None,
    on_progress: Callable[[PlanProgress], None] | None = None,
    stop: Event | None = None,
    spent_s: float = 0.0,
) -> PlanResult:
    """Find the fewest territories that serve the month, or the cheapest if trucks have costs, or exactly `trucks`.

    The search ends at the time limit, after `iterations`, or when `stop` is set, whichever comes first. With
    neither limit it has 60 s. With `iterations` alone, the same seed and threads give the same plan every time.
    The time limit leaves room for `save_plan`, and `spent_s` seconds of it count as used already. If it would leave
    the search less than about a second, it is extended, with a warning.

    `start_from` is a plan to adapt, keeping its ids, its fleet if it can, and its pins unless `pins` are given.
    `pins` are territory ids by customer id, where a place that `start_from` has goes by its id there.
    A plan that is not `robust` is fitted to the history alone. `by_weekday` gives each weekday a map with only the
    trucks that it needs. If it is None, the plan has such maps only if `start_from` has.
    """
    if time_limit_s is None and iterations is None:
        time_limit_s = DEFAULT_TIME_LIMIT_S
    threads = _cores() if threads is None else threads
    amounts = {"iterations": iterations, "threads": threads, "trucks": trucks}
    by_weekday = bool(start_from and start_from.maps) if by_weekday is None else by_weekday
    _check_settings(method, time_limit_s, amounts, needs_best=bool(trucks or start_from or pins or by_weekday))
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
    writing_s = 0.5 + 7e-5 * len(month.orders) + (1e-8 * month.roads.size if month.roads else 0)
    budget.reserve(writing_s + 0.04 * (time_limit_s or 0))
    with budget.stopwatch.listening():
        model = MonthModel(month)
        continuity, bound = Continuity(model, start_from, pins), prove_lower_bound(model)
        adapted: list[WarmStartResult] = []
        is_fresh = method == "best" and not (start_from and (start_from.maps or not by_weekday))
        forecast = model.forecast() if is_fresh and robust else None
        options = SearchOptions(seed, threads, trucks, forecast, by_weekday, method)
        estimating = forecast is not None and has_time_to_estimate(model, time_limit_s)
        comparing = is_fresh and not by_weekday and has_time_for_weekdays(model, time_limit_s)
        last_share = 1 - SIMULATION_SHARE * estimating
        # A fleet as owned may need time for handovers after the search.
        is_followed = is_owned(month.depot) or (estimating and not by_weekday)
        budget.release(SEARCH_SHARE if is_followed else last_share - WEEKDAY_SHARE * comparing)
        was_short = budget.guarantee(LEAST_SEARCH_S + LEAST_SEARCH_S_A_STOP * len(model.stops))
        if method == "exact":
            plan, bound = plan_exactly(model, bound, budget, time_limit_s, stop, seed, threads)
            found = [FoundMap(WEEKDAYS, plan)]
        elif method == "paper":
            found = [FoundMap(WEEKDAYS, solve_paper(model.problem, budget, seed))]
        else:
            found, adapted = search_best(model, continuity, bound, budget, options)
        budget.release(max(HANDOVER_SHARE, budget.spent()) if estimating or comparing else 1)
        result = _routed(model, continuity, found, bound, budget, options)
        saving = weekday_saving(model, found[0].plan, budget, options) if comparing else None
        compact = (
            compact_plan(model, found[0].plan, budget, options, last_share) if is_fresh and not by_weekday else None
        )
        other = compact and _routed(model, continuity, [FoundMap(WEEKDAYS, compact)], bound, budget, options)
        risks = estimate_risks(model, found, compact, result.routes, budget, options) if estimating else []
    run = budget.as_run(method, seed, threads)
    warnings = plan_warnings(result.plan, bound.trucks, run, trucks, start_from, was_short=was_short)
    if is_fresh and not (by_weekday or trucks) and wants_compact_plan(model.problem, found[0].plan):
        warnings.append(ragged_warning(result.plan, other.plan if other else None))
    return replace(
        result,
        run=run,
        warnings=[*month.warnings, *warnings, *result.warnings],
        changes=list_changes(model, continuity, start_from, result.plan, adapted) if start_from else None,
        risks=risks,
        weekday_saving=saving,
        compact=other and replace(other, run=run, warnings=[*month.warnings, *other.warnings], risks=_own(risks[1:])),
    )


def _routed(
    model: MonthModel,
    continuity: Continuity,
    found: Sequence[FoundMap],
    bound: LowerBound,
    budget: PlanBudget,
    options: SearchOptions,
) -> PlanResult:
    """Returns the plan with its checked routes, the search so far, and the warnings about those routes."""
    plan, routes = model.maps_to_plan(found, continuity.kept_ids(found[0].plan.owner), by_weekday=options.by_weekday)
    plan = with_colours(plan.model_copy(update={"pins": continuity.pins}), continuity.before)
    budget.record(len(plan.territories))
    routes, left_out = with_handovers(plan, routes, model.left_to_handover(found), budget, options.threads)
    _check_routes(routes)
    return PlanResult(
        plan,
        routes,
        model.unserved + left_out,
        bound,
        budget.as_run(options.method, options.seed, options.threads),
        short_fleet_warnings(left_out),
        roads=model.month.roads,
        drawn=draw_busiest_day(plan.depot, routes),
        access_exceptions=model.access_exceptions(found, plan),
        source=model.month.source,
    )


def _own(risks: Sequence[FleetRisk]) -> list[FleetRisk]:
    return [replace(risk, added_type=None) for risk in risks]


def save_plan(result: PlanResult, folder: str | Path) -> None:
    """Write every file of the plan. The folder appears whole or not at all."""
    write_plan(result, Path(folder), render_report(result), render_report(result.compact) if result.compact else "")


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
