"""A town small enough to check by hand. Places are (km east, km north) of the depot, and a truck does 1 km a minute.

y=15 +--------+--------+
     | w1  w2 | e1  e2 |      w1 (-8, 10)  w2 (-2, 10)  e1 (2, 10)  e2 (8, 10)
y=5  +--------+--------+      main-01 is the west, main-02 the east
   x=-10    depot     x=10
"""

import datetime as dt
from zoneinfo import ZoneInfo

from reparto.model.maps import WEEKDAYS, with_maps
from reparto.model.travel.projection import Projection
from reparto_schemas.depot import Depot
from reparto_schemas.plan import Customer, Plan, Territory, WeekdayMap

DATE = "2026-04-01"
MORNING = dt.datetime(2026, 4, 1, 9, tzinfo=ZoneInfo("America/Santiago"))
EVE = MORNING - dt.timedelta(hours=12)
PLACES = {"w1": (-8, 10), "w2": (-2, 10), "e1": (2, 10), "e2": (8, 10)}
MAP = Projection(-35.4, -71.6)


def at(east_km, north_km):
    lon, lat = MAP.to_degrees((east_km, north_km)).tolist()
    return {"lat": lat, "lon": lon}


def town(depot_id="main", border_km=0, **settings):
    depot = {"id": depot_id, **at(0, 0), "timezone": "America/Santiago", "opens": "08:00", "closes": "18:00"}
    fleet = {"capacity_kg": 1000, "capacity_m3": 10, "speed_kmh": 60, "detour_factor": 1}
    west, east = f"{depot_id}-01", f"{depot_id}-02"
    return Plan(
        depot=Depot(**depot | fleet | settings),
        territories=[_box(west, -10, border_km), _box(east, border_km, 10)],
        customers=[Customer(customer_id="lost"), *(Customer(customer_id=c, **at(*km)) for c, km in PLACES.items())],
        assignments={customer: west if x < border_km else east for customer, (x, _) in PLACES.items()},
    )


def one_truck():
    plan = town(border_km=10, spare_trucks=0)
    return plan.model_copy(update={"territories": plan.territories[:1]})


def town_by_weekday(**settings):
    """On Wednesdays, of which DATE is one, the east's truck serves the whole town."""
    plan, whole = town(**settings), [_box("main-02", -10, 10)]
    others = [weekday for weekday in WEEKDAYS if weekday != "wed"]
    maps = [
        WeekdayMap(weekdays=others, territories=plan.territories, assignments=plan.assignments),
        WeekdayMap(weekdays=["wed"], territories=whole, assignments=dict.fromkeys(plan.assignments, "main-02")),
    ]
    return with_maps(plan, maps, by_weekday=True)


def _box(name, left, right):
    ring = MAP.to_degrees([(left, 5), (right, 5), (right, 15), (left, 15), (left, 5)]).tolist()
    return Territory(territory_id=name, rings=[ring], compactness=4, area_km2=10 * (right - left))


def order(order_id, customer_id, weight_kg=100, **more):
    return {"order_id": order_id, "customer_id": customer_id, "date": DATE, "weight_kg": weight_kg} | more


def track(places, start=MORNING, every_s=30, truck_id="main-01", **more):
    times = (start.astimezone(dt.UTC) + dt.timedelta(seconds=every_s * n) for n in range(len(places)))
    return [
        {"truck_id": truck_id, "time": t.isoformat(), **at(*km)} | more for t, km in zip(times, places, strict=True)
    ]
