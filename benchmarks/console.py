"""The console's page times in Chromium, with the usual number of customers and with ten times as many."""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

from benchmarks.planner import large_month
from benchmarks.runner import BenchmarkRunner, Measurements, command, print_table
from reparto import read_month
from reparto.app.server import serving
from reparto.demo.simulator.client import ApiClient
from reparto.demo.simulator.play import fleet_pings, send_orders, send_pings
from reparto.platform.settings import Settings
from stack.browser import launch_chromium

REPEATS = 5
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def measure(month_folder: Path, plan_folder: str) -> Measurements:
    """Times the pages on the history's busiest day, with the trucks a quarter of the way through it."""
    month = read_month(month_folder)
    dates = [order.date for order in month.orders]
    with TemporaryDirectory() as data:
        command("publish", plan_folder, "--data", data)
        settings = Settings(data=Path(data), database_url=None, broker=None, port=0)
        with serving(settings) as url, closing(ApiClient(url)) as client, sync_playwright() as playwright:
            day = send_orders(client, month, max(set(dates), key=dates.count))
            pings = fleet_pings(month.depot, day, None, seed=0)
            list(send_pings(client, pings[: len(pings) // 4], pace=None))
            page = launch_chromium(playwright).new_page()
            rounds = [_round(page, url, day.routes[0].stops[0].customer_id) for _ in range(REPEATS)]
    return {name: median(each[name] for each in rounds) for name in rounds[0]}


def _round(page: Page, url: str, customer_id: str) -> Measurements:
    def timed(act: Callable[[], object], result: str) -> float:
        began = time.monotonic()
        act()
        page.wait_for_function("(result) => document.querySelector(result)", arg=result)
        page.evaluate(PAINTED)
        return time.monotonic() - began

    page.goto("about:blank")
    return {
        "Open Today": timed(lambda: page.goto(url), "#map .territory"),
        "Search": timed(lambda: page.fill(".search", customer_id), "#panel:not(:has(.figures)) .row"),
        "Choose a truck": timed(lambda: page.dispatch_event("button.row", "click"), "#map .stop"),
        "Open Plans": timed(lambda: page.goto(f"{url}/#/plans"), ".leaflet-dots-pane canvas"),
    }


def page_times(runner: BenchmarkRunner) -> None:
    usual, large = (
        runner.saved(f"console {month.name}", partial(measure, month, runner.plan(month, *flags)["folder"]))
        for month, flags in (
            (runner.month("region/2026-03"), ("--seed", 0)),
            (large_month(runner, "18,000 customers"), ()),
        )
    )
    rows = [[name, f"{usual[name]:.2f}", f"{large[name]:.2f}", f"{large[name] / usual[name]:.1f}"] for name in usual]
    print_table(["Step", "1,800 customers, s", "18,000, s", "Ratio"], rows)
