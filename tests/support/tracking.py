"""Builds drives through the town, and reads the geofence's alerts and trucks."""

import datetime as dt
import itertools

import numpy as np

from tests.support.town import DATE, MORNING, at, track

HOME, AWAY = (-5, 10), (-5, 60)


def line(*corners, step_km=0.5):
    legs = itertools.pairwise(np.array(corners, dtype=float))
    return [km for a, b in legs for km in np.linspace(a, b, int(np.linalg.norm(b - a) / step_km) + 1, endpoint=False)]


EXCURSION = line((0, 0), HOME, (-5, 25), HOME, (0, 0))


def later(minutes):
    return MORNING + dt.timedelta(minutes=minutes)


def kinds(office):
    return [alert.kind for alert in office.alerts()]


def breaches(office):
    return [alert for alert in office.alerts() if alert.kind == "breach"]


def truck(office, truck_id="main-01"):
    return next(own for own in office.services.fleet.trucks(MORNING.date(), None).trucks if own.truck_id == truck_id)


def circle(kind, km, radius_m=500, name=""):
    geometry = {"type": "Point", "coordinates": [at(*km)["lon"], at(*km)["lat"]]}
    return {"type": "Feature", "properties": {"kind": kind, "name": name, "radius_m": radius_m}, "geometry": geometry}


def areas(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def drive(start, *steps, first=(0, 0), **more):
    """Pings every 30 s. A step is a place to drive to at 1 km a minute, or a number of minutes to stand."""
    places, here = [], first
    for step in steps:
        places += line(here, step) if isinstance(step, tuple) else [here] * (2 * step)
        here = step if isinstance(step, tuple) else here
    return track([*places, here], start, **more)


def clock(text):
    hours, minutes = map(int, text.split(":"))
    return MORNING.replace(hour=0) + dt.timedelta(hours=hours, minutes=minutes)


def progress(office, date=DATE):
    """The route of the day's first truck."""
    return office.services.fleet.progress(office.day(date), None).routes[0]


def report(office, order_id, status, time):
    """Sets the clock to that time of day, and reports an outcome."""
    office.now = clock(time)
    office.send({"order_id": order_id, "status": status, "reported": True, "time": office.now.astimezone(dt.UTC)})


def minutes_after(instant, shift_s):
    return (instant - clock("00:00")).total_seconds() / 60 - shift_s / 60


def wait(office, minutes, services=None):
    for _ in range(minutes):
        office.now += dt.timedelta(minutes=1)
        (services or office.services).geofence.check_timeouts()
