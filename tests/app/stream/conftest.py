"""These tests stop and start the servers, so they have a stack of their own, unless STACK_FOLDER names one."""

import functools
import os
from pathlib import Path

import pytest

from stack import kafka, postgres
from stack.control import Stack
from stack.site import Site
from tests.support.tiers import add_closing_line

is_real = functools.cache(kafka.is_available)


def pytest_runtest_setup(item):
    if item.get_closest_marker("apache_kafka") and not is_real():
        pytest.skip("Apache Kafka needs Java 17 or later, and Maven")


@pytest.fixture(scope="package")
def stack(request, tmp_path_factory):
    if not postgres.installed_programs():
        pytest.skip(postgres.NOT_INSTALLED)
    given = os.environ.get("STACK_FOLDER")
    stack = Stack(Path(given) if given else tmp_path_factory.mktemp("stack"))
    try:
        stack.up(is_real())
        add_closing_line(request.config, f"The streaming tests ran on {' and '.join(stack.products())}.")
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
