import copy
import gc
from unittest import mock

import fastapi.applications
import pytest

pytest_plugins = ["tests.support.office", "tests.support.receiver", "tests.support.road_fixtures"]


def pytest_collection_finish():
    gc.freeze()  # otherwise each full garbage collection walks every imported module, which takes 0.2 s


@pytest.fixture(scope="session", autouse=True)
def _one_openapi_document():
    """Generating it takes half a second of each server's start, and every server has the same routes."""
    generate, documents = fastapi.applications.get_openapi, {}

    def generate_once(**options):
        key = options["title"], len(options["routes"])
        if key not in documents:
            documents[key] = generate(**options)
        return copy.deepcopy(documents[key])

    with mock.patch.object(fastapi.applications, "get_openapi", generate_once):
        yield
