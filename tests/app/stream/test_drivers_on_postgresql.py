"""Repeats on PostgreSQL the tests that cover each statement of the roster and of drivers' links."""

from tests.app.stream import test_rules_on_postgresql as on_postgresql
from tests.dispatch import test_driver_links as links

empty_office, office, desk, phone = on_postgresql.empty_office, on_postgresql.office, links.desk, links.phone

test_new_driver = links.test_link_ends_when_its_driver_is_replaced_but_earlier_taps_count
test_expiry = links.test_expired_link_shows_nothing_and_for_a_while_takes_taps_that_were_made_in_time
