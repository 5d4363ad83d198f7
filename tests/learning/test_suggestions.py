import datetime as dt

import pytest

from benchmarks.learning.trial import run_trial
from reparto.geofence.service.retention import PingRetention
from reparto.learning.repository import visits_by_place
from reparto.learning.rules.evidence import VISITS_KEPT
from reparto.model.month import Month, Order
from reparto.platform.tokens.service import Scope
from reparto_schemas.plan import Customer
from tests.learning.days import date_of, drive_days, observe
from tests.support.inprocess import client_of
from tests.support.town import MORNING, at, order, town

MOVED = (-2, 11.2)
STANDS = (("w1", 30), (MOVED, 10))
AHEAD = date_of(30)


@pytest.fixture
def learnt(office):
    """w1 takes 30 minutes and not 10, and w2 is 1.2 km north of its position."""
    drive_days(office, range(3), *STANDS)
    return client_of(office)


def listed(api, status="open"):
    return {own["kind"]: own for own in api.get("/v1/suggestions", params={"status": status}).json()["suggestions"]}


def decide(api, action, *suggestions):
    return api.post(f"/v1/suggestions/{action}", json={"suggestion_ids": [own["suggestion_id"] for own in suggestions]})


def visits(office):
    with office.services.database.reading() as session:
        return {id_: len(own) for id_, own in visits_by_place(session, "main").items()}


def routed(office):
    stops = office.stops(AHEAD)
    return (stops["a"].departure - stops["a"].start) / 60, round(stops["b"].lat, 4)


def test_three_agreeing_days_make_suggestions_that_outlive_the_pings(office):
    api = client_of(office)
    drive_days(office, range(2), *STANDS)
    assert listed(api) == {}
    drive_days(office, [2], *STANDS)
    while PingRetention(office.services.database, 0).step():
        pass
    office.send({"reported": True, "order_id": "w1-0", "status": "delivered"})
    observe(office)
    time, position = listed(api)["service_time"], listed(api)["position"]
    assert (time["customer_id"], time["service_minutes"], time["suggested_minutes"]) == ("w1", 10, 30)
    assert [visit["date"] for visit in time["visits"]] == [date_of(day) for day in range(3)]
    assert (position["customer_id"], position["distance_m"], position["agreeing"]) == ("w2", 1200, 3)


def test_day_is_observed_once_it_has_ended_and_again_when_an_outcome_changes(office, monkeypatch):
    monkeypatch.setattr("tests.learning.days.observe", lambda _: None)
    drive_days(office, [0], *STANDS)
    office.now = MORNING + dt.timedelta(hours=3)
    assert not office.services.visits.step()
    office.now += dt.timedelta(hours=7)
    observe(office)
    assert visits(office) == {"w1": 1, "w2": 1}
    office.send({"reported": True, "order_id": "w1-0", "status": "failed"})
    observe(office)
    assert visits(office) == {"w2": 1}


def test_day_with_an_unresolved_incident_counts_once_it_is_resolved_and_one_with_a_breach_never(office):
    drive_days(office, [0], ("w1", 10), ((-5, 10), 40), ("w2", 10))
    drive_days(office, [1], ("w1", 10), ((-8, 40), 1), ("w2", 10))
    assert ({"long_stop", "breach"} <= {alert.kind for alert in office.alerts()}, visits(office)) == (True, {})
    for incident_id in {alert.incident_id for alert in office.alerts()}:
        client_of(office).post(f"/v1/incidents/{incident_id}/close", json={"note": "Checked"}).raise_for_status()
    observe(office)
    assert visits(office) == {"w1": 1, "w2": 1}


def test_only_the_latest_visits_are_kept_and_a_dismissed_suggestion_returns_only_with_another_value(office, learnt):
    assert decide(learnt, "dismiss", listed(learnt)["service_time"]).status_code == 202
    drive_days(office, range(3, 6), ("w1", 32), customers=["w1"])
    assert "service_time" not in listed(learnt)
    drive_days(office, range(6, 15), ("w1", 42), customers=["w1"])
    assert (listed(learnt)["service_time"]["suggested_minutes"], visits(office)["w1"]) == (42, VISITS_KEPT)


def test_accepted_suggestions_reach_dispatch_and_the_next_plan_until_they_are_undone(office, learnt):
    office.send(order("a", "w1", date=AHEAD), order("b", "w2", date=AHEAD))
    before, past, suggestions = routed(office), office.day(), listed(learnt).values()
    api = client_of(office, headers={"Authorization": f"Bearer {office.services.tokens.create('ana', list(Scope))}"})
    assert [decide(api, "accept", *suggestions).json()["accepted"] for _ in range(2)] == [2, 2]
    assert (routed(office), listed(api), office.day()) == ((30, round(at(*MOVED)["lat"], 4)), {}, past)
    assert {own["by"] for own in listed(api, "accepted").values()} == {"ana"}
    month, _ = office.services.runs.order_history(office.services.plans.live_plan("main"), 35)
    assert (month.customers["w1"].service_minutes, round(month.customers["w2"].lat, 4)) == routed(office)
    decide(api, "undo", *suggestions)
    assert (routed(office), listed(api), len(listed(api, "dismissed"))) == (before, {}, 2)
    decide(api, "undo", *suggestions)
    assert list(listed(api).values()) == list(suggestions)


def test_undo_does_not_overwrite_a_later_correction(office, learnt):
    position = listed(learnt)["position"]
    decide(learnt, "accept", position)
    office.send({"located": True, "customer_id": "w2", **at(-3, 7)})
    reply = decide(learnt, "undo", position)
    assert (reply.status_code, "customer w2 has been changed since" in reply.json()["detail"]) == (409, True)
    assert decide(learnt, "dismiss", position).status_code == 409


def test_unknown_suggestion_does_not_stop_the_others(learnt):
    receipt = decide(learnt, "accept", {"suggestion_id": "old"}, listed(learnt)["position"]).json()
    assert (receipt["accepted"], [own["index"] for own in receipt["rejected"]]) == (1, [0])
    assert list(listed(learnt, "accepted")) == ["position"]


def test_token_of_another_depot_sees_and_decides_nothing(office, learnt):
    position = listed(learnt)["position"]
    office.publish(town("port"))
    token = office.services.tokens.create("bea", [Scope.READ, Scope.DISPATCH], ["port"])
    api = client_of(office, headers={"Authorization": f"Bearer {token}"})
    assert (listed(api), decide(api, "accept", position).status_code) == ({}, 409)
    for route in ("/v1/suggestions", "/v1/suggestions/customers.csv"):
        assert api.get(route, params={"depot_id": "main"}).status_code == 403


def test_csv_has_the_customers_with_an_accepted_suggestion_and_no_formula(office, learnt):
    plan = town()
    office.publish(
        plan.model_copy(update={"customers": [c.model_copy(update={"name": "=1+x"}) for c in plan.customers]})
    )
    decide(learnt, "accept", listed(learnt)["service_time"])
    header, row = (line.split(",") for line in learnt.get("/v1/suggestions/customers.csv").text.splitlines())
    assert (header[1:5], row[:2], row[4]) == (["name", "lat", "lon", "service_minutes"], ["w1", "'=1+x"], "30")


def test_accepted_suggestions_cut_the_error_of_etas_on_later_days(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.learning.world.SLOWER", 0.5)  # so that two days of a small town show the effect
    plan = town()
    grid = [(east, north) for east in range(-9, 10, 3) for north in (7, 10, 13)]
    customers = {f"c{n}": Customer(customer_id=f"c{n}", **at(*km)) for n, km in enumerate(grid)}
    assignments = {id_: f"main-0{1 + (km[0] >= 0)}" for id_, km in zip(customers, grid, strict=True)}
    plan = plan.model_copy(update={"customers": list(customers.values()), "assignments": assignments})
    dates = [MORNING.date() + dt.timedelta(days=day) for day in range(7)]
    orders = [Order(f"{id_}-{date}", id_, date, 10) for date in dates for id_ in customers]
    result = run_trial(tmp_path, plan, Month(plan.depot, customers, orders), 2, 0, ("control", "accepted"))
    assert all(
        result["accepted"][kind]["mean"] < 0.8 * result["control"][kind]["mean"] for kind in ("planned", "live")
    ), result
    assert all(result[kind]["needed"] == result[kind]["suggested"] > 0 for kind in ("service_time", "position")), result
