"""Days in the town, driven as a test says."""

import datetime as dt
import math

from tests.support.town import MORNING, PLACES, order, track

PING_S = 30


def date_of(day):
    return (MORNING + dt.timedelta(days=day)).date().isoformat()


def places_of(*stands):
    """From the yard to each (place, minutes) and back, at 1 km a minute. A place is an id, or (east, north)."""
    places = [(0, 0)] * 4
    for place, minutes in (*stands, ((0, 0), 2)):
        (x, y), (to_x, to_y) = places[-1], PLACES.get(place, place)
        steps = max(1, round(math.dist((x, y), (to_x, to_y)) * 60 / PING_S))
        places += [(x + (to_x - x) * n / steps, y + (to_y - y) * n / steps) for n in range(1, steps)]
        places += [(to_x, to_y)] * round(minutes * 60 / PING_S)
    return places


def drive_days(office, days, *stands, customers=("w1", "w2")):
    for day in days:
        start = MORNING + dt.timedelta(days=day)
        office.now = start - dt.timedelta(hours=3)
        office.send(*(order(f"{id_}-{day}", id_, date=date_of(day)) for id_ in customers))
        office.now = start + dt.timedelta(hours=10)
        office.ping(track(places_of(*stands), start, PING_S))
    observe(office)


def observe(office):
    while office.services.visits.step():
        pass
