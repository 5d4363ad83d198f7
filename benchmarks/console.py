"""The console's page times in Chromium: with ten times the usual number of customers, and with seventeen depots."""

import datetime as dt
import multiprocessing
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.runner import BenchmarkRunner, Measurements, command, print_table
from benchmarks.scale import large_month
from benchmarks.streaming.company import Company
from reparto import read_month
from reparto.app.bootstrap import Services
from reparto.app.server import serving
from reparto.demo.simulator.client import ApiClient
from reparto.demo.simulator.drive import drive
from reparto.demo.simulator.play import fleet_pings, send_orders, send_pings
from reparto.plans.folder.plan import read_plan
from reparto.platform.settings import Settings
from stack.browser import launch_chromium

REPEATS = 5
COLD_STARTS = 3
NOON = dt.time(12)
HIJACK_EVERY = 40
PINGS_PER_BATCH = 10_000
OPENED = {"today": "#map .territory", "depots": ".depots .card"}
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


def _timed(page: Page, act: Callable[[], object], result: str) -> float:
    began = time.monotonic()
    act()
    page.wait_for_function("(result) => document.querySelector(result)", arg=result)
    page.evaluate(PAINTED)
    return time.monotonic() - began


def _round(page: Page, url: str, customer_id: str) -> Measurements:
    timed = partial(_timed, page)
    page.goto("about:blank")
    return {
        "Open Today": timed(lambda: page.goto(url), "#map .territory"),
        "Search": timed(lambda: page.fill(".search", customer_id), "#panel:not(:has(.figures)) .row"),
        "Choose a truck": timed(lambda: page.dispatch_event("button.row", "click"), "#map .stop"),
        "Open Plans": timed(lambda: page.goto(f"{url}/#/plans"), ".leaflet-dots-pane canvas"),
    }


def run_until_noon(company: Company, settings: Settings) -> dt.datetime:
    """Stores every depot's plan, its orders and its morning's pings, and returns the time reached."""
    depots, rng = {plan.depot.id: plan.depot for plan in company.plans}, np.random.default_rng(0)
    noon = dt.datetime.combine(company.date, NOON, ZoneInfo(company.plans[0].depot.timezone))
    now = noon - dt.timedelta(days=1)
    with closing(Services(settings.database(), lambda: now)) as services:
        for plan in company.plans:
            services.plans.publish(plan)
        services.dispatch.take_up_plans()
        services.take_orders(company.orders(company.date))
        for job in services.dispatch.jobs():
            now = noon - dt.timedelta(hours=6, minutes=30)  # after the cut-off, so that no server has to re-optimise
            job.step()
        pings = [
            ping
            for number, route in enumerate(services.days.day(company.date, None).routes, 1)
            for ping in drive(depots[route.depot_id], route, rng, hijacked=number % HIJACK_EVERY == 0)
            if ping.time <= noon
        ]
        pings.sort(key=lambda ping: ping.time)
        for first in range(0, len(pings), PINGS_PER_BATCH):
            batch = pings[first : first + PINGS_PER_BATCH]
            now = batch[-1].time
            services.take_pings(batch)
    return noon


def _serve(settings: Settings, now: dt.datetime, parent: Connection) -> None:
    with serving(settings, lambda: now) as url:
        parent.send(url)
        parent.recv()


@contextmanager
def _new_server(settings: Settings, now: dt.datetime) -> Iterator[str]:
    """A process of its own starts with every cache empty."""
    context = multiprocessing.get_context("spawn")
    own_end, other_end = context.Pipe()
    process = context.Process(target=_serve, args=(settings, now, other_end))
    process.start()
    other_end.close()
    try:
        yield own_end.recv()
    finally:
        own_end.send(None)
        process.join()


def measure_overview(settings: Settings, now: dt.datetime) -> Measurements:
    """Cold is the first page that a new server gives to a new browser. Warm is the median of the next ones."""
    times: dict[str, list[float]] = {f"{state} {name}": [] for state in ("cold", "warm") for name in OPENED}
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for name, result in [*OPENED.items()] * COLD_STARTS:
            with _new_server(settings, now) as url, browser.new_context() as context:
                page = context.new_page()
                for state in ["cold"] + ["warm"] * REPEATS:
                    page.goto("about:blank")
                    times[f"{state} {name}"].append(_timed(page, partial(page.goto, f"{url}/#/{name}"), result))
    return {name: median(own) for name, own in times.items()}


def _overview_times(runner: BenchmarkRunner) -> Measurements:
    plan = read_plan(runner.plan(runner.month("region/2026-03"), "--seed", 0)["folder"])
    company = Company(plan, read_month(runner.month("region/2026-04")))
    with TemporaryDirectory() as data:
        settings = Settings(data=Path(data), database_url=None, broker=None, port=0)
        return measure_overview(settings, run_until_noon(company, settings))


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
    times = runner.saved("console overview", partial(_overview_times, runner))
    pairs = {state: (times[f"{state} today"], times[f"{state} depots"]) for state in ("cold", "warm")}
    rows = [[state, f"{one:.2f}", f"{every:.2f}", f"{every / one:.1f}"] for state, (one, every) in pairs.items()]
    print_table(["At noon", "Today for one depot, s", "All 17 depots, s", "Ratio"], rows)
