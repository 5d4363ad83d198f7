"""Alerts of any severity, stored as the geofence stores them."""

import datetime as dt

from reparto.geofence.repository.alerts import end_episodes
from reparto.platform.database.instants import to_ms
from reparto_schemas.alerts import Alert
from tests.support.town import MORNING, at


def raise_alert(office, severity="critical", joins=None, kind="breach", truck_id="main-01", **more):
    """Each alert is a minute after the one before. It belongs to the incident of the alert that it `joins`."""
    number = len(office.alerts())
    time = MORNING + dt.timedelta(minutes=number)
    fields = {"alert_id": f"a{number}", "incident_id": joins.incident_id if joins else f"a{number}"}
    fields |= {"depot_id": truck_id.rpartition("-")[0], "time": time, "since": time, **at(-5, 20)}
    alert = Alert(kind=kind, severity=severity, truck_id=truck_id, outside_km=0, late=False, **fields | more)
    with office.services.database.writing() as session:
        office.services.geofence._save_alerts(session, [alert])
    return alert


def end_episode(office, alert, time):
    with office.services.database.writing() as session:
        end_episodes(session, {alert.alert_id: to_ms(time)})
