"""Repeats on PostgreSQL the tests of dispatch and the planner service that depend on locks or on specific SQL."""

from contextlib import closing

import pytest

from tests.dispatch import test_handover as handover
from tests.planner import test_schedule as planner
from tests.support.office import Office
from tests.support.town import town


@pytest.fixture
def empty_office(site, tmp_path):
    office = Office(tmp_path, site.database_url)
    with closing(office.services.database):
        yield office


@pytest.fixture
def office(empty_office):
    empty_office.publish(town())
    return empty_office


@pytest.fixture
def night(empty_office, monkeypatch):
    return planner.ScheduledDepot(empty_office, monkeypatch)


test_departures = handover.test_pings_tell_when_a_truck_has_left
test_cutoffs = handover.test_day_is_polished_once_at_its_cutoff
test_one_planner_at_a_time = planner.test_of_several_planners_one_runs_a_depot
test_lost_depot = planner.test_planner_that_stops_renewing_loses_its_lease_and_cannot_publish
test_failed_run = planner.test_failed_run_leaves_the_live_plan_shows_in_the_metrics_and_is_tried_again
test_versions = planner.test_plans_are_approved_compared_and_rolled_back_over_http
