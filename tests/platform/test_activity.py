"""Who made each change."""

import datetime as dt

from fastapi import HTTPException

from reparto.platform.activity.service import KEPT_FOR, ActivityLog
from reparto.platform.http.access import DISPATCH
from tests.support.depots import far_town, signed_in, upload
from tests.support.inprocess import client_of
from tests.support.town import DATE, order, track

MOVE = {"date": DATE, "moved": True, "customer_id": "w1", "truck_id": "main-02", "by": "someone else"}


def log(api, **query):
    entries = api.get("/v1/activity", params=query).json()["entries"]
    return [(entry["by"], entry["depot_id"], entry["what"]) for entry in entries]


def authors(office, api):
    """Makes a change, a departure and an acknowledgement that claim to be someone else's."""
    office.send(order("a", "w1"))
    api.post("/v1/changes", json=api.post("/v1/changes/preview", json=MOVE).json()["change"] | {"by": MOVE["by"]})
    api.post("/v1/departures", json={"date": DATE, "truck_id": "main-02", "departed": True, "by": MOVE["by"]})
    office.ping(track([(-5, 60)] * 4))
    incident_id = api.get("/v1/incidents").json()["incidents"][0]["incident_id"]
    [action] = api.post(f"/v1/incidents/{incident_id}/acknowledge", json={"by": MOVE["by"]}).json()["actions"]
    assert dt.datetime.fromisoformat(action["time"]) == office.now
    with office.services.database.reading() as session:
        day = office.services.order_store.open(session, "main", locked=False).day(dt.date.fromisoformat(DATE))
    [decision] = api.get(f"/v1/changes?date={DATE}").json()["decisions"]
    return {decision["change"]["by"], day.departures["main-02"].by, action["by"]}


def test_change_carries_the_tokens_name_whatever_the_client_claims(office):
    assert authors(office, signed_in(office, "ana")) == {"ana"}


def test_given_name_stands_where_there_is_no_token(office):
    assert authors(office, client_of(office)) == {"someone else"}


def test_batch_is_one_entry_and_pings_previews_and_failures_are_none(office):
    api = signed_in(office, "ana")
    api.post("/v1/orders", json=[*(order(f"o{n}", "w1", 1) for n in range(12)), {"order_id": "o0", "cancelled": True}])
    api.post("/v1/pings", json=track([(0, 0)])).raise_for_status()
    api.post("/v1/changes/preview", json=MOVE).raise_for_status()
    upload(api, order("f", "w1"), preview=True)
    assert api.delete("/v1/orders/unknown").status_code == 404
    api.post("/v1/changes", json=MOVE).raise_for_status()
    webhook = api.post("/v1/webhooks", json={"url": "http://127.0.0.1/secret"}).json()
    assert [what for _, _, what in log(api)] == [
        f"Added webhook {webhook['webhook_id']}",
        f"Moved the stop of customer w1 to main-02 on {DATE}",
        "Placed or amended 12 orders: o0, o1, o2, o3, o4, o5, o6, o7, o8, o9 and 2 more; Cancelled order o0",
    ]
    [newest] = api.get("/v1/activity?limit=1").json()["entries"]
    assert (dt.datetime.fromisoformat(newest["time"]), newest["route"]) == (office.now, "POST /v1/webhooks")


def test_new_route_is_recorded_without_doing_anything(office):
    api = signed_in(office, "ana")

    @api.app.post("/v1/pallets/{pallet_id}", dependencies=[DISPATCH])
    def count_pallet(pallet_id: int):
        if not pallet_id:
            raise HTTPException(409, "no")

    for pallet_id in 0, 7:
        api.post(f"/v1/pallets/{pallet_id}?key=secret")
    assert log(api) == [("ana", "main", "Sent the request POST /v1/pallets/7")]


def test_log_is_filtered_and_paged_and_a_depot_sees_only_its_part_of_a_batch(office):
    office.publish(far_town("port"))
    erp, ana = signed_in(office, "erp"), signed_in(office, "ana", ["main"])
    erp.post("/v1/orders", json=[order("a", "w1", depot_id="main"), order("p", "port.w1", depot_id="port")])
    erp.post("/v1/webhooks", json={"url": "http://127.0.0.1/never-sent"})
    ana.delete("/v1/orders/a")
    own = [("ana", "main", "Cancelled order a"), ("erp", "main", "Placed or amended order a")]
    assert log(ana) == log(erp, depot_id="main") == own
    assert log(erp, by="ana") == own[:1]
    first = ana.get("/v1/activity?limit=1").json()
    assert (first["people"], log(ana, before=first["next"])) == (["ana", "erp"], own[1:])


def test_busy_sender_pushes_out_only_its_own_entries_and_old_ones_go(office):
    activity, api = office.services.get(ActivityLog), client_of(office)
    for by, what in [("ana", "x"), *((name, str(n)) for n in range(3) for name in ("erp", None))]:
        activity.append(by, "POST /", [("main", what)])
    activity.prune(kept_a_person=2)
    assert [what for _, _, what in log(api)] == ["2", "2", "1", "1", "x"]
    office.now += KEPT_FOR + dt.timedelta(seconds=1)
    activity.prune()
    assert log(api) == []
