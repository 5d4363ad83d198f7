"""Runs `--method best` on a model, and turns the solver's errors into messages for the user."""

from dataclasses import dataclass

from reparto.model.errors import InputError, RepartoError
from reparto.model.messages import CodedText, Template
from reparto.planner.plan.changes import describe_violation
from reparto.planner.plan.continuity import Continuity
from reparto.planner.plan.model import MonthModel
from reparto.plans.result import LowerBound
from reparto_solver.territory.annealing.fleet import FleetError
from reparto_solver.territory.annealing.partitioning import PinError
from reparto_solver.territory.annealing.solve import solve_best
from reparto_solver.territory.annealing.warm_start import WarmStartResult, solve_warm
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.scenarios import Forecast
from reparto_solver.territory.snapshots import Snapshot

_FLAG = "--trucks"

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


def search_best(
    model: MonthModel, continuity: Continuity, bound: LowerBound, budget: SearchBudget, options: SearchOptions
) -> tuple[Snapshot, WarmStartResult | None]:
    """Returns the solution, and the details of the warm start if there is a previous plan."""
    seed, threads, trucks = options.seed, options.threads, options.trucks
    if trucks is not None:
        _check_fleet(model, continuity, bound, trucks)
    problem, adapted = model.problem, None
    if (pinned := len(set(continuity.pins.values()))) > problem.most_trucks:
        raise InputError(_PINS_BEYOND_FLEET(pinned=pinned, owned=problem.most_trucks))
    try:
        if continuity.before:
            adapted = solve_warm(problem, continuity.previous_positions(), budget, seed, threads, trucks)
            found = adapted.plan
        else:
            found = solve_best(problem, budget, seed, threads, bound.trucks, trucks=trucks, forecast=options.forecast)
    except PinError as error:
        raise InputError(_PINS_NOT_CONTIGUOUS(territory_id=continuity.names[error.pin])) from None
    except FleetError as error:
        raise RepartoError(_explain(model, error, trucks)) from None
    for customer, cell in zip(model.customers, model.cell, strict=True) if pinned else ():
        if (pin := continuity.pins.get(customer.customer_id)) and problem.cells.barred[cell] >> found.kind[cell] & 1:
            raise InputError(_PIN_BARS_TRUCK(customer_id=customer.customer_id, territory_id=pin))
    return found, adapted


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


def _explain(model: MonthModel, error: FleetError, trucks: int | None) -> str:
    violation = describe_violation(model, error.routes) if error.routes.violation_s.any() else _NOT_COMPACT()
    if error.found is None:
        return _NONE_WITH_PINS(violation=violation)
    return _NONE_WITH_FLEET(setting=_FLAG, trucks=trucks, violation=violation, found=error.found)


def with_fleet_setting(message: str, setting: str) -> str:
    """Rewords an error about the fleet size for a user who gave it as `setting`, and not as `--trucks`."""
    for template in (_BELOW_BOUND, _BELOW_PINS, _TOO_MANY, _MORE_THAN_OWNED, _NONE_WITH_FLEET):
        if isinstance(message, CodedText) and template.matches(message):
            return template(**{**message.params, "setting": setting})
    return message
