import datetime as dt

import pytest

from reparto.platform.tokens.service import Scope
from tests.support.town import DATE, MORNING, order, town, track


@pytest.fixture
def company(office):
    office.now = MORNING - dt.timedelta(days=1)
    office.publish(town("north"))
    office.publish(town("tokyo", timezone="Asia/Tokyo"))
    office.send(*(order(id_, id_, depot_id="main") for id_ in ("w1", "w2", "e1")))
    office.now = MORNING + dt.timedelta(hours=4)
    return office


def depots(api, **options):
    return {depot["depot_id"]: depot for depot in api.get("/v1/overview", **options).json()["depots"]}


def test_each_depot_is_on_its_own_date_and_those_with_problems_come_first(company, api):
    company.send(order("heavy", "w1", 5000, depot_id="tokyo", date="2026-04-02"))
    company.send(order("later", "w1", 5000, depot_id="north", date="2026-04-02"))
    assert [(id_, own["date"], own["now"], own["unserved"]) for id_, own in depots(api).items()] == [
        ("tokyo", "2026-04-02", "2026-04-02T01:00:00+09:00", 1),
        ("main", DATE, "2026-04-01T13:00:00-03:00", 0),
        ("north", DATE, "2026-04-01T13:00:00-03:00", 0),
    ]


def test_failed_orders_and_trucks_out_of_service_are_problems_and_each_stop_counts_once(company, api):
    api.post("/v1/roster", json={"truck_id": "main-02", "plate": "AB-12", "from_date": DATE}).raise_for_status()
    company.send({"truck_id": "main-02", "in_service": False, "date": DATE, "depot_id": "main"})
    failed = {"status": "failed", "depot_id": "main"}
    api.post(
        "/v1/deliveries", json=[failed | {"order_id": "w1"}, failed | {"order_id": "w2", "retry_date": "2026-04-03"}]
    )
    main = depots(api)["main"]
    assert [main[name] for name in ("stops_total", "stops_done", "failed", "failed_without_retry")] == [3, 2, 2, 1]
    truck = main["flagged_trucks"][-1]
    assert (truck["truck_id"], truck["plate"], truck["problems"]) == ("main-02", "AB-12", ["out_of_service"])


def test_truck_that_is_still_out_is_overdue_and_one_outside_its_zone_comes_before_it(company, api):
    start = company.now - dt.timedelta(minutes=5)
    company.ping(track([(-0.1 * step, step / 2) for step in range(11)], start))
    company.ping(track([(5, 60)] * 11, start, truck_id="main-02"))
    main = depots(api)["main"]
    assert [(own["truck_id"], own["problems"][0]) for own in main["flagged_trucks"]] == [
        ("main-02", "outside"),
        ("main-01", "overdue"),
    ]
    assert main["flagged_trucks"][1]["minutes_past_return"] == (13 * 3600 - company.day().routes[0].returns) // 60
    incident = main["incidents"][0]
    assert (incident["truck_id"], incident["kind"]) == ("main-02", "breach")
    api.post(f"/v1/incidents/{incident['incident_id']}/close", json={"note": "Found"})
    assert incident["incident_id"] not in [own["incident_id"] for own in depots(api)["main"]["incidents"]]


def test_token_sees_only_its_own_depots(company, api):
    headers = {"Authorization": f"Bearer {company.services.tokens.create('ana', [Scope.READ], ['north'])}"}
    assert list(depots(api, headers=headers)) == ["north"]
    assert api.get("/v1/overview?depot_id=main", headers=headers).status_code == 403
