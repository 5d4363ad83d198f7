"""The error of ETAs with and without suggestions, and how many suggestions are right."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.learning.trial import ARMS, run_trial
from benchmarks.runner import BenchmarkRunner, Measurements, print_table
from reparto import plan_month
from reparto.demo.example.history import invent_months

SEEDS = (1, 2, 3)  # the rules were tuned on seeds from 100
CUSTOMERS, HELD_OUT_DAYS, PLAN_S = 600, 10, 15


def measure(seed: int, customers: int = CUSTOMERS, held_out: int = HELD_OUT_DAYS) -> Measurements:
    """The first month is planned and observed. The days that follow have the orders of its customers only."""
    first, second = invent_months(seed, customers, 2)
    plan, dates = plan_month(first, time_limit_s=PLAN_S).plan, sorted({own.date for own in second.orders})[:held_out]
    later = [own for own in second.orders if own.date in dates and own.customer_id in first.customers]
    with TemporaryDirectory() as folder:
        return run_trial(Path(folder), plan, replace(first, orders=first.orders + later), held_out, seed)


def eta_errors(runner: BenchmarkRunner) -> None:
    seeds = runner.seeds or SEEDS
    print_results({seed: runner.saved(f"learning-{seed}", partial(measure, seed)) for seed in seeds})


def print_results(trials: dict[int, Measurements]) -> None:
    def row(label: object, own: list[Measurements]) -> list[object]:
        cells = [
            "{:.1f} ({:.1f})".format(*(fmean(trial[arm][kind][name] for trial in own) for name in ("mean", "median")))
            for kind in ("planned", "live")
            for arm in ARMS
        ]
        return [label, sum(trial["stops"] for trial in own), *cells]

    print("The mean absolute error on the held-out days in minutes, with the median in brackets:\n")
    heads = [f"{kind}: {arm}" for kind in ("Planned arrival", "Live ETA") for arm in ARMS]
    rows = [row(seed, [trial]) for seed, trial in trials.items()]
    print_table(["Seed", "Stops", *heads], [*rows, row("Average", list(trials.values()))])

    rows = []
    for kind, label in (("service_time", "Service time"), ("position", "Position")):
        names = ("wrong", "suggested", "needed", "close", "frequent")
        wrong, suggested, needed, close, frequent = (sum(own[kind][n] for own in trials.values()) for n in names)
        shares = (needed, suggested), (close, suggested), (needed, wrong), (needed, frequent)
        rows.append([label, wrong, suggested, *(f"{part / whole:.0%}" if whole else "none" for part, whole in shares)])
    recalls = ["Recall", "Recall with 3 or more orders"]
    print_table(["Kind", "Wrong on file", "Suggested", "Precision", "Close to the truth", *recalls], rows)
