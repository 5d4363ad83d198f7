"""The contract's cases through `serve`. tests/app/stream/test_contract.py runs the same ones through a worker."""

import json
from contextlib import closing

import httpx
import pytest

from reparto.app.server import serving
from tests.support.contract import CASES, check_case, check_pings, publish_plans
from tests.support.office import Office
from tests.support.town import DATE, order

PATHS = {"lat": "pings", "departed": "departures", "moved": "changes", "order_id": "orders", "status": "deliveries"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    office = Office(tmp_path_factory.mktemp("data"))
    publish_plans(office.services)
    with closing(office.services), serving(office.settings) as url, httpx.Client(base_url=url, trust_env=False) as api:
        api.timeout = 60
        yield office.services, api


def post(api, message):
    path = [path for key, path in PATHS.items() if key in message][-1]
    reply = api.post(f"/v1/{path}", content=json.dumps(message), headers={"Content-Type": "application/json"})
    assert reply.status_code in (202, 422), reply.text
    answer = reply.json()
    return [rejection["reason"] for rejection in answer["rejected"]] if "rejected" in answer else [answer["detail"]]


@pytest.mark.parametrize("name", CASES)
def test_event_has_its_effect(served, name):
    services, api = served
    check_case(name, services, lambda message: post(api, message))


def test_pings_are_checked(served):
    services, api = served
    check_pings(services, lambda message: post(api, message))


def test_orders_route_takes_no_event_that_needs_another_scope(served):
    move = {"moved": True, "customer_id": "w1", "truck_id": "main-02", "date": DATE, "depot_id": "main"}
    assert served[1].post("/v1/orders", json=move).status_code == 422


def test_order_in_a_file_is_the_same_message_as_over_http(served):
    services, api = served
    fields = order("same", "shop", 12.5, volume_m3=0.5, service_minutes=7, lat=-35.3, lon=-71.6)
    fields |= {"window_start": "09:00", "window_end": "11:30"}
    table = ",".join(fields) + "\n" + ",".join(map(str, fields.values()))
    decoded = services.dispatch.decoder().decode(fields | {"depot_id": "port"}, None)
    assert api.post("/v1/orders/file?depot_id=port", files={"files": ("orders.csv", table)}).status_code == 202
    with services.database.reading() as session:
        body = session.connection().exec_driver_sql("SELECT body FROM orders WHERE order_id = 'same'").scalar_one()
    assert json.loads(body) == decoded.model_dump(mode="json", exclude_none=True)
