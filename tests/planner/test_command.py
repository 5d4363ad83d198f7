"""`reparto plan` as a process."""

import json
import signal
import subprocess
import sys

import pytest

from reparto.demo.example.folders import write_example
from tests.support.samples import ORDERS, month_folder

PLAN = [sys.executable, "-m", "reparto", "plan"]


def run(*arguments):
    return subprocess.run([*PLAN, *map(str, arguments)], capture_output=True, text=True, timeout=300, check=False)


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("example"), customers=900, months=1, one_type=True)[0]


def test_an_order_that_cannot_be_served_is_a_warning_and_bad_input_leaves_the_plan_alone(tmp_path):
    heavy = month_folder(tmp_path / "heavy", orders=ORDERS + "5,B,2026-03-03,5000,1,\n")
    done = run(heavy, "--out", tmp_path / "plan", "--iterations", 5)
    assert (done.returncode, "no truck can serve 1 of the orders" in done.stderr) == (0, True)
    assert "too heavy" in (tmp_path / "plan/unserved.csv").read_text()

    before = files_of(tmp_path / "plan")
    refused = run(month_folder(tmp_path / "bad", orders=ORDERS + "5,Z,2026-02-30,x,1,\n"), "--out", tmp_path / "plan")
    assert refused.returncode == 2
    assert [line.count("orders.csv line 6") for line in refused.stderr.splitlines()] == [1, 1, 1]
    assert files_of(tmp_path / "plan") == before


def test_ctrl_c_writes_the_best_plan_so_far(month, tmp_path):
    words = [*PLAN, month, "--out", tmp_path / "plan", "--time-limit", "300", "--method", "paper"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert any("Trucks so far" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
    assert json.loads((tmp_path / "plan/summary.json").read_text())["interrupted"] is True


def test_a_plan_can_be_adapted_in_place_with_pins_and_lists_who_moved(tmp_path):
    month, plan = month_folder(tmp_path / "month"), tmp_path / "plan"
    assert run(month, "--out", plan, "--trucks", 2, "--iterations", 30).returncode == 0
    rows = [line.split(",") for line in (plan / "assignments.csv").read_text().splitlines()[1:]]
    owners = [territory for _, territory in rows]
    customer, source = next(row for row in rows if owners.count(row[1]) == 2)
    (target,) = set(owners) - {source}
    (tmp_path / "pins.csv").write_text(f"customer_id,territory_id\n{customer},{target}\n")

    adapted = run(month, "--out", plan, "--from", plan, "--pins", tmp_path / "pins.csv", "--iterations", 30)
    assert "Customers moved: 1" in adapted.stdout
    assert f"{customer},{source},{target},pinned: to {target}" in (plan / "changes.csv").read_text()
    assert f"pinned: to {target}" in (plan / "report.html").read_text()
