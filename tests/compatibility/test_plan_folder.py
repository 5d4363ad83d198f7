"""A plan folder that a release wrote opens whole, with straight-line travel (town) and with road times (hill)."""

import dataclasses
import json
import shutil

import pytest

import reparto
from tests.compatibility.answers import SENTENCES, missing, tables_in
from tests.compatibility.surface import run_command

pytestmark = pytest.mark.parametrize("depot", ["town", "hill"])


@pytest.fixture
def recorded(release, depot):
    return json.loads((release / "plans.json").read_text())[depot]


@pytest.fixture
def folder(release, depot, tmp_path):
    return shutil.copytree(release / "plans" / depot, tmp_path / "plan")


def test_plan_reads_as_it_did(folder, recorded):
    assert list(missing(recorded["plan"], reparto.read_plan(folder).model_dump(mode="json"))) == []


def test_replay_gives_the_same_files_with_the_same_figures(release, depot, folder, recorded, tmp_path):
    assert run_command("replay", folder, release / "months" / depot, "--out", tmp_path / "replay") == 0
    old, new = recorded["replay"], tables_in(tmp_path / "replay")
    # The format's number rose when shifts.csv and the trip column were added. Nothing else in the summary may change.
    assert new["summary.json"].pop("format_version") >= old["summary.json"].pop("format_version")
    assert list(missing(_in_any_order(old), _in_any_order(new), SENTENCES)) == []


def test_plan_is_published(folder, recorded, tmp_path, capsys, monkeypatch):
    monkeypatch.delenv("REPARTO_DATABASE_URL", raising=False)
    assert run_command("publish", folder, "--data", tmp_path / "data") == 0
    assert f"{len(recorded['plan']['territories'])} territories" in capsys.readouterr().out


def test_new_plan_starts_from_it_and_has_the_same_files_columns_and_keys(release, depot, folder, recorded, tmp_path):
    out, search = tmp_path / "next", ["--iterations", 20, "--threads", 1]
    assert run_command("plan", release / "months" / depot, "--from", folder, "--out", out, *search) == 0
    assert reparto.read_plan(out).assignments == recorded["plan"]["assignments"]
    assert {path.name for path in folder.iterdir()} <= {path.name for path in out.iterdir()}
    assert list(missing(_shape(tables_in(folder)), _shape(tables_in(out)))) == []


def _in_any_order(tables):
    """Of the routes, only who serves whom: a tour and its reverse are equally short."""
    stops = sorted([row["date"], row["truck_id"], row["customer_id"]] for row in tables["routes.csv"])
    return tables | {"routes.csv": stops, "columns of routes.csv": _shape(tables["routes.csv"])}


def _shape(value):
    if isinstance(value, list):
        return _shape(value[0]) if value else {}
    return {key: _shape(own) for key, own in value.items()} if isinstance(value, dict) else {}


def test_routes_and_stops_still_convert_to_dictionaries_with_their_amounts(release, depot):
    route = reparto.plan_month(reparto.read_month(release / "months" / depot), iterations=20, threads=1).routes[0]
    converted = dataclasses.asdict(route)
    stops = [timed["stop"] for timed in converted["stops"]]
    for name in ("weight_kg", "volume_m3"):
        assert converted[name] == sum(stop[name] for stop in stops) == getattr(route, name)
    assert converted["weight_kg"] == pytest.approx(
        sum(order["weight_kg"] for stop in stops for order in stop["orders"])
    )
