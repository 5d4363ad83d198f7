"""A road map small enough to check by hand, in the places of the town. Every street takes about a minute a kilometre.

y=10   w1 --- w2   ~   e1 ->- e2      A river runs up x=0, and the depot stands on its one bridge, at y=0.
        |      |   ~    |      v      The block in the east is one-way, clockwise.
y=0     +------+-depot--+--<---+
      x=-8    -2        2      8      The island, at (20, 5), has a street and no bridge.
"""

import datetime as dt
from itertools import pairwise

from reparto.model.month import Month, Order
from reparto_schemas.plan import Customer
from tests.support.town import DATE, at, town

ISLAND = (20, 5)
TWO_WAY = [
    [(-8, 0), (-8, 10), (-2, 10), (-2, 0)],
    [(-8, 0), (-2, 0), (0, 0), (2, 0)],
    [(20, 4), ISLAND, (20, 6)],
]
ONE_WAY = [[(2, 0), (2, 10), (8, 10), (8, 0), (2, 0)]]


def write_valley(path, speed_kmh=60):
    """Writes it as an `.osm` file. Each stretch is a way of its own."""
    stretches = [(pair, street in ONE_WAY) for street in TWO_WAY + ONE_WAY for pair in pairwise(street)]
    ids = {km: id_ for id_, km in enumerate(sorted({km for pair, _ in stretches for km in pair}), 1)}
    lines = [f'<node id="{id_}" lat="{at(*km)["lat"]:.7f}" lon="{at(*km)["lon"]:.7f}"/>' for km, id_ in ids.items()]
    for id_, (pair, one_way) in enumerate(stretches, 1):
        # OSRM's cars drive at 80% of the limit.
        tags = {"highway": "primary", "maxspeed": round(speed_kmh / 0.8), "oneway": "yes" if one_way else "no"}
        parts = [*(f'<nd ref="{ids[km]}"/>' for km in pair), *(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())]
        lines.append(f'<way id="{id_}">{"".join(parts)}</way>')
    path.write_text("\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"]))
    return path


def place(*km):
    return at(*km)["lat"], at(*km)["lon"]


def month_of(places_km, weight_kg=100, days=1, **settings):
    """The town's depot, and customers by id that each order on every day."""
    customers = {id_: Customer(customer_id=id_, **at(*km)) for id_, km in places_km.items()}
    dates = [dt.date.fromisoformat(DATE) + dt.timedelta(days=day) for day in range(days)]
    orders = [Order(f"{id_}{day or ''}", id_, date, weight_kg) for id_ in customers for day, date in enumerate(dates)]
    return Month(town(**settings).depot, customers, orders)
