"""How incidents escalate, and what the desk writes on them."""

import datetime as dt

import pytest

from tests.support.depots import signed_in
from tests.support.desk import end_episode, raise_alert
from tests.support.inprocess import client_of
from tests.support.town import MORNING

PATH = "/v1/incidents/a0"


@pytest.fixture
def api(office):
    return client_of(office)


def state(api):
    incident = api.get(PATH).json()
    alarming = api.get("/v1/incidents?alarming=true").json()["incidents"]
    assert alarming == ([incident] if incident["alarm_id"] else [])
    return incident["status"], incident["alarm_id"], [action["action"] for action in incident["actions"]]


@pytest.mark.parametrize(
    ("step", "severity", "after"),
    [
        ("acknowledge", "info", ("acknowledged", None, ["acknowledged"])),
        ("acknowledge", "warning", ("acknowledged", None, ["acknowledged"])),
        ("acknowledge", "critical", ("open", "a1", ["acknowledged", "reopened"])),
        ("close", "info", ("closed", None, ["closed"])),
        ("close", "warning", ("open", None, ["closed", "reopened"])),
        ("close", "critical", ("open", "a1", ["closed", "reopened"])),
    ],
)
def test_only_a_critical_alert_raises_the_alarm_again(office, api, step, severity, after):
    first = raise_alert(office)
    assert state(api) == ("open", "a0", [])
    api.post(f"{PATH}/{step}", json={"note": "Rang the driver"})
    raise_alert(office, severity, first)
    assert state(api) == after


def test_info_alert_needs_nobody_until_its_incident_escalates(office, api):
    first = raise_alert(office, "info")
    assert state(api) == ("closed", None, [])
    assert "reparto_incidents_open 0.0" in api.get("/metrics").text
    assert api.get("/v1/overview").json()["depots"][0]["incidents"] == []
    raise_alert(office, "warning", first)
    assert state(api) == ("open", None, [])
    raise_alert(office, "critical", first)
    raise_alert(office, "critical", first)
    raise_alert(office, "warning", first)
    assert state(api) == ("open", "a3", [])


def test_headline_is_the_latest_of_the_most_severe_alerts(office, api):
    first = raise_alert(office, "warning", kind="unscheduled_movement")
    for severity, kind in [("critical", "breach"), ("critical", "signal_lost"), ("warning", "long_stop")]:
        raise_alert(office, severity, first, kind)
    for incident in api.get(PATH).json(), api.get("/v1/overview").json()["depots"][0]["incidents"][0]:
        assert [incident[name] for name in ("kind", "headline", "severity")] == ["breach", "signal_lost", "critical"]


def test_incident_ends_with_the_last_episode_of_its_warnings_and_critical_alerts(office):
    first = raise_alert(office, "warning")
    second, _ = raise_alert(office, "critical", first), raise_alert(office, "info", first)
    ended, last = [], MORNING + dt.timedelta(hours=2)
    for alert, time in [(first, MORNING + dt.timedelta(hours=1)), (second, last)]:
        end_episode(office, alert, time)
        ended.append(office.services.incidents.one("a0").ended)
    assert ended == [None, last]


def test_outcome_is_kept_with_the_resolution_and_only_a_harmless_place_becomes_familiar(office, api):
    first = raise_alert(office)
    for outcome in ("theft", None):
        reply = api.post(f"{PATH}/close", json={"note": "x", "outcome": outcome, "make_familiar": True})
        assert (reply.status_code, "needs the outcome harmless" in reply.json()["detail"]) == (422, True)
    closure = {"note": "Fuel", "outcome": "harmless", "make_familiar": True}
    closed = api.post(f"{PATH}/close", json=closure).json()
    assert (closed["outcome"], closed["actions"][0].items() >= closure.items()) == ("harmless", True)
    assert api.post(f"{PATH}/close", json=closure).json() == closed
    assert api.post(f"{PATH}/close", json={"note": "Fuel", "outcome": "theft"}).status_code == 409
    raise_alert(office, joins=first)
    assert api.get(PATH).json()["outcome"] is None


def test_note_is_shared_and_nobody_overwrites_what_they_have_not_seen(office):
    raise_alert(office)
    ana, bo = signed_in(office, "ana"), signed_in(office, "bo")
    edit = {"text": "No answer", "replaces": "", "by": "someone"}
    assert [ana.put(f"{PATH}/note", json=edit).status_code for _ in range(2)] == [200, 200]
    assert bo.put(f"{PATH}/note", json={"text": "Police", "replaces": ""}).status_code == 409
    incident = bo.get(PATH).json()
    assert (incident["status"], incident["note"]) == ("open", None)
    assert (incident["draft_note"]["text"], incident["draft_note"]["by"]) == ("No answer", "ana")
    assert bo.put(f"{PATH}/note", json={"text": ""}).json()["draft_note"] is None
    assert "/note" not in ana.get("/v1/activity").text


@pytest.mark.parametrize(("note", "kept"), [("No answer. Found at the garage", False), ("Fuel", True)])
def test_draft_outlives_a_resolution_that_leaves_it_out(office, api, note, kept):
    raise_alert(office)
    api.put(f"{PATH}/note", json={"text": "No answer"})
    assert bool(api.post(f"{PATH}/close", json={"note": note}).json()["draft_note"]) is kept
    assert api.put(f"{PATH}/note", json={"text": "Late"}).status_code == 409
