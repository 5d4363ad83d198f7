"""Compares the speed of this tree's searches with that of another checkout.

    python -m benchmarks.moves DATA_FOLDER OTHER_CHECKOUT [--repeats N] [--only WORD]

Each checkout runs in a process of its own, on one thread, with the Python of its `.venv`. Both do the same seeded
work for a fixed number of iterations, in turns, and are timed in processor time. The ratio is the median over the
turns of this tree's speed divided by the other's.
"""

import argparse
import hashlib
import json
import pkgutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

MONTHS = ("region/2026-03", "iowa/2022-03")
ANNEALING_ITERATIONS, HANDOVER_DAYS, HANDOVER_GROWTH, ROUTES = 24, 3, 1.1, 300

# Where each name is found. The second place is that of release 0.1.0.
PLACES: dict[str, tuple[str, ...]] = {
    "Model": ("reparto.planner.plan.model:MonthModel", "reparto.planner.model:Model"),
    "best_order": ("reparto.dispatch.rules.truck:best_order", "reparto.dispatch.truck:best_order"),
    "Annealer": ("reparto_solver.territory.annealing.annealer:Annealer", "reparto_solver.best.annealer:Annealer"),
    "solve_best": ("reparto_solver.territory.annealing.solve:solve_best", "reparto_solver.best.solve:solve_best"),
    "solve_paper": ("reparto_solver.territory.paper.solve:solve_paper", "reparto_solver.paper.solve:solve_paper"),
    "lower_bound": ("reparto_solver.territory.bounds:lower_bound", "reparto_solver.bounds:lower_bound"),
    "sample": ("reparto_solver.territory.scenarios:with_only_scenarios", "reparto_solver.forecast:imagine"),
    "simulate": ("reparto_solver.territory.simulation:simulate", "reparto_solver.rehearsal:rehearse"),
    "route_on_usual_trucks": ("reparto_solver.territory.simulation:route_on_usual_trucks",),
    "OpenTruck": ("reparto.dispatch.rules.truck:OpenTruck",),
    "fleet_of": ("reparto.model.fleet:fleet_of",),
    "share_stops": ("reparto_solver.territory.simulation:share_stops", "reparto_solver.rehearsal:share_out"),
}

Measurement = tuple[float, int, Any]  # Processor seconds, the units of work done, and the result.


def place_of(name: str) -> str:
    for place in PLACES[name]:
        try:
            pkgutil.resolve_name(place)
        except (ImportError, AttributeError):
            continue
        return place
    raise SystemExit(f"{sys.executable} has {name} in none of {PLACES[name]}. Add its place to PLACES.")


def find(name: str) -> Any:
    return pkgutil.resolve_name(place_of(name))


class IterationBudget:
    """Stops a search after a number of iterations. With `finishes`, the work that ends a plan is done too."""

    def __init__(self, limit: int, *, finishes: bool) -> None:
        self._limit, self._count, self._finishes = limit, 0, finishes

    def spend(self, trucks: int | None) -> float:
        self._count += 1
        return min(1, self._count / self._limit)

    def must_stop(self) -> bool:
        return not self._finishes and self._count >= self._limit

    overdrawn = must_stop  # This is its name in release 0.1.0.


@cache
def model_of(month: str) -> Any:
    from reparto import read_month

    return find("Model")(read_month(month))


def plan_of(month: str) -> Any:
    model, budget = model_of(month), IterationBudget(ANNEALING_ITERATIONS, finishes=False)
    floor = find("lower_bound")(model.problem).trucks
    return find("solve_best")(model.problem, budget, 1, 1, floor, forecast=model.forecast())


kept_plan_of = cache(plan_of)


def moves_tried(annealer: Any) -> int:
    """Release 0.1.0 does not count its moves. If its result is the same, it tried the same ones."""
    counters = getattr(annealer.search.move, "counters", None)
    return 0 if counters is None else int(counters[0].moves)


def annealing(month: str) -> Measurement:
    """Time every epoch of the default method, in all its phases."""
    run_epoch, seconds, moves = find("Annealer").run_epoch, 0.0, 0

    def timed(annealer: Any, *arguments: int) -> None:
        nonlocal seconds, moves
        moves_before, began_s = moves_tried(annealer), time.process_time()
        run_epoch(annealer, *arguments)
        seconds, moves = seconds + time.process_time() - began_s, moves + moves_tried(annealer) - moves_before

    with patch.object(find("Annealer"), "run_epoch", timed):
        plan = plan_of(month)
    return seconds, moves, (plan.owner.tolist(), plan.next.tolist())


def paper(month: str) -> Measurement:
    """Time as many attempts at elimination as there are cells. The last few, which fail, take most of the time."""
    problem, began_s = model_of(month).problem, time.process_time()
    plan = find("solve_paper")(problem, IterationBudget(len(problem.cells), finishes=False), 1)
    return time.process_time() - began_s, len(problem.cells), (plan.owner.tolist(), plan.next.tolist())


def has_types(model: Any) -> bool:
    """Release 0.1.0 has one type of truck, so its functions take the depot, the owners and a count of spare trucks."""
    return hasattr(model.problem, "kinds")


def truck_of(model: Any) -> Any:
    depot = model.month.depot
    if not has_types(model):
        return depot
    (truck,) = find("fleet_of")(depot)
    return find("OpenTruck")(depot, "", truck, truck.limits)


def sequencing(month: str, rounds: int) -> Measurement:
    """Insert one stop into each of some routes as dispatch does, which includes building the arrays."""
    model, best_order = model_of(month), find("best_order")
    to_plan = getattr(model, "to_plan", None) or model.read  # The second is its name in release 0.1.0.
    routes = [[timed.stop for timed in route.stops] for route in to_plan(kept_plan_of(month))[1][:ROUTES]]
    truck, began_s = truck_of(model), time.process_time()
    orders = [best_order(truck, stops[1:], stops[:1], rounds) for stops in routes]
    seconds = time.process_time() - began_s
    return seconds, rounds * len(routes), [[stop.customer.customer_id for stop in order] for order in orders]


def handover(month: str) -> Measurement:
    """Time the handover searches of some enlarged days. One that needs no handover ends before its last round."""
    model, share_stops, seconds, rounds, results = model_of(month), find("share_stops"), 0.0, 0, []
    forecast, plan = model.forecast(), kept_plan_of(month)
    days = forecast.draw(np.argsort(forecast.work)[-HANDOVER_DAYS:], np.random.default_rng(0), HANDOVER_GROWTH)

    def timed(*arguments: Any, **options: Any) -> Any:
        nonlocal seconds, rounds
        began_s = time.process_time()
        results.append(share_stops(*arguments, **options))
        seconds, rounds = seconds + time.process_time() - began_s, rounds + options["rounds"]
        return results[-1]

    with patch(place_of("share_stops").replace(":", "."), timed):
        problem = find("sample")(model.problem, days)
        if has_types(model):
            find("simulate")(problem, find("route_on_usual_trucks")(problem, plan.layout), [problem.truck] * 2)
        else:
            find("simulate")(problem, plan.owner, 2)
    return seconds, rounds, results


CASES: dict[str, tuple[str, Callable[[str], Measurement]]] = {
    "annealing": ("moves", annealing),
    "paper": ("eliminations", paper),
    "sequencing, 30 rounds": ("rounds", lambda month: sequencing(month, 30)),
    "sequencing, 600 rounds": ("rounds", lambda month: sequencing(month, 600)),
    "handover": ("rounds", handover),
}


def serve_requests() -> None:
    for line in sys.stdin:
        case, month = json.loads(line)
        seconds, units, result = CASES[case][1](month)
        print(json.dumps([seconds, units, hashlib.sha256(repr(result).encode()).hexdigest()]), flush=True)


@contextmanager
def worker(python: str | Path) -> Iterator[Callable[[str, Path], Measurement]]:
    command = [python, "-P", __file__, "--worker"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def measure(case: str, month: Path) -> Measurement:
            assert process.stdin
            assert process.stdout
            print(json.dumps([case, str(month)]), file=process.stdin, flush=True)
            if not (line := process.stdout.readline()):
                raise SystemExit(f"The case {case!r} failed under {python}.")
            return tuple(json.loads(line))

        yield measure


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the speed of the searches with that of another checkout.")
    parser.add_argument("data", type=Path, help=f"the folder with {' and '.join(MONTHS)}")
    parser.add_argument("other", type=Path, help="another checkout, with a .venv of its own")
    parser.add_argument("--repeats", type=int, default=5, help="the number of timed turns")
    parser.add_argument("--only", default="", help="run only the cases whose name contains this")
    options = parser.parse_args()
    print("| Month | Search | Unit | A second, here | A second, other | Ratio | Range | Same result |")
    print("|---" * 8 + "|")
    with ExitStack() as stack:
        workers = [stack.enter_context(worker(p)) for p in (sys.executable, options.other / ".venv/bin/python")]
        for month in MONTHS:
            for case in (case for case in CASES if options.only in case):
                runs: tuple[list[Measurement], ...] = [], []
                for turn in range(1 + options.repeats):  # The first turn compiles, and is not counted.
                    for side in (turn % 2, 1 - turn % 2):
                        runs[side].append(workers[side](case, options.data / month))
                (_, units, result), (_, other_units, other_result) = runs[0][0], runs[1][0]
                here = [units / seconds for seconds, _, _ in runs[0][1:]]
                other = [(other_units or units) / seconds for seconds, _, _ in runs[1][1:]]
                ratios = [ours / theirs for ours, theirs in zip(here, other, strict=True)]
                print(
                    f"| {month} | {case} | {CASES[case][0]} | {statistics.median(here):,.0f} "
                    f"| {statistics.median(other):,.0f} | {statistics.median(ratios):.2f} "
                    f"| {min(ratios):.2f} to {max(ratios):.2f} | {'yes' if result == other_result else 'no'} |",
                    flush=True,
                )


if __name__ == "__main__":
    serve_requests() if sys.argv[1:] == ["--worker"] else main()
