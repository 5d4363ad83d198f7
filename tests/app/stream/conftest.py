"""These tests stop and start the servers, so they have a stack of their own, unless STACK_FOLDER names one."""

import functools
import os
from pathlib import Path

import pytest

from stack import kafka
from stack.control import FALLBACK, Stack
from stack.site import Site

is_real = functools.cache(kafka.is_available)
NOTES = pytest.StashKey[list]()


def pytest_collection_modifyitems(config, items):
    needing_kafka = [item for item in items if item.get_closest_marker("apache_kafka")]
    if needing_kafka and not is_real():
        config.hook.pytest_deselected(items=needing_kafka)
        items[:] = [item for item in items if item not in needing_kafka]
        config.stash.setdefault(NOTES, []).extend(
            [FALLBACK, f"{len(needing_kafka)} tests need Kafka, and did not run."]
        )


def pytest_terminal_summary(terminalreporter, config):
    for note in config.stash.get(NOTES, []):
        terminalreporter.write_line(note)


@pytest.fixture(scope="package")
def stack(request, tmp_path_factory):
    given = os.environ.get("STACK_FOLDER")
    stack = Stack(Path(given) if given else tmp_path_factory.mktemp("stack"))
    try:
        stack.up(is_real())
        request.config.stash.setdefault(NOTES, []).append(f"tests/stream ran on {' and '.join(stack.products())}.")
        yield stack
    finally:
        if not given:
            stack.down()


@pytest.fixture
def site(stack, tmp_path):
    site = Site(stack.settings(), tmp_path, partitions=4)
    yield site
    stack.up(is_real())
    site.close()
    for process in site.processes:
        print(process.args, process.log.read_text()[-6000:])
