"""A database that a release left in mid-morning opens whole, and the day carries on."""

import datetime as dt
import re

import pytest
import time_machine
from standardwebhooks import Webhook

from tests.compatibility.answers import SENTENCES, missing

ROUTED_AGAIN = ("routes", "tomorrow's routes")
ZONE_OUTLINE = re.compile(r"\S+/zone\?\S+/features/0/geometry/coordinates was ")


class _DatabaseTests:
    def test_every_recorded_answer_is_still_given(self, database):
        recorded = {name: request["answer"] for name, request in database.recorded["stored"].items()}
        # A zone's outline is not stored. It is drawn by the current rules.
        changed = (own for own in missing(recorded, database.stored) if not ZONE_OUTLINE.match(own))
        assert list(changed) == []

    def test_day_carries_on_as_it_did_under_the_release(self, database):
        steps = database.recorded["continued"]
        recorded = {name: request["answer"] for name, request in steps.items() if name not in ROUTED_AGAIN}
        assert list(missing(recorded, database.continued, SENTENCES)) == []

    @pytest.mark.parametrize("step", ROUTED_AGAIN)
    def test_orders_go_to_the_same_trucks_and_departed_routes_stay_as_they_were(self, database, step):
        old, new = database.recorded["continued"][step]["answer"]["content"], database.continued[step]["content"]
        assert list(missing(_allocation(old), _allocation(new), SENTENCES)) == []

    def test_new_orders_are_routed_and_the_new_customer_is_remembered(self, database):
        stops = _allocation(database.continued["routes"]["content"])["stops"]
        assert {"n-1", "n-2", "n-3"} <= stops.keys()
        assert stops["n-2"] == stops["o-new"]

    def test_tokens_keep_their_scopes_and_a_revoked_one_stays_revoked(self, database):
        assert database.statuses_by_token == {"admin": [200, 200], "read": [200, 403], "revoked": [401, 401]}

    def test_device_still_reports_for_its_truck(self, database):
        assert database.continued["mapped device"]["content"]["accepted"] == 1
        last = database.continued["mapped device's track"]["content"]["fixes"][-1]
        assert dt.datetime.fromisoformat(last["time"]) > dt.datetime.fromisoformat(database.recorded["now"])

    def test_excursion_raises_no_second_breach_and_ends_in_the_same_incident(self, database):
        assert database.continued["alerts while outside"]["content"]["alerts"] == []
        [alert] = database.continued["alerts once back"]["content"]["alerts"]
        assert (alert["kind"], alert["incident_id"]) == ("returned", database.recorded["breach"]["incident_id"])
        assert database.continued["alerts after the late ping"]["content"]["alerts"] == [alert]

    def test_open_breach_still_raises_the_alarm(self, database):
        incidents = database.stored["/v1/incidents"]["content"]["incidents"]
        alarms = {own["status"]: own["alarm_id"] for own in incidents}
        assert alarms == {"open": database.recorded["breach"]["incident_id"], "closed": None}

    def test_visited_stops_are_remembered(self, database):
        routes = database.continued["routes"]["content"]["routes"]
        [route] = [route for route in routes if route["truck_id"] == database.recorded["breach"]["truck_id"]]
        assert [stop["status"] for stop in route["stops"]] == ["left", "left", "reached"]

    def test_webhook_gets_old_and_new_alerts_signed_with_its_old_secret(self, database):
        verify = Webhook(database.recorded["webhook_secret"]).verify
        with time_machine.travel(dt.datetime.fromisoformat(database.recorded["later"]).timestamp()):
            sent = [verify(body, headers)["data"]["alert_id"] for headers, body in database.webhook_requests]
        replies = database.stored["/v1/alerts"], database.continued["alerts once back"]
        assert sorted(sent) == sorted(alert["alert_id"] for reply in replies for alert in reply["content"]["alerts"])

    def test_draft_can_be_published(self, database):
        live = database.continued["plans"]["content"]["versions"][0]
        assert (database.continued["publish the draft"]["content"]["version"], live["live"]) == (live["version"], True)

    def test_unsent_messages_stay_in_the_outbox(self, database):
        assert database.outbox_before
        assert list(missing(database.outbox_before, database.outbox_after)) == []


class TestSqlite(_DatabaseTests):
    @pytest.fixture
    def database(self, on_sqlite):
        return on_sqlite


class TestPostgresql(_DatabaseTests):
    @pytest.fixture
    def database(self, on_postgresql):
        return on_postgresql


def _allocation(day):
    """A day without the order of stops on the routes that were still open, which a better search may change."""
    return {
        "departed": [route for route in day["routes"] if route["departed"]],
        "unserved": day["unserved"],
        "stops": {
            order_id: [route["truck_id"], stop["why"], stop["lat"], stop["lon"]]
            for route in day["routes"]
            for stop in route["stops"]
            for order_id in stop["order_ids"]
        },
    }
