from threading import Event

from reparto.planner.drafts.service.search import run_search
from reparto_schemas.drafts import SearchRequest
from tests.planner.test_drafts import new_draft
from tests.support.inprocess import client_of
from tests.support.town import at, order, town

DEPOT = town().depot.model_dump(mode="json", exclude_none=True)
KNOWN = "{lat},{lon}".format(**at(3, 3))
EXPORT = f"""order_id,customer_id,lat,lon,date,weight_kg,name,address
1,shop,{KNOWN},2026-03-16,5,,
2,w1,,,2026-03-16,5,,
3,kiosk,,,2026-03-16,5,,
4,mill,,,2026-03-16,5,Old Mill,Mill Lane 3
5,mill,,,2026-03-17,5,Old Mill,Mill Lane 3
"""


def checked(office, depot=DEPOT, **reading):
    api = client_of(office)
    route = new_draft(api, {"export.csv": EXPORT})
    return api.post(f"{route}/check", json={"depot": depot, "reading": reading}).json()


def test_customers_without_coordinates_are_listed_by_their_orders_and_stay_listed_once_placed(new_office):
    office = new_office()
    before, after = checked(office), checked(office, **{"files.positions.mill": KNOWN})
    assert before["unlocated"][0] == {"customer_id": "mill", "name": "Old Mill", "address": "Mill Lane 3", "orders": 2}
    assert (before["unlocated_customers"], before["left_out"], after["left_out"]) == (3, 4, 2)
    assert after["unlocated"] == before["unlocated"]


def test_check_takes_missing_positions_from_the_live_plan_and_from_orders_of_that_depot_only(office):
    office.send(order("a", "kiosk", **at(4, 4)))
    assert [own["customer_id"] for own in checked(office)["unlocated"]] == ["mill"]
    assert checked(office, DEPOT | {"id": "port"})["unlocated_customers"] == 3


def test_position_given_by_hand_reaches_the_plan_and_the_next_upload(office):
    services, store = office.services, office.services.draft_store
    draft_id = new_draft(client_of(office), {"export.csv": EXPORT}).rpartition("/")[2]
    request = SearchRequest(depot=town().depot, reading={"files.positions.mill": KNOWN}, time_limit_s=1)
    run_search(store, services.plans, store.begin_search(draft_id, request), Event(), lambda _: None)
    assert services.drafts.plan(draft_id).assignments.keys() == {"shop", "w1", "mill"}
    services.drafts.publish(draft_id)
    assert [own["customer_id"] for own in checked(office)["unlocated"]] == ["kiosk"]
