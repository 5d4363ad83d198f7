import pytest

pytest_plugins = ["tests.support.office", "tests.support.road_fixtures"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests run in several processes. A file stays in one, and so does a folder whose tests share servers."""
    for item in items:
        folder = item.path.parent.name
        item.add_marker(pytest.mark.xdist_group(folder if folder in ("stream", "console") else str(item.path)))
