import socket

import pytest
from fastapi.params import Depends
from fastapi.routing import iter_route_contexts
from typer.testing import CliRunner

from reparto.app.cli import app as cli
from reparto.app.server import serving
from reparto.demo.simulator.client import ApiClient
from reparto.model.errors import InputError
from reparto.platform.http import access
from reparto.platform.http.exposure import Exposure
from reparto.platform.tokens.service import Scope, Tokens
from tests.support.inprocess import app_of, client_of
from tests.support.town import DATE, order, track

EVERYWHERE = "0.0.0.0"  # only ever decided upon: no test listens there
DECLARATIONS = [value for name, value in vars(access).items() if name.isupper() and isinstance(value, Depends)]


@pytest.fixture
def tokens(office):
    return Tokens(office.services.database)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def routes_of(office):
    return [route for route in iter_route_contexts(app_of(office).routes) if route.path != "/openapi.json"]


def test_every_route_declares_who_may_call_it(office):
    declared = {(r.path, *r.methods): sum(d in DECLARATIONS for d in r.dependencies) for r in routes_of(office)}
    assert declared["/v1/orders", "POST"] == 1
    assert [route for route, count in declared.items() if count != 1] == [], "see reparto/platform/http/access.py"


def test_only_the_health_routes_and_the_consoles_pages_answer_without_a_token_once_one_exists(office, tokens):
    tokens.create("desk", [Scope.READ])
    api = client_of(office)
    replies = [(r.path, api.request(min(r.methods), r.path_format)) for r in routes_of(office)]
    answering = {path for path, reply in replies if reply.status_code != 401}
    assert {path for path in answering if path != "/" and not path.startswith(("/console", "/driver/"))} == {
        "/healthz",
        "/readyz",
    }
    assert api.get("/readyz").json() == {"status": "ready"}
    assert api.get("/v1/alerts").headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("scope", Scope)
def test_token_opens_only_the_routes_of_its_scope(office, tokens, scope):
    api = client_of(office, headers=bearer(tokens.create("holder", [scope])))
    for needed, reply in [
        (Scope.ORDERS, api.post("/v1/orders", json=order("a", "w1"))),
        (Scope.ORDERS, api.delete("/v1/orders/a")),
        (Scope.PINGS, api.post("/v1/pings", json=track([(0, 1)]))),
        (Scope.READ, api.get(f"/v1/routes?date={DATE}")),
        (Scope.PINGS, api.get("/v1/trackers/osmand?id=phone")),
        (Scope.DISPATCH, api.post("/v1/devices/mappings", json={"device_id": "phone", "truck_id": "main-01"})),
        (Scope.READ, api.get(f"/v1/exports/routes.csv?date={DATE}")),
        (Scope.READ, api.get("/metrics")),
        (Scope.ADMIN, api.post("/v1/webhooks", json={"url": "http://127.0.0.1/never-sent"})),
        (Scope.ADMIN, api.get("/v1/webhooks")),
    ]:
        assert reply.is_success if scope in (needed, Scope.ADMIN) else reply.status_code == 403


def test_revoking_the_last_token_ends_its_stream_and_leaves_the_server_shut(api, office, tokens):
    headers = bearer(tokens.create("desk", [Scope.READ]))
    with api.stream("GET", "/v1/alerts/stream", headers=headers) as stream:
        tokens.revoke("desk")
        office.ping(track([(-5, 60)] * 4))
        assert (stream.status_code, stream.read()) == (200, b"")
    assert [api.get("/v1/alerts", headers=sent).status_code for sent in (headers, {})] == [401, 401]


def test_command_prints_a_token_that_is_stored_only_as_a_hash(office, tokens):
    def run(*words):
        return CliRunner().invoke(cli, ["token", *words, "--data", str(office.settings.data)])

    token = run("create", "erp", "--scope", "orders", "--scope", "read").stdout.strip()
    assert tokens.scopes_of(token) == {Scope.ORDERS, Scope.READ}
    assert not any(token[4:].encode() in path.read_bytes() for path in office.settings.data.iterdir())
    assert run("list").stdout.endswith("orders read\n")
    assert "already a token named erp" in str(run("create", "erp", "--scope", "read").exception)
    assert "the scopes are orders, pings" in str(run("create", "x", "--scope", "write").exception)
    assert "no token named ERP" in str(run("revoke", "ERP").exception)
    run("revoke", "erp")
    assert tokens.scopes_of(run("create", "erp", "--scope", "pings").stdout.strip()) == {Scope.PINGS}
    assert tokens.scopes_of(token) == set()


def test_simulator_sends_its_token_and_says_when_one_is_needed(api, tokens):
    token = tokens.create("simulator", [Scope.READ])
    assert ApiClient(str(api.base_url), token).truck_ids("main") == ["main-01", "main-02"]
    with pytest.raises(InputError, match="REPARTO_TOKEN"):
        ApiClient(str(api.base_url)).truck_ids("main")


@pytest.mark.parametrize("setting", [{"host": EVERYWHERE}, {"host": "::"}, {"allowed_hosts": "reparto.test"}])
def test_server_open_to_other_machines_does_not_start_without_a_token(office, monkeypatch, setting):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it would have listened"))
    with pytest.raises(InputError, match="reparto token create"), serving(office.settings.model_copy(update=setting)):
        pass


def test_no_caller_from_another_machine_gets_in_without_a_token_even_if_none_exists(office):
    assert client_of(office).get("/v1/alerts").status_code == 200
    assert client_of(office, Exposure(EVERYWHERE)).get("/v1/alerts").status_code == 401
    assert client_of(office, headers={"X-Forwarded-For": "127.0.0.2"}).get("/v1/alerts").status_code == 401


@pytest.mark.parametrize(
    ("exposure", "answered", "refused"),
    [
        (Exposure(), ["LOCALHOST:8000", "127.0.0.1", "[::1]:80"], ["page.test", "127.0.0.1.page.test", "[", ""]),
        (Exposure(names=frozenset({"reparto.test"})), ["reparto.test:443", "localhost"], ["page.test"]),
        (Exposure(EVERYWHERE, frozenset({"reparto.test"})), ["reparto.test", EVERYWHERE], ["page.test"]),
        (Exposure(EVERYWHERE), ["reparto.test"], []),
    ],
)
def test_host_header_must_name_the_server(office, exposure, answered, refused):
    api = client_of(office, exposure)
    statuses = [api.get("/healthz", headers={"Host": host}).status_code for host in answered + refused]
    assert statuses == [200] * len(answered) + [400] * len(refused)


def test_page_of_another_site_cannot_drive_a_local_server(office):
    api = client_of(office)
    for origin in ("http://page.test", "http://127.0.0.1:3000", "null"):
        assert api.post("/v1/orders", json=order("a", "w1"), headers={"Origin": origin}).status_code == 403
    assert api.get("/v1/alerts", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert office.trucks() == {}
    own = {"Origin": "http://127.0.0.1", "Sec-Fetch-Site": "same-origin"}
    assert api.post("/v1/orders", json=order("a", "w1"), headers=own).status_code == 202
