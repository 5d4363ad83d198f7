"""The time that `GET /v1/results` takes for a month of 17 depots, and for a year of one."""

import datetime as dt
import time
from collections.abc import Collection
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import httpx
import numpy as np

from benchmarks.planner import first_plan
from benchmarks.runner import BenchmarkRunner, Measurements, print_table
from benchmarks.streaming.company import Company
from reparto import read_month, read_plan
from reparto.app.bootstrap import Services
from reparto.app.server import serving
from reparto.demo.simulator.drive import drive
from reparto.platform.settings import Settings
from reparto_schemas.deliveries import FAILURE_REASONS, DeliveryReport

LAST = dt.date(2026, 12, 31)
NOW = dt.datetime(2027, 1, 2, tzinfo=dt.UTC)
SUNDAY = 6
FAILED_SHARE = 0.02
PING_STEP = 4  # results read no pings, so fewer of them only shorten the preparation
REPEATS = 5


def play_day(services: Services, company: Company, date: dt.date, depot_ids: Collection[str]) -> None:
    """Dispatches the date's orders, drives the routes, and reports every order."""
    services.take_orders([order for order in company.orders(date) if order.depot_id in depot_ids])
    plans = {plan.depot.id: plan for plan in services.plans.live_plans()}
    routes, rng = services.days.day(date, None).routes, np.random.default_rng(date.toordinal())
    services.take_pings([ping for own in routes for ping in drive(plans[own.depot_id].depot, own, rng)[::PING_STEP]])
    reports = []
    for route in routes:
        for stop in route.stops:
            failure = {"status": "failed", "reason": str(rng.choice(FAILURE_REASONS))}
            fields = {"depot_id": route.depot_id, "time": plans[route.depot_id].moment(date, stop.departure)}
            outcome = failure if rng.random() < FAILED_SHARE else {"status": "delivered"}
            reports += [DeliveryReport.model_validate({"order_id": id_, **fields, **outcome}) for id_ in stop.order_ids]
    services.take_orders(reports)


def measure(company: Company, depots: int, days: int) -> Measurements:
    """A first request makes every summary. On a server, a job has done that before anyone asks."""
    dates = [LAST - dt.timedelta(days=back) for back in reversed(range(days))]
    with TemporaryDirectory() as data:
        settings = Settings(data=Path(data), database_url=None, broker=None, port=0)
        with closing(Services(settings.database(), lambda: NOW)) as services:
            for plan in company.plans[:depots]:
                services.plans.publish(plan)
            services.dispatch.take_up_plans()
            for date in dates:
                if date.weekday() != SUNDAY:
                    play_day(services, company, date, services.plans.depot_ids())
            began = time.monotonic()
            totals = services.results.results(dates[0], LAST).totals
            first_s = time.monotonic() - began
        with serving(settings, lambda: NOW) as url, httpx.Client(trust_env=False, timeout=600) as client:
            query = {"from": str(dates[0]), "to": str(LAST)}
            replies = [client.get(f"{url}/v1/results", params=query).raise_for_status() for _ in range(REPEATS)]
    stored_s = median(reply.elapsed.total_seconds() for reply in replies)
    return {"routes": totals.routes, "orders": totals.orders, "stored_s": stored_s, "first_s": first_s}


def result_times(runner: BenchmarkRunner) -> None:
    plan = read_plan(first_plan(runner, "region/2026-03")["folder"])
    company = Company(plan, read_month(runner.month("region/2026-04")))
    rows = []
    for name, depots, days in (("A month of 17 depots", 17, 31), ("A year of one depot", 1, 365)):
        own = runner.saved(f"results {name}", partial(measure, company, depots, days))
        rows.append(
            [name, f"{own['routes']:,}", f"{own['orders']:,}", f"{own['stored_s']:.2f}", f"{own['first_s']:.0f}"]
        )
    print_table(["Period", "Routes", "Orders", "Reply, s", "With no stored summary, s"], rows)
