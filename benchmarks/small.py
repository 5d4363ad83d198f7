"""The three methods on small instances with known optima, in the form of the paper's Table 3."""

import csv
import time
from collections import Counter
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from threading import Event

from benchmarks.runner import BenchmarkRunner, print_table
from reparto import plan_month, read_month
from reparto.model.month import Month
from reparto.model.routes import Route
from reparto.planner.plan.budget import PlanBudget
from reparto.planner.plan.lower_bound import prove_lower_bound
from reparto.planner.plan.model import MonthModel
from reparto_schemas.plan import Plan
from reparto_solver.territory.annealing.solve import solve_best
from reparto_solver.territory.exact.highs import solve_with_highs
from reparto_solver.territory.exact.solve import solve_exact, solve_with_either

EXACT_LIMIT_S = 60
HEURISTIC_LIMIT_S = 3
START_ITERATIONS = 10
SOLOMON_UNIT_S = 12


@dataclass(frozen=True)
class InstanceResult:
    trucks: int
    compactness: float
    travel: float
    seconds: float
    solver: str | None = None
    is_proved: bool = False


def measure(plan: Plan, routes: list[Route]) -> tuple[int, float, float]:
    compactness = fmean(territory.compactness for territory in plan.territories)
    return len(plan.territories), compactness, sum(route.driving_s for route in routes) / SOLOMON_UNIT_S


def run_exact(month: Month, _optimum: int, *, highs: bool, loose: bool) -> InstanceResult:
    budget = PlanBudget(None, START_ITERATIONS, None, Event(), 0)
    started, model = time.monotonic(), MonthModel(month)
    floor = prove_lower_bound(model).trucks
    proof = solve_exact(
        model.problem,
        solve_best(model.problem, budget, 0, 1, floor),
        lambda: max(0, started + EXACT_LIMIT_S - time.monotonic()),
        floor=floor,
        loose=loose,
        solve=solve_with_highs if highs else solve_with_either,
    )
    trucks, compactness, travel = measure(*model.to_plan(proof.found))
    return InstanceResult(trucks, compactness, travel, time.monotonic() - started, proof.solver, proof.bound == trucks)


def run_heuristic(month: Month, optimum: int, *, method: str) -> InstanceResult:
    """As in the paper, the search stops at the known optimum, and is timed to when it first had its final fleet."""
    stop = Event()
    result = plan_month(
        month,
        method=method,
        time_limit_s=HEURISTIC_LIMIT_S,
        threads=1,
        stop=stop,
        on_progress=lambda progress: stop.set() if progress.trucks == optimum else None,
    )
    return InstanceResult(*measure(result.plan, result.routes), result.run.trucks_by_second[-1][0])


def print_tables(runs: dict[str, dict[str, InstanceResult]], optima: dict[str, int]) -> None:
    classes = {kind: [name for name in optima if name[:-2] == kind] for kind in sorted({name[:-2] for name in optima})}
    figures = {"ANV": ("trucks", 1), "ACR": ("compactness", 1), "ATT": ("travel", 1), "ACPU": ("seconds", 3)}
    rows = [
        [kind]
        + [
            f"{fmean(getattr(of_method[name], field) for name in names):.{decimals}f}"
            for of_method in runs.values()
            for field, decimals in figures.values()
        ]
        for kind, names in (classes | {"All": list(optima)}).items()
    ]
    print_table(["Class", *(f"{method} {figure}" for method in runs for figure in figures)], rows)
    print(f"Means of trucks, compactness, travel time in Solomon's units of {SOLOMON_UNIT_S} s, and seconds.\n")

    rows = []
    for method, of_method in runs.items():
        missed = [name for name, run in of_method.items() if run.trucks != optima[name]]
        slowest, slowest_run = max(of_method.items(), key=lambda pair: pair[1].seconds)
        solvers = Counter(run.solver for run in of_method.values() if run.solver)
        rows.append(
            [
                method,
                f"{len(optima) - len(missed)} of {len(optima)}" + (f" (not {', '.join(missed)})" if missed else ""),
                str(sum(run.is_proved for run in of_method.values())) if solvers else "",
                f"{slowest_run.seconds:.2f} s ({slowest})",
                ", ".join(f"{solver} on {count}" for solver, count in solvers.most_common()),
            ]
        )
    print_table(["Method", "Equals the optimum", "Proved optimal", "Slowest", "Solver"], rows)


def small_instances(runner: BenchmarkRunner) -> None:
    folder = runner.month("small")
    with (folder / "optimum.csv").open(newline="", encoding="utf-8") as file:
        optima = {row["instance"]: int(row["territories"]) for row in csv.DictReader(file)}
    months = {name: read_month(folder / name) for name in optima}
    methods = {
        "exact": partial(run_exact, highs=runner.highs, loose=runner.loose),
        "paper": partial(run_heuristic, method="paper"),
        "best": partial(run_heuristic, method="best"),
    }
    runs, first = {}, next(iter(optima))
    for method, run in methods.items():
        run(months[first], optima[first])  # loads the kernels and the solver before anything is timed
        runs[method] = {name: run(month, optima[name]) for name, month in months.items()}
    print_tables(runs, optima)
