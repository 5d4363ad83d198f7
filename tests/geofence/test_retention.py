import datetime as dt
import time

from sqlmodel import select

from reparto.app.roles import Role
from reparto.geofence.service.retention import PingRetention
from reparto.geofence.tables import PingRow
from tests.support.town import MORNING, track

TRUCKS = ("main-01", "main-02")


def drive(office, days):
    for day in days:
        for truck_id in TRUCKS:
            office.ping(track([(-5, 60)] * 4, start=MORNING + dt.timedelta(days=day), truck_id=truck_id))


def stored(office):
    with office.services.database.reading() as session:
        rows = session.exec(select(PingRow.truck_id, PingRow.date))
        return {(truck_id, (date - MORNING.date()).days) for truck_id, date in rows}


def test_old_pings_go_but_their_alerts_stay_and_are_not_raised_again(office):
    retention = PingRetention(office.services.database, days=7)
    assert not retention.step()
    drive(office, [0, 2, 3, 10])
    alerts = office.alerts()
    while retention.step():
        pass
    assert stored(office) == {(truck_id, day) for truck_id in TRUCKS for day in (3, 10)}
    drive(office, [0])
    assert (len(alerts), office.alerts()) == (8, alerts)


def test_upkeep_deletes_pings_by_the_setting(office):
    drive(office, [0, 2])
    deadline = time.monotonic() + 60
    with office.services.background_jobs([Role.UPKEEP], office.settings.model_copy(update={"keep_pings_days": 1})):
        while stored(office) != {(truck_id, 2) for truck_id in TRUCKS}:
            assert time.monotonic() < deadline
            time.sleep(0.01)
