"""Undoing a file through Kafka, and the activity log, on PostgreSQL."""

import httpx

from reparto.platform.activity.service import ActivityLog
from tests.support.depots import upload
from tests.support.town import DATE, at, order, town


def test_file_is_undone_in_sequence_with_orders_that_no_worker_has_read_yet(site):
    site.services.plans.publish(town())
    with httpx.Client(base_url=site.start("serve").url(), trust_env=False, timeout=60) as api:
        api.post("/v1/orders", json=order("old", "w1", 10)).raise_for_status()
        placed = upload(api, order("old", "w1", 11), order("new", "shop", **at(3, 9)), order("amended", "e1"))
        api.post("/v1/orders", json=order("amended", "e1", 30)).raise_for_status()
        route = f"/v1/uploads/{placed['upload_id']}"
        assert api.post(f"{route}/undo").json()["status"] == "queued"
        site.start("worker", "--role", "dispatch")
        site.settle()
        report = api.get(route).json()["undo"]
        assert [report[name] for name in ("cancelled", "restored", "changed")] == [["new"], ["old"], ["amended"]]
        assert report["forgotten_customers"] == ["shop"]
        assert [own["weight_kg"] for own in api.get(f"/v1/routes?date={DATE}").json()["routes"]] == [10, 30]
        site.services.get(ActivityLog).prune(kept_a_person=1)
        assert [own["route"] for own in api.get("/v1/activity").json()["entries"]] == [
            "POST /v1/uploads/{upload_id}/undo"
        ]
