"""Runs pytest on a small suite, to check the tiers and the report of what was left out."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SUITE = """
import pytest
from tests.support.tiers import add_closing_line

@pytest.fixture
def stack(request):
    add_closing_line(request.config, "It ran on a stand-in.")

@pytest.fixture
def site(stack): ...

def test_plain(): ...
def test_through_another_fixture(site): ...

@pytest.mark.fuzz
def test_marked(): ...

@pytest.mark.apache_kafka
def test_without_java():
    pytest.skip("needs Java")
"""
ON_STACK = "import pytest\n@pytest.fixture\ndef stack(): ...\ndef test_it(stack): ..."


@pytest.fixture
def run(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\naddopts = -p tests.support.tiers -p xdist.plugin -v")
    (tmp_path / "test_suite.py").write_text(SUITE)
    (tmp_path / "shared_data").mkdir()
    (tmp_path / "shared_data/test_real.py").write_text("def test_on_real_data(): ...")

    def run_pytest(*arguments, ci=""):
        env = os.environ | {"CI": ci, "PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        command = [sys.executable, "-m", "pytest", *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=120)

    return run_pytest


def test_each_test_is_in_exactly_one_tier_and_the_others_are_reported(run):
    runs = {tier: run("--tier", tier) for tier in ("fast", "slow", "shared")}
    assert {tier: re.findall(r"::test_(\w+)", done.stdout) for tier, done in runs.items()} == {
        "fast": ["plain"],
        "slow": ["through_another_fixture", "marked", "without_java"],
        "shared": ["on_real_data"],
    }
    assert [done.returncode for done in runs.values()] == [0, 0, 0]
    assert runs["fast"].stdout.splitlines()[-3:-1] == [
        "Not run: 3 of the slow tier (1 apache_kafka, 1 fuzz, 1 kafka). `make test-all` runs that tier.",
        "Not run: 1 of the shared tier. `make test-shared` runs that tier.",
    ]


def test_workers_report_what_they_left_out_and_ci_fails_on_it(run, tmp_path):
    for name in "abcd":
        (tmp_path / f"test_{name}.py").write_text(ON_STACK)
    done = run("--tier=fast", "--tier=slow", "-k", "not marked", "--numprocesses=2", "--dist=loadgroup", ci="true")
    assert done.returncode == 1
    assert done.stdout.splitlines()[-6:-1] == [
        "Not run: 1 of the shared tier. `make test-shared` runs that tier.",
        "Not run: 1 (Skipped: needs Java)",
        "Not run: 1 (deselected)",
        "It ran on a stand-in.",
        "FAILED: in CI, every test of the chosen tiers must run.",
    ]
    workers = re.findall(r"\[(gw\d)\].* PASSED test_[abcd].py", done.stdout)
    assert (len(workers), len(set(workers))) == (4, 1)  # tests that share a server stay in one process


def test_ci_accepts_a_whole_tier_but_not_a_skipped_module(run, tmp_path):
    assert run("--tier=fast", ci="true").returncode == 0
    (tmp_path / "test_optional.py").write_text("import pytest\npytest.importorskip('absent')\ndef test_it(): ...")
    done = run("--tier=fast", ci="true")
    assert (done.returncode, "Not run: 1 (Skipped: could not import 'absent'" in done.stdout) == (1, True)


def test_fast_test_may_start_no_server_and_tests_after_a_stop_are_reported(run, tmp_path):
    launch = "from stack.servers import Server\ndef test_it(): Server.launch(None, None)"
    (tmp_path / "test_server.py").write_text(launch)
    printed = run("--tier=fast", "--exitfirst").stdout
    assert "AssertionError: A test of the fast tier starts a server" in printed
    assert "Not run: 1 (the run ended early)" in printed
