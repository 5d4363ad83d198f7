import json
from threading import Event

import pytest

from reparto.planner.drafts.rules import lifecycle
from reparto.planner.drafts.service.search import run_search
from reparto.planner.drafts.tables import DraftRow
from reparto.platform.tokens.service import Scope
from tests.planner.test_drafts import new_draft, upload
from tests.support.inprocess import client_of
from tests.support.rows import EXPORT, PLACES, rows_town
from tests.support.town import town

DEPOT = town().depot.model_dump(mode="json", exclude_none=True)
BY_ROW = "customer_id,driver\n" + "".join(f"{id_},{'Ana' if id_ < 'b3' else 'Ben'}\n" for id_ in PLACES)


@pytest.fixture
def office(new_office, monkeypatch):
    """Its searches run at once, in this process."""
    office = new_office()
    store, plans = office.services.draft_store, office.services.plans
    monkeypatch.setattr(office.services.drafts, "_launch", lambda key: run_search(store, plans, key, Event(), id))
    return office


def planned(api, route=None, **search):
    route = route or new_draft(api, {"march.csv": EXPORT})
    draft = api.post(f"{route}/search", json={"depot": DEPOT, "time_limit_s": 1} | search).json()
    assert draft["state"] == "planned", draft
    return route


def test_further_search_keeps_the_earlier_result_and_either_can_be_published(office):
    api = client_of(office)
    route = planned(api, planned(api), trucks=3)
    assert [own["outcome"]["trucks"] for own in api.get(route).json()["results"]] == [2, 3]
    assert [len(api.get(f"{route}/plan{query}").json()["territories"]) for query in ("?result=1", "")] == [2, 3]
    assert api.get(f"{route}/changes?since=1").json()["territories_added"] == ["main-03"]
    assert api.get(f"{route}/plan?result=3").status_code == 404

    draft = api.post(f"{route}/publish?result=1").json()
    assert ([own["version"] for own in draft["results"]], draft["version"]) == ([1, None], None)
    assert len(office.services.plans.live_plan("main").territories) == 2
    assert api.get("/v1/plans/1/territories").json() == api.get(f"{route}/territories?result=1").json()
    assert sum(row["weight_kg"] for row in api.get("/v1/plans/1/territories").json()["territories"]) == 3000
    assert api.post(f"{route}/publish").json()["version"] == 2


def test_move_in_a_draft_adds_the_result_that_was_previewed(office, monkeypatch):
    api = client_of(office)
    route = planned(api)
    before = api.get(f"{route}/plan").json()["assignments"]
    target = next(id_ for id_ in before.values() if id_ != before["a2"])
    move = {"customer_ids": ["a2"], "territory_id": target, "base": 1}
    preview = api.post(f"{route}/moves/preview", json=move).json()
    draft = api.post(f"{route}/moves", json=move).json()
    plan = api.get(f"{route}/plan").json()
    assert (plan["assignments"], plan["pins"]) == (before | {"a2": target}, {"a2": target})
    assert plan["territories"] == preview["territories"]
    assert (draft["outcome"]["handed_over"], draft["outcome"]["left_out"]) == (1, 0)
    assert api.get(f"{route}/plan?result=1").json()["assignments"] == before

    monkeypatch.setattr(lifecycle, "MAX_RESULTS", 3)
    for _ in range(2):
        draft = api.post(f"{route}/moves", json=move).json()
    assert [own["number"] for own in draft["results"]] == [1, 3, 4]


def test_draft_that_a_release_stored_has_its_plan_as_the_first_result(office):
    api = client_of(office)
    route = planned(api)
    with office.services.database.writing() as session:
        row = session.get_one(DraftRow, route.rpartition("/")[2])
        row.body = json.dumps({key: value for key, value in json.loads(row.body).items() if key != "results"})
    assert api.post(f"{route}/publish?result=1").json()["version"] == 1


def test_todays_assignment_is_measured_beside_the_live_plan(office):
    office.publish(rows_town())
    api = client_of(office)
    route = new_draft(api, {"march.csv": EXPORT})
    assert api.post(f"{route}/evaluation", json={"depot": DEPOT}).status_code == 409
    upload(api, {"drivers.csv": "customer_id,driver\nnobody,Ana\n"}, f"{route}/assignment")
    assert api.post(f"{route}/evaluation", json={"depot": DEPOT}).json()["error"].startswith("drivers.csv: no customer")

    upload(api, {"drivers.csv": BY_ROW}, f"{route}/assignment").raise_for_status()
    assert api.post(f"{route}/evaluation", json={"depot": DEPOT}).json()["state"] == "new"
    found = api.get(f"{route}/evaluation").json()
    assert [found[side]["overloaded_truck_days"] for side in ("today", "plan")] == [1, 0]
    colours = {own["territory_id"]: own["colour"] for own in found["plan"]["territories"]}
    assert (found["version"], colours) == (1, office.services.plans.live_plan("main").colours)
    assert "With the plan" in api.get(f"{route}/evaluation.html").text


def test_draft_belongs_to_its_maker_until_it_has_a_depot(office):
    for depot_id in ("main", "port"):
        office.publish(town(depot_id))
    scopes, create = [Scope.PLAN, Scope.READ], office.services.tokens.create
    ana, ben, eve = (
        client_of(office, headers={"Authorization": f"Bearer {create(name, scopes, [depot_id])}"})
        for name, depot_id in (("ana", "main"), ("ben", "main"), ("eve", "port"))
    )
    route = new_draft(ana, {"march.csv": EXPORT})
    assert [api.get(route).status_code for api in (ana, ben, eve)] == [200, 404, 404]
    assert ana.post(f"{route}/search", json={"depot": DEPOT | {"id": "port"}}).status_code == 403
    planned(ana, route)
    assert [len(api.get("/v1/drafts").json()["drafts"]) for api in (ana, ben, eve)] == [1, 1, 0]
    assert [eve.get(f"{route}/plan").status_code, eve.post(f"{route}/publish").status_code] == [404, 404]
    ben.post(f"{route}/publish").raise_for_status()
    newest = ana.get("/v1/plans").json()["versions"][0]
    assert (newest["by"], newest["published"][:10]) == ("ben", office.now.date().isoformat())
    assert eve.get("/v1/plans/1/territories?depot_id=main").status_code == 403
    session = eve.get("/v1/console").json()
    assert (session["name"], [own["depot"]["id"] for own in session["depots"]]) == ("eve", ["port"])
