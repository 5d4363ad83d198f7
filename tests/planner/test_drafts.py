import datetime as dt
import time
from threading import Event

import pytest

from reparto.model.errors import ConflictError
from reparto.model.messages import with_code
from reparto.model.translation import Translator
from reparto.planner.drafts.rules import lifecycle
from reparto.planner.drafts.service.search import run_search
from reparto.platform.tokens.service import Scope, Tokens
from reparto_schemas.drafts import SearchProgress, SearchRequest
from tests.support.inprocess import client_of
from tests.support.samples import CUSTOMERS, DEPOT, ORDERS
from tests.support.town import town

MONTH = {"customers.csv": CUSTOMERS, "orders.csv": ORDERS, "depot.toml": DEPOT}
REQUEST = SearchRequest(depot=town().depot)


def upload(api, files, route="/v1/drafts"):
    return api.post(route, files=[("files", (name, text.encode())) for name, text in files.items()])


def new_draft(api, files=MONTH):
    return "/v1/drafts/" + upload(api, files).json()["draft_id"]


def test_check_names_files_as_they_were_uploaded_and_lists_unservable_orders(office):
    api = client_of(office)
    broken = new_draft(api, MONTH | {"orders.csv": ORDERS.replace("300", "lots")})
    [error] = api.post(f"{broken}/check", json={}).json()["errors"]
    assert (error["file"], error["line"]) == ("orders.csv", 4)

    valid = new_draft(api)
    depot = api.post(f"{valid}/check", json={}).json()["depot"]
    check = api.post(f"{valid}/check", json={"depot": depot | {"capacity_kg": 200}}).json()
    assert (check["errors"], check["orders"], [left["order_id"] for left in check["unserved"]]) == ([], 4, ["3"])
    assert api.get(f"{valid}/plan").status_code == api.post(f"{valid}/publish").status_code == 409
    assert (api.delete(valid).status_code, api.get(valid).status_code) == (204, 404)


def test_upload_stays_inside_its_folder(office, tmp_path):
    api = client_of(office)
    assert upload(api, {"../../up.csv": ORDERS}).json()["files"] == ["up.csv"]
    assert [upload(api, {name: ORDERS}).status_code for name in ("..", "x" * 300)] == [422, 422]
    (outside := tmp_path / "secret.csv").write_text("from,to,seconds\nhidden,words,1\n")
    reply = api.post(f"{new_draft(api)}/check", json={"reading": {"travel.matrix": str(outside)}})
    assert reply.json()["errors"]
    assert "hidden" not in reply.text


def test_only_an_administrator_names_an_address_for_the_server_to_call(office):
    token = Tokens(office.services.database).create("planner", [Scope.PLAN])
    api = client_of(office, headers={"Authorization": f"Bearer {token}"})
    depot = town(osrm_url="http://127.0.0.1:9").depot.model_dump(mode="json")
    assert api.post(f"{new_draft(api)}/search", json={"depot": depot}).status_code == 403


def test_search_that_stops_reporting_loses_the_draft_to_the_next(office, monkeypatch):
    store, draft_id = office.services.draft_store, upload(client_of(office), MONTH).json()["draft_id"]
    first = store.begin_search(draft_id, REQUEST)
    with pytest.raises(ConflictError, match="still running"):
        store.begin_search(draft_id, REQUEST)
    with monkeypatch.context() as patch:
        patch.setattr(lifecycle, "HEARTBEAT_TIMEOUT_S", -1)
        assert store.read(draft_id).state == "failed"
        second = store.begin_search(draft_id, REQUEST)
    store.fail_search(first, "too late")
    assert [store.report_progress(search, SearchProgress()) for search in (first, second)] == [False, True]
    store.request_stop(draft_id)
    assert (store.report_progress(second, SearchProgress()), store.read(draft_id).state) == (False, "searching")


def test_only_a_few_searches_run_at_once(office):
    store, api = office.services.draft_store, client_of(office)
    *allowed, extra = (upload(api, MONTH).json()["draft_id"] for _ in range(lifecycle.MAX_SEARCHES + 1))
    searches = [store.begin_search(draft_id, REQUEST) for draft_id in allowed]
    with pytest.raises(ConflictError, match="running already"):
        store.begin_search(extra, REQUEST)
    store.fail_search(searches[0], "no memory")
    store.begin_search(extra, REQUEST)
    assert store.read(extra).state == "searching"


def test_new_upload_deletes_expired_drafts(office, monkeypatch):
    api = client_of(office)
    old, recent = new_draft(api), new_draft(api)
    assert api.get(old).status_code == 200
    monkeypatch.setattr(lifecycle, "RETENTION", dt.timedelta(seconds=-1))
    newest = new_draft(api)
    assert [api.get(route).status_code for route in (old, recent, newest)] == [404, 404, 200]


def test_failed_search_says_why(office):
    api = client_of(office)
    route = new_draft(api)
    depot = api.post(f"{route}/check", json={}).json()["depot"]
    api.post(f"{route}/search", json={"depot": depot, "trucks": 50}).raise_for_status()
    for _ in range(900):
        if (draft := api.get(route).json())["state"] != "searching":
            break
        time.sleep(0.2)
    assert (draft["state"], "50 is too many" in draft["error"]) == ("failed", True)
    assert (draft["error"][:10], draft["coded_error"]["code"]) == ("Trucks: 50", "plan.fleet.too_many")


def test_file_of_orders_is_placed_whole_or_not_at_all(office):
    api, rows = client_of(office), "order_id,customer_id,date,weight_kg\na,w1,2026-04-01,5\nb,e1,2026-04-01,"
    refusal = upload(api, {"day.csv": rows + "five\n"}, "/v1/orders/file")
    assert (refusal.status_code, refusal.json()["detail"].partition(":")[0]) == (422, "day.csv line 3")
    assert refusal.json()["detail"].endswith("`reading` may set files.bad_rows to 'skip'")
    assert upload(api, {"day.csv": rows + "5\n"}, "/v1/orders/file?preview=true").json()["orders"] == 2
    assert office.trucks() == {}
    assert upload(api, {"day.csv": rows + "5\n"}, "/v1/orders/file").status_code == 202
    assert office.trucks() == {"a": "main-01", "b": "main-02"}


@pytest.mark.parametrize("pins", [{"nobody": "main-01"}, {"w1": "main-09"}, {"lost": "main-01"}])
def test_pin_needs_a_customer_and_a_territory_of_the_live_plan(office, pins):
    assert client_of(office).patch("/v1/plans/pins", json={"pins": pins}).status_code == 404
    assert office.services.plans.live_plans()[0].version == 1


def test_search_of_broken_files_fails_with_an_error_that_can_be_translated(office):
    store, files = office.services.draft_store, MONTH | {"orders.csv": ORDERS.replace("300", "lots")}
    search = store.begin_search(upload(client_of(office), files).json()["draft_id"], REQUEST)
    run_search(store, office.services.plans, search, Event(), lambda _: None)
    draft = store.read(search.draft_id)
    assert (draft.state, draft.error.startswith("orders.csv line 4")) == ("failed", True)
    assert Translator("es").translate(with_code(draft.error, draft.coded_error)) != draft.error
