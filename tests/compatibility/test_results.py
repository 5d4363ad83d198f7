"""The days that a release stored have results."""

import datetime as dt
import json
import sqlite3
from contextlib import closing

from tests.support.office import Office


def test_every_stored_order_is_counted_and_tracked_visits_show(release, tmp_path):
    with closing(sqlite3.connect(tmp_path / "reparto.db")) as connection:
        connection.executescript((release / "sqlite.sql").read_text())
        [(orders,)] = connection.execute("SELECT count(*) FROM orders WHERE NOT cancelled")
    today = dt.datetime.fromisoformat(json.loads((release / "sqlite.json").read_text())["now"]).date()
    with closing(Office(tmp_path).services) as services:
        totals = services.results.results(today - dt.timedelta(days=300), today + dt.timedelta(days=300)).totals
    assert totals.orders == orders
    assert min(totals.visited, totals.km, totals.stops_timed) > 0
