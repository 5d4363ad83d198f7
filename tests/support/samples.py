"""Small months, and plan results made without a search, for tests of the files and the report."""

import math
from collections import defaultdict

import numpy as np
import shapely

from reparto.model.fleet import fleet_of
from reparto.model.order_groups import stops_of
from reparto.model.routes import time_route
from reparto.model.stops import Unserved
from reparto.model.travel.projection import Projection
from reparto.model.unservable import why_unplaced, why_unservable
from reparto.plans.result import LowerBound, PlanResult, SearchRun
from reparto_schemas.plan import Plan, Territory

DEPOT = """\
[depot]
id = "main"
lat = -33.45
lon = -70.66
timezone = "America/Santiago"
opens = "06:00"
closes = "18:00"

[fleet]
capacity_kg = 1000
capacity_m3 = 8

[travel]
speed_kmh = 40
detour_factor = 1.25
"""
FLEET_DEPOT = DEPOT.replace(
    "capacity_kg = 1000\ncapacity_m3 = 8\n",
    """\
capacity_m3 = 8
max_shift_minutes = 600

[fleet.break]
minutes = 30
earliest = "11:30"
latest = "14:00"

[[fleet.types]]
name = "rigid"
count = 2
capacity_kg = 5000
cost_per_km = 0.45

[[fleet.types]]
name = "van"
capacity_kg = 1200
starts = "07:00"
trips = 2
reload_minutes = 20

[fleet.types.break]
minutes = 45
earliest = "12:00"
latest = "13:00"
""",
)
CUSTOMERS = """\
customer_id,lat,lon,window_start,window_end,service_minutes,name
007,-33.41,-70.61,08:00,12:30,10,Café Ñuñoa
7,-33.47,-70.71,,,7.5,"Soto, Hijos"
B,-33.52,-70.62,09:00:30,17:00,5,
"""
ORDERS = """\
order_id,customer_id,date,weight_kg,volume_m3,service_minutes
1,007,2026-03-02,120.5,0.75,
2,7,2026-03-02,0,,12
3,B,2026-03-13,300,2,
4,007,2026-03-02,30,0.25,
"""


def month_folder(folder, *, depot=DEPOT, customers=CUSTOMERS, orders=ORDERS):
    """Write the sample month, with any file replaced by text or bytes, or left out by None."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in (("depot.toml", depot), ("customers.csv", customers), ("orders.csv", orders)):
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def sketch_result(month, trucks):
    """Territories are the Voronoi cells of a few customers, and routes go by window. They need not be feasible."""
    depot, projection = month.depot, Projection(month.depot.lat, month.depot.lon)
    placed = [customer for customer in month.customers.values() if not why_unplaced(depot, customer)]
    territories, assignments = [], {}
    if placed:
        points = projection.to_km([(customer.lon, customer.lat) for customer in placed])
        area = shapely.MultiPoint([*points, (0, 0)]).convex_hull.buffer(1, quad_segs=2)
        seeds = points[:trucks]
        cells = shapely.voronoi_polygons(shapely.MultiPoint(seeds), extend_to=area, ordered=True).geoms
        for number, cell in enumerate(cells if len(seeds) > 1 else [area], 1):
            shape = cell & area
            territories.append(
                Territory(
                    territory_id=f"{depot.id}-{number:02}",
                    rings=[projection.to_degrees(shape.exterior.coords).tolist()],
                    compactness=shape.length / math.sqrt(shape.area),
                    area_km2=shape.area,
                )
            )
        for customer, point in zip(placed, points, strict=True):
            assignments[customer.customer_id] = territories[np.hypot(*(seeds - point).T).argmin()].territory_id

    stops, unserved = defaultdict(list), []
    for stop in sorted(stops_of(month), key=lambda stop: stop.latest_s):
        if reason := why_unservable(depot, stop):
            unserved += [Unserved(order, reason) for order in stop.orders]
        else:
            stops[stop.date, assignments[stop.customer.customer_id]].append(stop)
    routes = [(date, [stop.customer.customer_id for stop in stops[date, truck_id]]) for date, truck_id in sorted(stops)]
    customers = list(month.customers.values())
    return PlanResult(
        Plan(depot=depot, territories=territories, customers=customers, assignments=assignments, routes=routes),
        [time_route(depot, truck_id, fleet_of(depot)[0], stops[date, truck_id]) for date, truck_id in sorted(stops)],
        unserved,
        LowerBound(min(1, len(territories)), "weight", month.orders[0].date.isoformat(), "That day's load needs it."),
        SearchRun("paper", 5, 1, 60, None, 100, 1.5, False, [(0.5, len(territories))]),
        month.warnings,
    )
