"""Everything that a release offered to programs is still offered."""

import copy
import json

import pytest
from pydantic import create_model

import reparto
import reparto_schemas.pings
import reparto_schemas.topics
from tests.compatibility import surface
from tests.compatibility.answers import SENTENCES, content_of, missing


@pytest.fixture(scope="session")
def promised(release):
    return json.loads((release / "surface.json").read_text())


def without_new_bodies(openapi, promised):
    """A route may accept further kinds of body. What those require asks nothing of an old caller."""
    openapi, released = copy.deepcopy(openapi), {name.rpartition(".")[2] for name in promised["schemas"]}
    for operation in (own for item in openapi["paths"].values() for own in item.values()):
        for content in operation.get("requestBody", {}).get("content", {}).values():
            if kinds := content.get("schema", {}).get("oneOf"):
                kinds[:] = [own for own in kinds if "$ref" not in own or own["$ref"].rpartition("/")[2] in released]
    return openapi


@pytest.fixture(scope="session")
def offered(release, promised, on_sqlite, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("surface")
    return {
        "routes": surface.routes(without_new_bodies(on_sqlite.openapi, promised)),
        "metrics": surface.metrics(on_sqlite.metrics),
        "commands": surface.commands(),
        "settings": surface.settings(scratch),
        "depot_keys": surface.depot_keys(release / "months/hill", promised["depot_keys"]["depot.toml"], scratch),
        "python_names": surface.python_names(),
        "python_results": surface.python_results(release, scratch),
        "schemas": surface.schemas(with_imported=True),
    }


def broken(old, new):
    return list(surface.broken_promises(old, new))


SAMPLES = {
    "routes": ("PUT /v1/watch/settings", "body.margin_m = 500"),
    "metrics": ("reparto_alerts_total", "has the label kind=breach"),
    "commands": ("reparto plan", "--seed = 0"),
    "settings": ("environment", "REPARTO_PORT = 8000"),
    "depot_keys": ("depot.toml", "fleet.spare_trucks = 1"),
    "python_names": ("plan_month", "takes time_limit_s"),
    "python_results": ("plan_month", "result.routes[].stops[].stop.volume_m3 exists"),
    "schemas": ("reparto_schemas.topics.ALERTS", '= "reparto.alerts.v1"'),
}


@pytest.mark.parametrize("section", SAMPLES)
def test_everything_is_still_offered(promised, offered, section):
    assert broken(promised[section], offered[section]) == []


@pytest.mark.parametrize("section", SAMPLES)
def test_loss_is_noticed_in_each_section(promised, section):
    owner, fact = SAMPLES[section]
    old = promised[section]
    fewer = old | {owner: [own for own in old[owner] if own != fact]}
    assert broken(old, fewer) == [f"{owner}: no longer true: {fact}"]
    assert broken(old, {name: facts for name, facts in old.items() if name != owner}) == [f"{owner} is gone"]
    assert broken(fewer, old) == []


def test_route_may_gain_optional_inputs_but_no_required_ones(on_sqlite):
    old, changed = surface.routes(on_sqlite.openapi), copy.deepcopy(on_sqlite.openapi)
    closure = changed["components"]["schemas"]["Closure"]
    closure["properties"]["form"] = {"type": "object", "properties": {"code": {}}, "required": ["code"]}
    assert broken(old, surface.routes(changed)) == []
    closure["required"].append("by")
    changed["paths"]["/v1/alerts"]["get"]["parameters"][0]["required"] = True
    assert sorted(broken(old, surface.routes(changed))) == [
        "GET /v1/alerts: newly required: query after must be given",
        "POST /v1/incidents/{incident_id}/close: newly required: body.by must be given",
    ]


def test_released_kind_of_body_may_not_require_more(on_sqlite, promised):
    changed = without_new_bodies(on_sqlite.openapi, promised)
    changed["components"]["schemas"]["StopMove"]["required"].append("expect")
    faults = broken(promised["routes"], surface.routes(changed))
    assert "POST /v1/changes: newly required: body.expect must be given" in faults


def test_changes_to_python_names_and_messages_are_noticed(promised, monkeypatch):
    monkeypatch.setitem(vars(reparto), "save_plan", lambda result, folder, overwrite: None)
    assert broken(promised["python_names"], surface.python_names()) == [
        "save_plan: newly required: overwrite must be given"
    ]
    ping = reparto_schemas.pings.Ping
    stricter = create_model("Ping", __base__=ping, __module__=ping.__module__, tracker_id=str)
    monkeypatch.setattr(reparto_schemas.pings, "Ping", stricter)
    monkeypatch.delattr(reparto_schemas.topics, "PINGS")
    assert broken(promised["schemas"], surface.schemas(with_imported=True)) == [
        "reparto_schemas.pings.Ping: newly required: self.tracker_id must be given",
        "reparto_schemas.topics.PINGS is gone",
    ]


def test_only_a_new_method_of_a_result_may_require_new_arguments():
    old = {"month": ["month.roads : Roads", "month.roads.row exists"]}
    assert broken(old, {"month": [*old["month"], "month.roads.merge other must be given"]}) == []
    assert broken(old, {"month": [*old["month"], "month.roads.row unit must be given"]}) == [
        "month: newly required: month.roads.row unit must be given"
    ]


def test_key_that_depot_toml_refuses_is_not_counted_as_offered(release, tmp_path):
    lines = ["fleet.wings = 2", 'files.orders.columns.colour = "red"', "fleet.spare_trucks = 2"]
    assert surface.depot_keys(release / "months/hill", lines, tmp_path) == {"depot.toml": lines[2:]}


def test_answer_may_gain_fields_and_change_sentences_but_nothing_else():
    old = {"stops": [{"id": "a", "kg": 1.5, "reason": "too heavy"}]}
    assert list(missing(old, {"stops": [{"id": "a", "kg": 1.5, "reason": "heavy", "code": 1}]}, SENTENCES)) == []
    assert list(missing(old, {"stops": [{"kg": 1.6, "reason": ""}]}, SENTENCES)) == [
        "/stops/0/id is gone",
        "/stops/0/kg was 1.5 and is 1.6",
        "/stops/0/reason was 'too heavy' and is ''",
    ]
    assert list(missing(old, {"stops": [old["stops"][0] | {"reason": "heavy"}]}))
    assert list(missing(old, {"stops": old["stops"] * 2}))
    sheets = (content_of("routes.html", page) for page in (b"<p>At c01, 08:10</p>", b"<b>Arrive c01</b> 08:15"))
    assert list(missing(*sheets)) == ["/08:10 is gone"]
