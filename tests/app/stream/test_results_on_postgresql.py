"""Repeats on PostgreSQL the tests of results that depend on SQL."""

from contextlib import closing

import pytest

from tests.results import test_summaries as summaries
from tests.support.office import Office
from tests.support.town import town


@pytest.fixture
def office(site, tmp_path):
    office = Office(tmp_path, site.database_url)
    with closing(office.services.database):
        office.publish(town())
        yield office


test_changes = summaries.test_only_a_day_that_has_changed_is_read_again
test_late_pings = summaries.test_late_pings_change_a_stored_summary
test_jobs = summaries.test_jobs_make_the_summaries_of_all_past_dates
