"""Real orders over HTTP, under the plan of the month before, judged by the independent checker."""

import os
import runpy
from collections import Counter
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from reparto.app.bootstrap import Services
from reparto.app.server import serving
from reparto.importing.month import read_month
from reparto.planner.plan.service import plan_month
from reparto.platform.settings import Settings

SHARED = Path(os.environ.get("SHARED", Path(__file__).parents[3] / "shared"))


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    settings = Settings(data=tmp_path_factory.mktemp("data"), database_url=None, port=0)
    with closing(Services(settings.database())) as services:
        services.plans.publish(plan_month(read_month(SHARED / "data/iowa/2022-03"), time_limit_s=10).plan)
    with serving(settings) as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture(scope="module")
def april():
    return runpy.run_path(str(SHARED / "check_plan.py"))["Month"](SHARED / "data/iowa/2022-04")


def orders_on(month, date):
    for (day, customer_id), visit in month.visits.items():
        for index, order in enumerate(visit if day == date else []):
            details = {name: value for name, value in month.customers[customer_id].items() if value}
            yield details | order | ({"service_minutes": 0} if index else {})


@pytest.mark.parametrize(("date", "batch"), [("2022-04-04", 1), ("2022-04-05", 25), ("2022-04-06", 1000)])
def test_each_order_is_on_one_feasible_route_or_unserved_with_a_reason(api, april, date, batch):
    orders = list(orders_on(april, date))
    for first in range(0, len(orders), batch):
        reply = api.post("/v1/orders", json=orders[first : first + batch])
        assert (reply.status_code, reply.json()["rejected"]) == (202, [])

    day = api.get("/v1/routes", params={"date": date}).json()
    routed = [order_id for route in day["routes"] for stop in route["stops"] for order_id in stop["order_ids"]]
    unserved = [order["order_id"] for order in day["unserved"] if order["reason"]]
    assert Counter(routed + unserved) == Counter(order["order_id"] for order in orders)
    assert not [order for order in day["unserved"] if order["reason"].startswith("no truck left")]
    for route in day["routes"]:
        assert april.drive(date, [stop["customer_id"] for stop in route["stops"]])[1] == []
