"""PyVRP, as the reference for routes."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations

from reparto import read_month
from reparto.model.fleet import fleet_of
from reparto.model.order_groups import stops_of
from reparto.model.routes import time_route
from reparto.model.stops import Stop, position
from reparto.model.travel.straight import travel_s
from reparto_schemas.depot import Depot

ITERATIONS = 500


def pyvrp_problem(depot: Depot, stops: Sequence[Stop], trucks: int, *, with_loads: bool = True) -> pyvrp.ProblemData:
    places = np.array([(depot.lat, depot.lon), *(position(stop.customer) for stop in stops)])
    table_s: Any = travel_s(depot, places[:, None], places[None, :])
    sizes = (2 if depot.capacity_m3 else 1) if with_loads else 0
    clients = [
        pyvrp.Client(
            number,
            delivery=[round(stop.weight_kg), round(stop.volume_m3 * 1000)][:sizes],
            service_duration=stop.service_s,
            tw_early=stop.earliest_s,
            tw_late=stop.latest_s,
        )
        for number, stop in enumerate(stops, 1)
    ]
    capacity = [round(depot.capacity_kg or 0), round((depot.capacity_m3 or 0) * 1000)][:sizes]
    fleet = pyvrp.VehicleType(trucks, capacity, tw_early=depot.opens, tw_late=depot.closes)
    locations = [pyvrp.Location(lon, lat) for lat, lon in places.tolist()]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [fleet], [table_s], [table_s])


def compare_driving(month_folder: Path, plan_folder: Path) -> dict[str, int]:
    """Totals over the plan's truck-days for which PyVRP, given the same stops and one truck, finds a feasible route."""
    month, routes = read_month(month_folder), defaultdict(list)
    stops = {(stop.date.isoformat(), stop.customer.customer_id): stop for stop in stops_of(month)}
    with (plan_folder / "routes.csv").open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            routes[row["date"], row["truck_id"]].append(stops[row["date"], row["customer_id"]])
    with ProcessPoolExecutor() as pool:
        theirs_s = list(pool.map(partial(_driving_s, month.depot), routes.values(), chunksize=8))
    ours_s = [time_route(month.depot, "", fleet_of(month.depot)[0], route).driving_s for route in routes.values()]
    solved = [(ours, theirs) for ours, theirs in zip(ours_s, theirs_s, strict=True) if theirs is not None]
    ours_total_s, theirs_total_s = map(sum, zip(*solved, strict=True))
    return {"routes": len(routes), "solved": len(solved), "ours_s": ours_total_s, "pyvrp_s": theirs_total_s}


def _driving_s(depot: Depot, stops: Sequence[Stop]) -> int | None:
    problem = pyvrp_problem(depot, stops, 1, with_loads=False)
    result = pyvrp.solve(problem, MaxIterations(ITERATIONS), collect_stats=False)
    return result.best.distance() if result.is_feasible() else None
