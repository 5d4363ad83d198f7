"""Fixtures for the tests that need an OSRM server, real or mocked."""

import pytest

from stack.osrm import serving_roads
from tests.support.mock_osrm import mock_osrm
from tests.support.valley import write_valley


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def valley(tmp_path_factory):
    """The URL of a real OSRM, which refuses tables of over 10 places."""
    with serving_roads(write_valley(tmp_path_factory.mktemp("map") / "valley.osm"), largest_table=10) as url:
        yield url


@pytest.fixture
def mock(cache):
    with mock_osrm() as server:
        yield server
