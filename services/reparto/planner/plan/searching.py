"""Runs `--method best` on a model, and turns the solver's errors into messages for the user."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from reparto.model.errors import InputError, RepartoError
from reparto.model.maps import WEEKDAYS, in_week_order, main_map, maps_of, weekday_of, with_only
from reparto.model.messages import CodedText, Template
from reparto.planner.plan.changes import describe_violation
from reparto.planner.plan.continuity import Continuity
from reparto.planner.plan.model import FoundMap, MonthModel
from reparto.plans.result import LowerBound
from reparto_schemas.plan import Plan
from reparto_solver.territory.annealing.fleet import FleetError
from reparto_solver.territory.annealing.partitioning import PinError
from reparto_solver.territory.annealing.solve import solve_best
from reparto_solver.territory.annealing.warm_start import WarmStartResult, solve_warm, with_one_type_a_truck
from reparto_solver.territory.annealing.weekdays import solve_by_weekday
from reparto_solver.territory.budget import BudgetShare, SearchBudget
from reparto_solver.territory.scenarios import Forecast
from reparto_solver.territory.snapshots import LEFT_OUT, Snapshot, fleet_size
from reparto_solver.territory.subproblems import on_days

_FLAG = "--trucks"
CONVERTING_SHARE = 0.15  # of the budget, to adapt a plan with one map before maps by weekday are made from it

_BELOW_BOUND = Template("plan.fleet.below_bound", "{setting} {trucks} is too few: at least {bound} are needed. {proof}")
_BELOW_PINS = Template("plan.fleet.below_pins", "{setting} {trucks} is too few: the pins name {pinned} territories")
_TOO_MANY = Template(
    "plan.fleet.too_many", "{setting} {trucks} is too many: the customers have only {addresses} addresses"
)
_MORE_THAN_OWNED = Template(
    "plan.fleet.more_than_owned", "{setting} {trucks} is too many: the counts in depot.toml add up to {owned}"
)
_PINS_BEYOND_FLEET = Template(
    "plan.pin.beyond_fleet", "pins: they name {pinned} territories, and the counts in depot.toml add up to {owned}"
)
_PIN_BARS_TRUCK = Template(
    "plan.pin.bars_truck",
    "pins: customer {customer_id} bars the type of truck that {territory_id} needs; pin it to another territory",
)
_NONE_WITH_FLEET = Template(
    "plan.fleet.not_found",
    "No plan was found with {setting} {trucks}: the best attempt {violation}. A plan with {found} exists; use that "
    "many, or allow more time.",
)
_NONE_WITH_PINS = Template(
    "plan.pin.not_found",
    "No plan was found that keeps the pins: the best attempt {violation}. Remove some pins, or allow more time.",
)
_PINS_NOT_CONTIGUOUS = Template(
    "plan.pin.not_contiguous",
    "pins: the customers of {territory_id} cannot be joined into one territory without cutting through another's; "
    "remove some of its pins",
)
_NOT_COMPACT = Template("plan.broke_compactness", "broke max_compactness")


@dataclass(frozen=True)
class SearchOptions:
    seed: int
    threads: int
    trucks: int | None
    forecast: Forecast | None
    by_weekday: bool
    method: str


def search_best(
    model: MonthModel, continuity: Continuity, bound: LowerBound, budget: SearchBudget, options: SearchOptions
) -> tuple[list[FoundMap], list[WarmStartResult]]:
    """Returns the maps, and the details of each one's warm start if they are those of the previous plan."""
    seed, threads, trucks, before = options.seed, options.threads, options.trucks, continuity.before
    if trucks is not None:
        _check_fleet(model, continuity, bound, trucks)
    problem, adapted = model.problem, list[WarmStartResult]()
    if (pinned := len(set(continuity.pins.values()))) > problem.most_trucks:
        raise InputError(_PINS_BEYOND_FLEET(pinned=pinned, owned=problem.most_trucks))
    try:
        if before and bool(before.maps) == options.by_weekday:
            found, adapted = _adapt(model, continuity, before, budget, options)
        elif before:
            share = BudgetShare(budget, CONVERTING_SHARE if options.by_weekday else 1)
            found, _ = _adapt(model, continuity, with_only(before, main_map(maps_of(before))), share, options)
            found = _by_weekday(model, bound, budget, options, found[0].plan) if options.by_weekday else found
        elif options.by_weekday:
            found = _by_weekday(model, bound, budget, options, None)
        else:
            plan = solve_best(problem, budget, seed, threads, bound.trucks, trucks=trucks, forecast=options.forecast)
            found = [FoundMap(WEEKDAYS, plan)]
    except PinError as error:
        raise InputError(_PINS_NOT_CONTIGUOUS(territory_id=continuity.names[error.pin])) from None
    except FleetError as error:
        raise RepartoError(_explain(model.dates, error, trucks)) from None
    for customer, cell in zip(model.customers, model.cell, strict=True) if pinned else ():
        is_barred = any(problem.cells.barred[cell] >> own.plan.kind[cell] & 1 for own in found)
        if (pin := continuity.pins.get(customer.customer_id)) and (
            is_barred or len({own.plan.owner[cell] for own in found}) > 1
        ):
            raise InputError(_PIN_BARS_TRUCK(customer_id=customer.customer_id, territory_id=pin))
    return found, adapted


def _by_weekday(
    model: MonthModel, bound: LowerBound, budget: SearchBudget, options: SearchOptions, start: Snapshot | None
) -> list[FoundMap]:
    """A weekday that has no orders gets the map with most trucks, which is the first."""
    seed, threads, trucks, forecast = options.seed, options.threads, options.trucks, options.forecast
    if not model.stops:
        return [FoundMap(WEEKDAYS, start or solve_best(model.problem, budget, seed, threads, 1, trucks=trucks))]
    days = model.days_by_weekday()
    found = solve_by_weekday(
        model.problem, days, budget, seed, threads, bound.trucks, trucks=trucks, forecast=forecast, start=start
    )
    weekdays = [{weekday_of(model.dates[day]) for day in own.days} for own in found]
    weekdays[0] |= set(WEEKDAYS).difference(*weekdays)
    return [FoundMap(in_week_order(own), each.plan) for own, each in zip(weekdays, found, strict=True)]


def _adapt(
    model: MonthModel, continuity: Continuity, before: Plan, budget: SearchBudget, options: SearchOptions
) -> tuple[list[FoundMap], list[WarmStartResult]]:
    """Adapts each map to its own days. A fixed number of trucks is that of the main map, and the most of any other."""
    maps, positions = maps_of(before), continuity.previous_positions()
    adapted, plans = [], []
    for done, own in enumerate(maps):
        part = on_days(continuity.problem_from(with_only(before, own)), days := model.days_on(own.weekdays))
        kept, share = np.flatnonzero(part.stop_number != LEFT_OUT), BudgetShare(budget, 1 / (len(maps) - done))
        solve = partial(solve_warm, part.problem, positions[kept], share, options.seed, options.threads)
        try:
            result = solve(options.trucks if own is main_map(maps) else None)
            result = solve(options.trucks) if fleet_size(result.plan) > (options.trucks or math.inf) else result
        except FleetError as error:
            raise RepartoError(_explain([model.dates[day] for day in days], error, options.trucks)) from None
        adapted.append(result)
        plans.append(result.plan.renumbered(kept, len(positions)))
    if len(maps) > 1:
        old_kinds = np.array([continuity.old_kinds_on(with_only(before, own)) for own in maps])
        plans = with_one_type_a_truck(model.problem, plans, old_kinds)
    return [FoundMap(own.weekdays, plan) for own, plan in zip(maps, plans, strict=True)], adapted


def _check_fleet(model: MonthModel, continuity: Continuity, bound: LowerBound, trucks: int) -> None:
    pinned, cells = len(set(continuity.pins.values())), len(model.problem.cells)
    if trucks > (owned := model.problem.most_trucks):
        raise InputError(_MORE_THAN_OWNED(setting=_FLAG, trucks=trucks, owned=owned))
    if trucks < min(bound.trucks, owned):
        raise InputError(_BELOW_BOUND(setting=_FLAG, trucks=trucks, bound=bound.trucks, proof=bound.explanation))
    if trucks < pinned:
        raise InputError(_BELOW_PINS(setting=_FLAG, trucks=trucks, pinned=pinned))
    if trucks > cells:
        raise InputError(_TOO_MANY(setting=_FLAG, trucks=trucks, addresses=cells))


def _explain(dates: Sequence[dt.date], error: FleetError, trucks: int | None) -> str:
    violation = describe_violation(dates, error.routes) if error.routes.violation_s.any() else _NOT_COMPACT()
    if error.found is None:
        return _NONE_WITH_PINS(violation=violation)
    return _NONE_WITH_FLEET(setting=_FLAG, trucks=trucks, violation=violation, found=error.found)


def with_fleet_setting(message: str, setting: str) -> str:
    """Rewords an error about the fleet size for a user who gave it as `setting`, and not as `--trucks`."""
    for template in (_BELOW_BOUND, _BELOW_PINS, _TOO_MANY, _MORE_THAN_OWNED, _NONE_WITH_FLEET):
        if isinstance(message, CodedText) and template.matches(message):
            return template(**{**message.params, "setting": setting})
    return message
