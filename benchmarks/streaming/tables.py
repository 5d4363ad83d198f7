"""The streaming benchmarks. Each starts a broker and a database of its own."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from benchmarks.planner import first_plan
from benchmarks.runner import BenchmarkRunner, print_table
from benchmarks.streaming import orders, pings
from benchmarks.streaming.company import Company
from reparto import read_month, read_plan
from stack.control import temporary_stack
from stack.site import Site

HEADER = ["Measure", "Figures", "Result"]


@contextmanager
def _running(runner: BenchmarkRunner) -> Iterator[tuple[Site, Company]]:
    plan = read_plan(first_plan(runner, "region/2026-03")["folder"])
    company = Company(plan, read_month(runner.month("region/2026-04")))
    with temporary_stack() as stack, closing(Site(stack.settings(), stack.folder)) as site:
        print(f"On {' and '.join(stack.products())}.\n")
        company.publish_plans(site)
        yield site, company


def _rates(runner: BenchmarkRunner) -> tuple[int, float, float]:
    def measure() -> dict[str, tuple[int, float, float]]:
        with _running(runner) as (site, company):
            return {"rates": pings.rates(site, company)}

    count, bare, ours = runner.saved("ping rates", measure)["rates"]
    return count, bare, ours


def ping_rate(runner: BenchmarkRunner) -> None:
    count, bare, ours = _rates(runner)
    figures = f"{ours:,.0f} a second against {bare:,.0f}, over {count:,}"
    print_table(HEADER, [["Pings, against a bare agent", figures, f"{ours / bare:.0%}"]])


def alert_latency(runner: BenchmarkRunner) -> None:
    load = runner.load or _rates(runner)[2] / 2
    with _running(runner) as (site, company):
        seconds = pings.latencies_s(site, company, load)
    figures = f"{len(seconds)} alerts at {load:,.0f} pings a second; median {np.median(seconds):.2f} s"
    print_table(HEADER, [["Ping to alert, p99", figures, f"{np.percentile(seconds, 99):.2f} s"]])


def order_time(runner: BenchmarkRunner) -> None:
    with _running(runner) as (site, company):
        ours_s, day = orders.dispatch_s(site, company)
    routed = sum(len(stop.order_ids) for route in day.routes for stop in route.stops)
    done = f"{routed:,} routed and {len(day.unserved)} unserved in {ours_s:.2f} s"
    fleets = {
        "as many trucks": [sum(route.depot_id == plan.depot.id for route in day.routes) for plan in company.plans],
        "every spare": [len(plan.territories) + plan.depot.spare_trucks for plan in company.plans],
    }
    rows = []
    for name, trucks in fleets.items():
        theirs_s = orders.pyvrp_s(company, trucks)
        figures = f"{done}, against {theirs_s:.2f} s with {sum(trucks)} trucks"
        rows.append([f"Orders, against PyVRP with {name}", figures, f"{ours_s / theirs_s:.2f} of its time"])
    print_table(HEADER, rows)


def worker_memory(runner: BenchmarkRunner) -> None:
    with _running(runner) as (site, company):
        samples = pings.memory_mb(site, company)
    figures = ", ".join(f"{mb:.0f} MB at {count:,}" for count, mb in samples)
    print_table(HEADER, [["Memory, last day against first", figures, f"{samples[-1][1] / samples[0][1]:.2f}"]])
