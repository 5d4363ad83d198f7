"""Plans for fleets with several types, shifts, breaks, trips and access rules, against PyVRP with no territories."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.planner import SEEDS
from benchmarks.runner import BenchmarkRunner, Measurements, print_table
from reparto import read_month
from reparto.model.fleet import TruckType, driven_km, fleet_of, has_costs
from reparto.model.order_groups import stops_of
from reparto.model.stops import Stop, position
from reparto.model.travel.straight import travel_s
from reparto_schemas.depot import Depot

MONTHS = {
    "region-shifts/2026-03": "region-shifts/2026-04",
    "metro-vans/2026-03": "metro-vans/2026-04",
    "bosnia-fleet/2026-03": None,
}
"""Each month that is planned, with the month that is replayed under the plan."""
SECONDS_A_DAY = 10  # for PyVRP
UNCOUNTED, LOAD_SCALE, COST_SCALE, BARRED_S = 30, 1000, 20_000, 10**6
TRUCK_DAY_S = 30_000  # what a truck's day is worth in driving, if there are no costs


class RoutedDay(NamedTuple):
    trucks: Counter[str]
    cost: float


def mixed_fleets(runner: BenchmarkRunner) -> None:
    rows, replays = [], []
    for month in runner.months or MONTHS:
        floor = runner.saved(f"floor {month}", partial(measure_floor, runner.month(month)))
        plans = [runner.plan(month, "--seed", seed) for seed in runner.seeds or SEEDS]
        cost = _middle(plans, "cost")
        rows.append(
            [
                month,
                f"{floor['trucks']}, {floor['truck_days']}, {floor['cost']:,.0f}",
                ", ".join(str(plan["territories"]) for plan in plans),
                f"{cost:,.0f} ({cost / floor['cost']:.2f})" if cost else "",
                f"{_middle(plans, 'with_usual_driver'):.1%}",
                max(plan["check"]["unserved"] for plan in plans),
                _middle(plans, "access_exceptions"),
                _middle(plans, "mean_compactness"),
                f"{max(plan['wall_s'] for plan in plans):.1f}",
                f"{max(plan['peak_mb'] for plan in plans):.0f}",
            ]
        )
        if following := MONTHS.get(month):
            runs = [runner.replay(plan, following) for plan in plans]
            usual, spare = _middle(runs, "with_usual_driver"), _middle(runs, "spare_truck_days")
            left_out = ", ".join(str(run["check"]["unserved_but_possible"]) for run in runs)
            replays.append([following, f"{usual:.1%}", spare, left_out, f"{max(run['peak_mb'] for run in runs):.0f}"])
    header = [
        "Month",
        "Floor: trucks, truck-days, cost",
        "Trucks by seed",
        "Cost (÷ floor)",
        "Usual driver",
        "Unserved",
    ]
    print_table([*header, "Access exceptions", "Compactness", "Longest run, s", "Most memory, MB"], rows)
    print_table(["Replayed", "Usual driver", "Spare truck-days", "Possible but unserved, by seed", "MB"], replays)


def _middle(runs: Sequence[Measurements], figure: str) -> float:
    return float(median(run["check"][figure] for run in runs))


def measure_floor(folder: Path) -> Measurements:
    """Routes each day by itself, with no break. The fleet has the most trucks of each type that any day uses.

    The days that need most trucks are then tried with one fewer, for as long as PyVRP still finds them feasible.
    """
    month, by_date = read_month(folder), defaultdict(list)
    for stop in stops_of(month):
        by_date[stop.date].append(stop)
    days, fleet = list(by_date.values()), fleet_of(month.depot)
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(partial(_route_day, month.depot, None), days))
        routed = [day for day in found if day]
        if len(routed) < len(days):
            raise SystemExit(f"{folder}: PyVRP found no feasible routes for {len(days) - len(routed)} days.")
        while (most := _most_trucks(routed)) and (elastic := [own.name for own in fleet if own.count is None]):
            hardest = [index for index, day in enumerate(routed) if day.trucks[elastic[0]] == most[elastic[0]]]
            fewer = partial(_route_day, month.depot, most[elastic[0]] - 1)
            if not all(again := list(pool.map(fewer, [days[index] for index in hardest]))):
                break
            for index, day in zip(hardest, again, strict=True):
                routed[index] = day or routed[index]
    monthly = sum(own.cost_per_month * most[own.name] for own in fleet)
    truck_days = sum(day.trucks.total() for day in routed)
    return {"trucks": most.total(), "truck_days": truck_days, "cost": monthly + sum(day.cost for day in routed)}


def _most_trucks(days: Sequence[RoutedDay]) -> Counter[str]:
    most = Counter[str]()
    for day in days:
        most |= day.trucks
    return most


def _route_day(depot: Depot, uncounted: int | None, stops: Sequence[Stop]) -> RoutedDay | None:
    fleet = fleet_of(depot)
    best = pyvrp.solve(
        _problem(depot, stops, uncounted or UNCOUNTED), MaxRuntime(SECONDS_A_DAY), collect_stats=False
    ).best
    if not best.is_feasible():
        return None
    routes = [(fleet[route.vehicle_type()], route) for route in best.routes()]
    cost = sum(truck.day_cost(route.duration(), driven_km(depot, route.travel_duration())) for truck, route in routes)
    return RoutedDay(Counter(truck.name for truck, _ in routes), cost)


def _problem(depot: Depot, stops: Sequence[Stop], uncounted: int) -> pyvrp.ProblemData:
    """A stop with two windows is a group of two clients. A barred stop is out of reach in that type's own table."""
    places = np.array([(depot.lat, depot.lon), *(position(stop.customer) for stop in stops)])
    table_s, fleet = travel_s(depot, places[:, None], places[None, :]), fleet_of(depot)
    clients, groups = list[pyvrp.Client](), list[pyvrp.ClientGroup]()
    for place, stop in enumerate(stops, 1):
        options: dict[str, Any] = {"required": False, "group": len(groups)} if stop.gap_end_s else {}
        if options:
            groups.append(pyvrp.ClientGroup([len(clients), len(clients) + 1]))
        load = [round(amount * LOAD_SCALE) for amount in stop.load]
        clients += [
            pyvrp.Client(place, load, service_duration=stop.service_s, tw_early=start_s, tw_late=end_s, **options)
            for start_s, end_s in stop.windows
        ]
    tables: list[Any] = []
    for truck in fleet:
        barred = np.array([False, *(not stop.admits(truck) for stop in stops)])
        tables.append(table_s + BARRED_S * (barred & ~np.eye(len(places), dtype=bool)))
    depots = [pyvrp.Depot(0), *(pyvrp.Depot(0, service_duration=truck.limits.reload_s) for truck in fleet)]
    vehicles = [_vehicle(depot, truck, index, uncounted) for index, truck in enumerate(fleet)]
    locations = [pyvrp.Location(lon, lat) for lat, lon in places.tolist()]
    return pyvrp.ProblemData(locations, clients, depots, vehicles, tables, tables, groups)


def _vehicle(depot: Depot, truck: TruckType, index: int, uncounted: int) -> pyvrp.VehicleType:
    limits, priced = truck.limits, has_costs(depot)
    return pyvrp.VehicleType(
        truck.count or uncounted,
        [round((capacity or 1e6) * LOAD_SCALE) for capacity in truck.capacities],
        fixed_cost=round(truck.cost_per_day * COST_SCALE) if priced else TRUCK_DAY_S,
        tw_early=limits.starts_s,
        tw_late=limits.ends_s,
        shift_duration=limits.max_shift_s,
        unit_distance_cost=round(truck.cost_per_km * driven_km(depot, 1) * COST_SCALE) if priced else 1,
        unit_duration_cost=round(truck.cost_per_hour / 3600 * COST_SCALE),
        profile=index,
        reload_depots=[1 + index] if limits.trips > 1 else [],
        max_reloads=limits.trips - 1,
    )
