"""Runs the chosen method on a model, and puts its failures in the planner's terms."""

from dataclasses import dataclass

from reparto.model.errors import InputError, RepartoError
from reparto.planner.plan.changes import describe_violation
from reparto.planner.plan.continuity import Continuity
from reparto.planner.plan.model import Model
from reparto.plans.result import LowerBound
from reparto_solver.territory.annealing.fleet import FleetError
from reparto_solver.territory.annealing.partitioning import PinError
from reparto_solver.territory.annealing.solve import solve_best
from reparto_solver.territory.annealing.warm_start import WarmStartResult, solve_warm
from reparto_solver.territory.budget import SearchBudget
from reparto_solver.territory.scenarios import Forecast
from reparto_solver.territory.snapshots import Snapshot


@dataclass(frozen=True)
class Request:
    seed: int
    threads: int
    trucks: int | None
    forecast: Forecast | None


def search_best(
    model: Model, continuity: Continuity, bound: LowerBound, budget: SearchBudget, request: Request
) -> tuple[Snapshot, WarmStartResult | None]:
    """The plan, and how it was adapted if there is a plan before."""
    seed, threads, trucks = request.seed, request.threads, request.trucks
    if trucks is not None:
        _check_fleet(model, continuity, bound, trucks)
    try:
        if continuity.before:
            adapted = solve_warm(model.problem, continuity.turns(), budget, seed, threads, trucks)
            return adapted.plan, adapted
        found = solve_best(model.problem, budget, seed, threads, bound.trucks, trucks=trucks, forecast=request.forecast)
    except PinError as error:
        raise InputError(
            f"pins: the customers of {continuity.names[error.pin]} cannot be joined into one territory "
            "without cutting through another's; remove some of its pins"
        ) from None
    except FleetError as error:
        raise RepartoError(_explain(model, error, trucks)) from None
    return found, None


def _check_fleet(model: Model, continuity: Continuity, bound: LowerBound, trucks: int) -> None:
    pinned, cells = len(set(continuity.pins.values())), len(model.problem.cells)
    if trucks < bound.trucks:
        raise InputError(f"--trucks {trucks} is too few: at least {bound.trucks} are needed. {bound.explanation}")
    if trucks < pinned:
        raise InputError(f"--trucks {trucks} is too few: the pins name {pinned} territories")
    if trucks > cells:
        raise InputError(f"--trucks {trucks} is too many: the customers have only {cells} addresses")


def _explain(model: Model, error: FleetError, trucks: int | None) -> str:
    binding = describe_violation(model, error.routes) if error.routes.violation_s.any() else "broke max_compactness"
    if error.found is None:
        return f"No plan was found that keeps the pins: the nearest {binding}. Remove some pins, or allow more time."
    advice = f"A plan with {error.found} exists; use that many, or allow more time."
    return f"No plan was found with --trucks {trucks}: the nearest {binding}. {advice}"
