"""Repeats on PostgreSQL the tests of suggestions that depend on their tables or on SQL."""

from contextlib import closing

import pytest

from tests.dispatch import test_remembered_customers as customers
from tests.learning import test_suggestions as suggestions
from tests.support.office import Office
from tests.support.town import town


@pytest.fixture
def office(site, tmp_path):
    office = Office(tmp_path, site.database_url)
    with closing(office.services.database):
        office.publish(town())
        yield office


learnt = suggestions.learnt
test_upgrade = customers.test_upgrade_forgets_the_windows_that_orders_gave_and_restores_those_of_plans
test_decisions = suggestions.test_accepted_suggestions_reach_dispatch_and_the_next_plan_until_they_are_undone
