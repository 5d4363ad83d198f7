"""A pytest plugin that sorts tests into tiers by what they need, and reports every test that a run leaves out.

A test's needs are markers. Most follow from the fixtures that it uses, so a test may live in any folder.
"""

import os
from collections import Counter
from unittest import mock

import pytest

NEEDS = {
    "browser": "drives Chromium",
    "kafka": "needs a broker: Apache Kafka, or Tansu where there is no Java",
    "apache_kafka": "needs a feature of Apache Kafka that Tansu lacks",
    "postgresql": "needs a PostgreSQL server",
    "osrm": "needs a real OSRM server",
    "fuzz": "tries many damaged or generated inputs",
    "slow": "takes several seconds, and a quicker test covers the same capability",
    "shared_data": "needs the data sets in $SHARED",
}
NEEDS_BY_FIXTURE = {
    "browser": ["browser"],
    "stack": ["kafka", "postgresql"],
    "postgresql_server": ["postgresql"],
    "valley": ["osrm"],
}
"""Each of these fixtures starts a server, so its tests run in one process."""
COMMANDS = {"fast": "make test", "slow": "make test-all", "shared": "make test-shared"}


def pytest_addoption(parser):
    parser.addoption("--tier", action="append", choices=list(COMMANDS), help="Run only this tier. Repeat it for more.")


def pytest_configure(config):
    for name, meaning in NEEDS.items():
        config.addinivalue_line("markers", f"{name}: {meaning}")
    config.pluginmanager.register(TierReport(config), "tier_report")


def needs_of(item):
    return [name for name in NEEDS if item.get_closest_marker(name)]


def tier_of(item):
    needs = needs_of(item)
    return "shared" if "shared_data" in needs else "slow" if needs else "fast"


def add_closing_line(config, line):
    """Lets a fixture say, for example, which servers the tests ran on."""
    config.pluginmanager.get_plugin("tier_report").lines.append(line)


def pytest_itemcollected(item):
    servers = [name for name in NEEDS_BY_FIXTURE if name in getattr(item, "fixturenames", ())]
    for name in servers:
        for need in NEEDS_BY_FIXTURE[name]:
            item.add_marker(need)
    if item.path.parent.name == "shared_data":
        item.add_marker("shared_data")
    item.add_marker(pytest.mark.xdist_group(servers[0] if servers else item.nodeid.partition("::")[0]))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Keeps the fast tier free of servers, also on a machine that has them all."""
    if tier_of(item) != "fast":
        return (yield)
    refusal = AssertionError("A test of the fast tier starts a server. Give it a marker from tests/support/tiers.py.")
    with mock.patch("stack.servers.Server.launch", side_effect=refusal):
        return (yield)


class TierReport:
    """Under xdist each worker collects all the tests, and sends what it left out to the controller."""

    def __init__(self, config):
        self._config = config
        self._other_tiers = {}
        self._not_run = {}
        self._unfinished = set()
        self.lines = []

    def pytest_collection_modifyitems(self, items):
        chosen = self._config.getoption("tier") or COMMANDS
        left_out = [item for item in items if tier_of(item) not in chosen]
        self._other_tiers |= {item.nodeid: [tier_of(item), needs_of(item)[:1]] for item in left_out}
        items[:] = [item for item in items if tier_of(item) in chosen]
        self._config.hook.pytest_deselected(items=left_out)

    def pytest_deselected(self, items):
        self._not_run |= {item.nodeid: "deselected" for item in items if item.nodeid not in self._other_tiers}

    def pytest_collection_finish(self, session):
        if not (self._is_worker or self._config.getoption("collectonly")):
            self._unfinished.update(item.nodeid for item in session.items)

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids):
        self._unfinished.update(ids)

    def pytest_runtest_logreport(self, report):
        self._unfinished.discard(report.nodeid)
        self.pytest_collectreport(report)

    def pytest_collectreport(self, report):
        if report.skipped:
            reason = getattr(report, "wasxfail", None)
            self._not_run[report.nodeid] = report.longrepr[2] if reason is None else f"Expected to fail: {reason}"

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node):
        other_tiers, not_run, lines = getattr(node, "workeroutput", {}).get("tiers", ({}, {}, []))
        self._other_tiers |= other_tiers
        self._not_run |= not_run
        self.lines += lines

    def pytest_sessionfinish(self, session):
        if self._is_worker:
            self._config.workeroutput["tiers"] = self._other_tiers, self._not_run, self.lines
            return
        self._not_run |= dict.fromkeys(self._unfinished, "the run ended early")
        if self._not_run and os.environ.get("CI") and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
            self.lines.append("FAILED: in CI, every test of the chosen tiers must run.")

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_terminal_summary(self, terminalreporter):
        result = yield
        for tier, command in COMMANDS.items():
            if own := [needs for its_tier, needs in self._other_tiers.values() if its_tier == tier]:
                needs = Counter(need for needs in own for need in needs) if tier == "slow" else {}
                kinds = ", ".join(f"{count} {need}" for need, count in sorted(needs.items()))
                line = f"Not run: {len(own)} of the {tier} tier{kinds and f' ({kinds})'}. `{command}` runs that tier."
                terminalreporter.write_line(line)
        for reason, count in sorted(Counter(self._not_run.values()).items()):
            terminalreporter.write_line(f"Not run: {count} ({reason})", yellow=True)
        for line in dict.fromkeys(self.lines):
            terminalreporter.write_line(line)
        return result

    @property
    def _is_worker(self):
        return hasattr(self._config, "workerinput")
