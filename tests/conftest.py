pytest_plugins = ["tests.support.office", "tests.support.road_fixtures"]
