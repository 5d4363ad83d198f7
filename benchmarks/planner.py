"""The planner's fleets, compactness and speed."""

import json
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from threading import Event

from benchmarks.reference import compare_driving
from benchmarks.runner import BenchmarkRunner, Measurements, command, print_table
from reparto import plan_month, read_month
from reparto.planner.plan.budget import PlanProgress
from reparto.planner.plan.cli import EXIT_S

SEEDS = range(5)
MAIN_MONTHS = {"region/2026-03": 13, "metro/2026-03": 13, "iowa/2022-03": 14}  # with the target fleet of `threads`
OTHER_MONTHS = ("region/2026-04", "region/2026-05", "region/2026-06", "metro/2026-04", "iowa/2022-04", "bosnia/2026-03")
PAPER_S = 600
THREAD_SEEDS = range(7)


def default_plans(runner: BenchmarkRunner, month: str) -> list[Measurements]:
    seeds = runner.seeds or (SEEDS if month in MAIN_MONTHS else SEEDS[:1])
    return [runner.plan(month, "--seed", seed) for seed in seeds]


def first_plan(runner: BenchmarkRunner, month: str) -> Measurements:
    return runner.plan(month, "--seed", SEEDS[0])


def trucks_at(plan: Measurements, seconds: float) -> float:
    return min((trucks for at_s, trucks in plan["trucks_by_second"] if at_s <= seconds), default=float("inf"))


def seconds_to(plan: Measurements, fleet: int) -> float:
    return min((at_s for at_s, trucks in plan["trucks_by_second"] if trucks <= fleet), default=float("inf"))


def fleets(runner: BenchmarkRunner) -> None:
    rows = []
    for month in runner.months or (*MAIN_MONTHS, *OTHER_MONTHS):
        plans = default_plans(runner, month)
        rows.append(
            [
                month,
                plans[0]["lower_bound"],
                median(trucks_at(plan, 10) for plan in plans),
                ", ".join(str(plan["territories"]) for plan in plans),
                f"{median(seconds_to(plan, plan['territories']) for plan in plans):.1f}",
                f"{median(plan['mean_compactness'] for plan in plans):.2f}",
                f"{median(plan['driving_hours'] for plan in plans):,.0f}",
                f"{max(plan['wall_s'] for plan in plans):.1f}",
                f"{max(plan['peak_mb'] for plan in plans):.0f}",
            ]
        )
    header = ["Month", "Bound", "Trucks at 10 s", "At the end, by seed", "Found at, s", "Compactness", "Driving, h"]
    print_table([*header, "Longest run, s", "Most memory, MB"], rows)


def against_the_paper(runner: BenchmarkRunner) -> None:
    """The columns of the paper's Table 4."""
    rows = []
    for month in MAIN_MONTHS:
        paper, plans = runner.paper(month, PAPER_S), default_plans(runner, month)
        matched_s = median(seconds_to(plan, paper["territories"]) for plan in plans)
        rows.append(
            [
                month,
                trucks_at(paper, 60),
                *(paper["territories"], f"{paper['driving_hours']:,.0f}", paper["mean_compactness"]),
                f"{seconds_to(paper, paper['territories']):.0f}",
                f"{matched_s:.1f}",
                f"{median(plan['driving_hours'] for plan in plans) / paper['driving_hours'] - 1:+.1%}",
            ]
        )
    paper_columns = ["NV, 1 min", "NV, 10 min", "TT, h", "ACR", "CPU to that NV, s"]
    print_table(["Month", *(f"paper {name}" for name in paper_columns), "best to that NV, s", "best ΔTT"], rows)
    _plot(runner)


def _plot(runner: BenchmarkRunner) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, len(MAIN_MONTHS), figsize=(11, 3.3), layout="constrained")
    for panel, month in zip(axes, MAIN_MONTHS, strict=True):
        plans = default_plans(runner, month)
        lines = [(plan, "#1769aa", "-", "best") for plan in plans] + [
            (runner.paper(month, PAPER_S), "#c2410c", "--", "paper")
        ]
        for number, (plan, colour, style, label) in enumerate(lines):
            seconds, trucks = zip(*plan["trucks_by_second"], (plan["wall_s"], plan["territories"]), strict=True)
            shown = label if number in (0, len(plans)) else None
            panel.step(seconds, trucks, where="post", color=colour, linestyle=style, alpha=0.7, label=shown)
        panel.axhline(plans[0]["lower_bound"], color="grey", linestyle=":", label="lower bound")
        panel.set(
            title=month, xscale="log", xlim=(0.3, PAPER_S), ylim=(11, 24), yticks=range(12, 25, 2), xlabel="Seconds"
        )
        panel.xaxis.set_major_formatter("{x:g}")
        panel.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("Trucks")
    axes[0].legend(frameon=False)
    figure.savefig(runner.out / "trucks-by-time.png", dpi=110)


def driving(runner: BenchmarkRunner) -> None:
    rows = []
    for month in MAIN_MONTHS:
        folder = Path(first_plan(runner, month)["folder"])
        found = runner.saved(f"driving {month}", partial(compare_driving, runner.month(month), folder))
        rows.append([month, found["routes"], found["solved"], f"{found['ours_s'] / found['pyvrp_s']:.4f}"])
    print_table(["Month", "Truck-days", "Feasible in PyVRP", "Our driving ÷ PyVRP's"], rows)


def threads(runner: BenchmarkRunner) -> None:
    def time_both(name: str, fleet: int) -> Measurements:
        month = read_month(runner.month(name))
        times: dict[str, list[float]] = {"1": [], "2": []}
        plan_month(month, iterations=1, robust=False)
        for seed in THREAD_SEEDS:
            for count, seconds in times.items():
                stop = Event()
                run = plan_month(
                    month,
                    seed=seed,
                    threads=int(count),
                    time_limit_s=150,
                    stop=stop,
                    on_progress=partial(_stop_at, fleet, stop),
                ).run
                reached = seconds_to({"trucks_by_second": run.trucks_by_second}, fleet)
                seconds.append(reached - run.trucks_by_second[0][0])
        return times

    rows = []
    for month, fleet in MAIN_MONTHS.items():
        one, two = map(median, runner.saved(f"threads {month}", partial(time_both, month, fleet)).values())
        rows.append([month, fleet, f"{one:.2f}", f"{two:.2f}", f"{two / one:.2f}"])
    print_table(["Month", "Trucks", "One thread, s", "Two, s", "Ratio"], rows)


def _stop_at(fleet: int, stop: Event, progress: PlanProgress) -> None:
    if progress.trucks and progress.trucks <= fleet:
        stop.set()


def start_up(runner: BenchmarkRunner) -> None:
    """The time to the first plan is by the command's own clock, which includes Python's start."""

    def measure() -> Measurements:
        with TemporaryDirectory() as scratch:
            out, runs = Path(scratch) / "plan", []
            for _ in range(10):
                cost = command(
                    "plan", runner.month("small/R101"), "--out", out, "--iterations", 5, NUMBA_CACHE_DIR=scratch
                )
                found_s = json.loads((out / "summary.json").read_text())["trucks_by_second"][0][0]
                runs.append((found_s - EXIT_S, cost["wall_s"]))
        planned_s, later_s = map(median, zip(*runs[1:], strict=True))
        return {"first_s": runs[0][1], "planned_s": planned_s, "later_s": later_s}

    figures = [f"{seconds:.2f}" for seconds in runner.saved("start-up", measure).values()]
    print_table(["First run, s", "Later runs: to the first plan, s", "Later runs: all, s"], [figures])
