import datetime as dt

import pytest

from reparto.importing.remembered import service
from reparto.platform.tokens.service import Scope, Tokens
from tests.support.inprocess import client_of

HEADERS = ["Ref", "Shop", "When", "Mass", "State"]
ORDERS, CUSTOMERS = {"table": "orders", "headers": HEADERS}, {"table": "customers", "headers": ["Shop", "N", "E"]}
WEIGHT = {"files.orders.columns.weight_kg": "Mass"}


def remember(api, reading, *tables):
    return api.post("/v1/mappings", json={"tables": tables or [ORDERS], "reading": reading})


def offered(api, *tables):
    reply = api.post("/v1/mappings/lookup", json={"tables": tables or [ORDERS]})
    return [mapping["reading"] for mapping in reply.json()["mappings"]]


def test_mapping_is_found_by_its_set_of_headers(office):
    api = client_of(office)
    remember(api, WEIGHT)
    assert offered(api, ORDERS | {"headers": ["mass", " SHOP", "Ref", "State", "When"]}) == [WEIGHT]
    assert offered(api, ORDERS | {"headers": [*HEADERS, "Net mass"]}, ORDERS | {"table": "customers"}) == []


def test_each_table_keeps_its_own_settings_and_none_of_one_file(office):
    api = client_of(office)
    lasting = WEIGHT | {"files.orders.columns.date": "", "files.orders.exclude.State": "Void\nPickup"}
    passing = {
        "files.orders.file": "march.csv",
        "files.orders.day": "2026-03-02",
        "files.orders.exclude.Other": "x",
        "files.positions.7": "41.6, -4.7",
        "files.bad_rows": "skip",
        "files.hidden_rows": "read",
        "files.encoding": "cp1252",
        "travel.matrix": "times.csv",
    }
    shared = {"files.decimal": ",", "files.customers.decimal": ".", "files.date_order": "day-first"}
    remember(api, lasting | passing | shared | {"files.customers.columns.lat": "N"}, ORDERS, CUSTOMERS)
    assert offered(api, ORDERS, CUSTOMERS) == [
        lasting | {"files.orders.decimal": ",", "files.orders.date_order": "day-first"},
        {"files.customers.decimal": ".", "files.customers.columns.lat": "N"},
    ]


def test_mapping_is_replaced_and_forgotten(office):
    api, other = client_of(office), {"files.orders.columns.date": "When"}
    remember(api, WEIGHT)
    [saved] = remember(api, other).json()["mappings"]
    assert offered(api) == [other]
    assert api.delete(f"/v1/mappings/{saved['mapping_id']}").status_code == 204
    assert offered(api) == []
    remember(api, WEIGHT)
    remember(api, {})
    assert offered(api) == []


def test_only_the_most_recently_used_mappings_are_kept(office, monkeypatch):
    monkeypatch.setattr(service, "MAX_MAPPINGS", 2)
    api, tables = client_of(office), [ORDERS | {"headers": ["Mass", name]} for name in "abc"]
    for index in (0, 1, 0, 2):
        office.now += dt.timedelta(minutes=1)
        remember(api, WEIGHT, tables[index])
    assert [offered(api, table) for table in tables] == [[WEIGHT], [], [WEIGHT]]


def test_invalid_setting_is_not_stored(office):
    api = client_of(office)
    assert remember(api, WEIGHT | {"files.orders.date_order": "backwards"}).status_code == 422
    assert offered(api) == []


def test_server_applies_no_mapping_by_itself(office):
    api, text = client_of(office), "order_id,customer_id,date,weight_kg,Mass\na,w1,2026-04-01,5,70\n"
    remember(api, WEIGHT, {"table": "orders", "headers": text.split()[0].split(",")})
    api.post("/v1/orders/file", files={"files": ("day.csv", text)}).raise_for_status()
    assert office.stops()["a"].weight_kg == 5


@pytest.mark.parametrize("scope", Scope)
def test_only_those_who_upload_change_mappings(office, scope):
    token = Tokens(office.services.database).create("holder", [scope])
    api, may = client_of(office, headers={"Authorization": f"Bearer {token}"}), (Scope.ORDERS, Scope.PLAN, Scope.ADMIN)
    statuses = [remember(api, WEIGHT).status_code, api.delete("/v1/mappings/none").status_code]
    assert statuses == ([200, 204] if scope in may else [403, 403])
