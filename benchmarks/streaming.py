"""Kafka, Faust and PostgreSQL under load, as Markdown: `python -m benchmarks.streaming PLAN NEXT_MONTH`.

It needs `make stack-up`, and leaves its topics there.
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.streams import orders, pings
from benchmarks.streams.company import Company
from reparto import read_month
from reparto.plans.folder.plan import read_plan
from stack.control import Stack
from stack.site import Site

PARTS = ("rate", "latency", "orders", "memory")


@contextmanager
def opened(stack: Stack, company: Company) -> Iterator[Site]:
    with tempfile.TemporaryDirectory() as logs, closing(Site(stack.settings(), Path(logs))) as site:
        company.open(site)
        yield site


def measure(stack: Stack, company: Company, parts: list[str], load: float | None) -> Iterator[tuple[str, str, str]]:
    if "rate" in parts or ("latency" in parts and not load):
        with opened(stack, company) as site:
            count, bare, ours = pings.rates(site, company)
        load = load or ours / 2
        figures = f"{ours:,.0f} a second against {bare:,.0f}, over {count:,}"
        yield "Pings, against a bare agent", figures, f"{ours / bare:.0%}"
    if "latency" in parts:
        with opened(stack, company) as site:
            seconds = pings.latencies_s(site, company, load)
        figures = f"{len(seconds)} alerts at {load:,.0f} pings a second; median {np.median(seconds):.2f} s"
        yield "Ping to alert, p99", figures, f"{np.percentile(seconds, 99):.2f} s"
    if "orders" in parts:
        yield from _against_pyvrp(stack, company)
    if "memory" in parts:
        with opened(stack, company) as site:
            samples = pings.memory_mb(site, company)
        figures = ", ".join(f"{mb:.0f} MB at {count:,}" for count, mb in samples)
        yield "Memory, last day against first", figures, f"{samples[-1][1] / samples[0][1]:.2f}"


def _against_pyvrp(stack: Stack, company: Company) -> Iterator[tuple[str, str, str]]:
    with opened(stack, company) as site:
        ours_s, day = orders.dispatch_s(site, company)
    routed = sum(len(stop.order_ids) for route in day.routes for stop in route.stops)
    done = f"{routed:,} routed and {len(day.unserved)} unserved in {ours_s:.2f} s"
    fleets = {
        "as many trucks": [sum(route.depot_id == plan.depot.id for route in day.routes) for plan in company.plans],
        "every spare": [len(plan.territories) + plan.depot.spare_trucks for plan in company.plans],
    }
    for name, trucks in fleets.items():
        theirs_s = orders.pyvrp_s(company, trucks)
        figures = f"{done}, against {theirs_s:.2f} s with {sum(trucks)} trucks"
        yield f"Orders, against PyVRP with {name}", figures, f"{ours_s / theirs_s:.2f} of its time"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path, help="a folder written by `reparto plan`")
    parser.add_argument("month", type=Path, help="the month after the plan's")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--load", type=float, help="pings a second for the latency; by default half the rate")
    arguments = parser.parse_args()
    stack = Stack(Path(".stack"))
    if not (stack.folder / "env").exists():
        parser.error("run `make stack-up` first")
    company = Company(read_plan(arguments.plan), read_month(arguments.month))
    print(f"On {' and '.join(stack.products())}.\n\n| Measure | Figures | Result |\n|---|---|---|")
    for row in measure(stack, company, arguments.only, arguments.load):
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
