"""Seeded months small enough to solve by trying every partition and every order of stops."""

import datetime as dt
import math
import random
from functools import cache
from itertools import combinations, permutations

import numpy as np

from reparto.model.fleet import fleet_of
from reparto.model.month import Month, Order
from reparto.model.routes import is_feasible, time_route
from reparto_schemas.depot import Depot
from reparto_schemas.fields import format_clock
from reparto_schemas.plan import Customer
from reparto_solver.territory.snapshots import blank_snapshot

MONDAY = dt.date(2026, 3, 2)


def make_month(customers, orders, **settings):
    """`customers` are (km east, km north, fields); `orders` are (customer's index, day, kg, m³)."""
    usual = {"opens": "08:00", "closes": "11:00", "capacity_kg": 100, "speed_kmh": 30, "detour_factor": 1}
    depot = Depot(id="main", lat=0, lon=10, timezone="UTC", **usual | settings)
    return Month(
        depot,
        {
            f"c{n}": Customer(customer_id=f"c{n}", lat=north / 111.2, lon=10 + east / 111.2, **fields)
            for n, (east, north, fields) in enumerate(customers)
        },
        [
            Order(str(n), f"c{customer}", MONDAY + dt.timedelta(day), kg, m3)
            for n, (customer, day, kg, m3) in enumerate(orders)
        ],
    )


def random_month(seed, size=7, days=3, **settings):
    """The first two customers share an address, and the last never orders."""
    rng = random.Random(seed)
    places = [(rng.uniform(-9, 9), rng.uniform(-9, 9)) for _ in range(size - 1)]
    customers = []
    for place in (places[0], *places):
        start_s = 8 * 3600 + rng.randrange(90 * 60)
        window = {
            "window_start": format_clock(start_s),
            "window_end": format_clock(start_s + rng.randrange(1800, 5400)),
        }
        customers.append((*place, window | {"service_minutes": rng.choice([0, 5, 20])}))
    orders = [
        (customer, day, rng.randrange(50), rng.uniform(0, 2))
        for customer in range(size - 1)
        for day in range(days)
        if rng.random() < 0.7
    ]
    return make_month(customers, orders, **{"capacity_m3": 4, "max_compactness": rng.choice([4.3, 4.8, 10])} | settings)


def truck_for_each_cell(model):
    """The poorest start. A cell's stops go in the first order that is on time."""
    start, number = blank_snapshot(model.problem), {id(stop): n for n, stop in enumerate(model.stops, 1)}
    start.owner[:] = np.arange(len(start.owner))
    for cell in start.owner:
        for date in model.dates:
            route = [number[id(stop)] for stop in _on_time_order(model, {cell}, date)]
            start.previous[route], start.next[route] = [0, *route][:-1], [*route, 0][1:]
    return start


def fewest_trucks(model, loose=False):
    """Infinite if no plan keeps every rule."""

    @cache
    def fewest(cells):
        if not cells:
            return 0
        first, *others = sorted(cells)
        groups = (frozenset({first, *rest}) for size in range(len(cells)) for rest in combinations(others, size))
        return min((1 + fewest(cells - group) for group in groups if is_valid(group)), default=math.inf)

    is_valid = cache(lambda group: is_territory(model, group, loose))
    return fewest(frozenset(range(len(model.problem.cells))))


def is_territory(model, group, loose=False):
    cells, sides = model.problem.cells, model.problem.sides
    inner = [
        (cell, side.neighbour, side.km)
        for cell in group
        for side in sides[cells.first_side[cell] : cells.end_side[cell]]
        if side.neighbour in group
    ]
    reached = {min(group)}
    for _ in group:
        reached |= {neighbour for cell, neighbour, _ in inner if cell in reached}
    perimeter_km = cells.perimeter_km[list(group)].sum() - sum(km for *_, km in inner)
    areas_km2 = cells.area_km2[list(group)]
    width_km = np.sqrt(areas_km2).sum() if loose else math.sqrt(areas_km2.sum())
    return (
        reached == group
        and perimeter_km <= model.month.depot.max_compactness * width_km
        and all(_on_time_order(model, group, date) is not None for date in model.dates)
    )


def _on_time_order(model, group, date):
    depot, cells = model.month.depot, model.problem.stops.cell[1:].tolist()
    stops = [stop for stop, cell in zip(model.stops, cells, strict=True) if cell in group and stop.date == date]
    if sum(stop.weight_kg for stop in stops) > depot.capacity_kg + 1:
        return None
    orders = permutations(stops)
    return next(
        (order for order in orders if not order or is_feasible(time_route(depot, "", fleet_of(depot)[0], order))), None
    )
