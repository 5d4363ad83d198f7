"""Repeats on PostgreSQL the tests of remembered mappings that depend on their table or on SQL."""

from contextlib import closing

import pytest

from tests.importing import test_remembered as remembered
from tests.platform import test_database as database
from tests.support.office import Office


@pytest.fixture
def office(site, tmp_path):
    office = Office(tmp_path, site.database_url)
    with closing(office.services.database):
        yield office


test_tables = database.test_migrations_make_the_tables_that_the_code_declares
test_replacing = remembered.test_mapping_is_replaced_and_forgotten
test_limit = remembered.test_only_the_most_recently_used_mappings_are_kept
