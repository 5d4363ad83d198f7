"""Runs the geofence's tests that depend on specific SQL again, on PostgreSQL."""

import pytest

from tests.app.stream import test_rules_on_postgresql as rules
from tests.geofence import test_alert_kinds as kinds
from tests.geofence import test_api as api_tests
from tests.geofence import test_geofence as geofence
from tests.geofence import test_incidents as incidents
from tests.geofence import test_notifications as notifications
from tests.support.inprocess import client_of

empty_office, office = rules.empty_office, rules.office
desk, receiver = notifications.desk, notifications.receiver


@pytest.fixture
def api(office):
    return client_of(office)


def test_silence(office):
    kinds.test_all_of_an_excursion_is_one_incident(kinds.at_work(office))


test_changed_route = geofence.test_late_ping_is_checked_against_the_route_of_its_own_time
test_incidents = api_tests.test_incidents_are_filtered_and_paged_newest_first
test_escalation = incidents.test_only_a_critical_alert_raises_the_alarm_again
test_reminders = notifications.test_reminders_are_spaced_and_bounded
test_several_senders = notifications.test_several_processes_send_each_message_once_between_them
