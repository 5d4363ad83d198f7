"""Plans for the benchmark months, judged by the independent checker."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from reparto import plan_month, read_month, save_plan

SHARED = Path(os.environ.get("SHARED", "../shared"))


@pytest.mark.parametrize(
    ("name", "settings", "most_trucks", "unserved"),
    [
        ("region/2026-03", {"iterations": 120}, 14, 0),
        ("metro/2026-03", {"iterations": 120}, 14, 0),
        ("iowa/2022-03", {"iterations": 120}, 18, 301),
        ("bosnia/2026-03", {"iterations": 60}, 5, 0),
        ("region-shifts/2026-03", {"iterations": 120}, 18, 0),
        ("metro-vans/2026-03", {"iterations": 80}, 16, 0),
        ("bosnia-fleet/2026-03", {"iterations": 120}, 8, 0),
        ("region/2026-03", {"iterations": 200, "by_weekday": True}, 15, 0),
        ("iowa/2022-03", {"iterations": 200, "by_weekday": True}, 18, 301),
        ("region-shifts/2026-03", {"iterations": 200, "by_weekday": True}, 20, 0),
        ("bosnia-fleet/2026-03", {"iterations": 200, "by_weekday": True}, 8, 0),
        ("region/2026-03", {"iterations": 1775, "method": "paper"}, 19, 0),
    ],
)
def test_the_checker_finds_no_fault(tmp_path, name, settings, most_trucks, unserved):
    month = SHARED / "data" / name
    save_plan(plan_month(read_month(month), threads=2, robust=False, **settings), tmp_path / "plan")
    check = [sys.executable, SHARED / "check_plan.py", month, tmp_path / "plan"]
    verdict = subprocess.run(check, capture_output=True, text=True, check=False)
    assert verdict.returncode == 0, verdict.stdout
    assert json.loads(verdict.stdout)["territories"] <= most_trucks
    assert json.loads(verdict.stdout)["unserved"] == unserved


def test_every_small_instance_gets_its_optimum_and_a_bound_no_higher():
    with (SHARED / "data/small/optimum.csv").open(newline="") as file:
        optima = {row["instance"]: int(row["territories"]) for row in csv.DictReader(file)}
    results = {
        name: plan_month(read_month(SHARED / "data/small" / name), iterations=100, threads=1, robust=False)
        for name in optima
    }
    assert {name: len(result.plan.territories) for name, result in results.items()} == optima
    assert all(result.lower_bound.trucks <= optima[name] for name, result in results.items())
