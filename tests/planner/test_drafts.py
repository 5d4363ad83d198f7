import time

import pytest

from reparto.model.errors import ConflictError
from reparto.planner.drafts import repository as drafts
from reparto.planner.drafts.repository import StoredDraft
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


def test_check_names_files_as_they_were_uploaded_and_says_what_is_left_out(office):
    api = client_of(office)
    broken = new_draft(api, MONTH | {"orders.csv": ORDERS.replace("300", "lots")})
    [error] = api.post(f"{broken}/check", json={}).json()["errors"]
    assert (error["file"], error["line"]) == ("orders.csv", 4)

    sound = new_draft(api)
    depot = api.post(f"{sound}/check", json={}).json()["depot"]
    check = api.post(f"{sound}/check", json={"depot": depot | {"capacity_kg": 200}}).json()
    assert (check["errors"], check["orders"], [left["order_id"] for left in check["unserved"]]) == ([], 4, ["3"])
    assert api.get(f"{sound}/plan").status_code == api.post(f"{sound}/publish").status_code == 409
    assert (api.delete(sound).status_code, api.get(sound).status_code) == (204, 404)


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


def test_search_that_falls_silent_loses_the_draft_to_the_next(office, monkeypatch):
    draft = StoredDraft(office.services.database, upload(client_of(office), MONTH).json()["draft_id"])
    first = draft.begin_search(REQUEST)
    with pytest.raises(ConflictError, match="still running"):
        draft.begin_search(REQUEST)
    with monkeypatch.context() as patch:
        patch.setattr(drafts, "SILENCE_S", -1)
        assert draft.read().state == "failed"
        second = draft.begin_search(REQUEST)
    draft.fail(first, "too late")
    assert [draft.report(ticket, SearchProgress()) for ticket in (first, second)] == [False, True]
    draft.ask_to_stop()
    assert (draft.report(second, SearchProgress()), draft.read().state) == (False, "searching")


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


def test_file_of_orders_is_placed_whole_or_not_at_all(office):
    api, rows = client_of(office), "order_id,customer_id,date,weight_kg\na,w1,2026-04-01,5\nb,e1,2026-04-01,"
    refusal = upload(api, {"day.csv": rows + "five\n"}, "/v1/orders/file")
    assert (refusal.status_code, refusal.json()["detail"].partition(":")[0]) == (422, "day.csv line 3")
    assert upload(api, {"day.csv": rows + "5\n"}, "/v1/orders/file?preview=true").json()["orders"] == 2
    assert office.trucks() == {}
    assert upload(api, {"day.csv": rows + "5\n"}, "/v1/orders/file").status_code == 202
    assert office.trucks() == {"a": "main-01", "b": "main-02"}


@pytest.mark.parametrize("pins", [{"nobody": "main-01"}, {"w1": "main-09"}, {"lost": "main-01"}])
def test_pin_needs_a_customer_and_a_territory_of_the_live_plan(office, pins):
    assert client_of(office).patch("/v1/plans/pins", json={"pins": pins}).status_code == 404
    assert office.services.plans.live_plans()[0].version == 1
