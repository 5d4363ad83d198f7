"""Maps by weekday and one map, against PyVRP with no territories."""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime

from benchmarks.planner import SEEDS, default_plans
from benchmarks.reference import pyvrp_problem
from benchmarks.runner import BenchmarkRunner, Measurements, print_table
from reparto import read_month
from reparto.model.order_groups import stops_of
from reparto.model.stops import Stop
from reparto.model.unservable import why_unservable
from reparto.plans.folder.plan import COMPACT
from reparto_schemas.depot import Depot

MONTHS = {"region/2026-03": "region/2026-04", "metro/2026-03": "metro/2026-04", "iowa/2022-03": "iowa/2022-04"}
SECONDS_A_TRY = 5  # for PyVRP


def weekday_maps(runner: BenchmarkRunner) -> None:
    rows = []
    for month in runner.months or MONTHS:
        floor = _day_floor(runner, MONTHS[month])
        rows.append([MONTHS[month], "PyVRP", "", floor["truck_days"], f"{floor['driving_hours']:,.0f}", "", "", ""])
        for title, flags in (("By weekday", ["--by-weekday"]), ("One map", [])):
            plans = [runner.plan(month, "--seed", seed, *flags) for seed in runner.seeds or SEEDS]
            replays = [runner.replay(plan, MONTHS[month])["check"] for plan in plans]
            days, hours, usual, drivers = (
                median(replay[name] for replay in replays)
                for name in ("truck_days", "driving_hours", "with_usual_driver", "drivers_per_customer")
            )
            rows.append(
                [
                    "",
                    title,
                    ", ".join(str(plan["territories"]) for plan in plans),
                    f"{days:g} ({days / floor['truck_days']:.2f})",
                    f"{hours:,.0f} ({hours / floor['driving_hours']:.2f})",
                    f"{usual:.1%}",
                    f"{drivers:.2f}",
                    f"{median(plan['mean_compactness'] for plan in plans):.2f}",
                ]
            )
    header = ["Replayed", "Plan", "Trucks by seed", "Truck-days (÷ floor)", "Driving, h (÷ floor)", "Usual driver"]
    print_table([*header, "Drivers per customer", "Compactness"], rows)


def one_map(runner: BenchmarkRunner) -> None:
    """Compares the default plans with each other and with PyVRP, on the month that they were made for."""
    rows = []
    for month in runner.months or MONTHS:
        plans, floor_h = default_plans(runner, month), _day_floor(runner, month)["driving_hours"]
        compact = [runner.checked(own, runner.month(month), own) for own in map(_compact_folder, plans) if own.exists()]
        for title, found in ((month, plans), ("compact", compact))[: 1 + bool(compact)]:
            hours = [plan["driving_hours"] for plan in found]
            rows.append(
                [
                    title,
                    ", ".join(str(plan["territories"]) for plan in found),
                    ", ".join(f"{own:,.0f}" for own in hours),
                    f"{max(hours) / min(hours) - 1:.1%}",
                    f"{median(hours) / floor_h:.3f} ({floor_h:,.0f})",
                    *(f"{median(plan[f'{name}_compactness'] for plan in found):.2f}" for name in ("mean", "worst")),
                ]
            )
    print_table(["Month", "Trucks", "Driving, h", "Spread", "÷ floor (floor, h)", "Mean compactness", "Worst"], rows)


def _compact_folder(plan: Measurements) -> Path:
    return Path(plan["folder"]) / COMPACT


def _day_floor(runner: BenchmarkRunner, month: str) -> Measurements:
    return runner.saved(f"day floor {month}", partial(measure_day_floor, runner.month(month)))


def measure_day_floor(folder: Path) -> Measurements:
    """Routes each day by itself, with the fewest trucks for which PyVRP finds feasible routes."""
    month, by_date = read_month(folder), defaultdict(list)
    for stop in stops_of(month):
        if not why_unservable(month.depot, stop):
            by_date[stop.date].append(stop)
    with ProcessPoolExecutor() as pool:
        trucks, seconds = zip(*pool.map(partial(_route_day, month.depot), by_date.values()), strict=True)
    return {"truck_days": sum(trucks), "driving_hours": sum(seconds) / 3600}


def _route_day(depot: Depot, stops: Sequence[Stop]) -> tuple[int, int]:
    """A cost for each truck does not make PyVRP empty routes, so the trucks are limited instead."""
    fewest = math.ceil(sum(stop.weight_kg for stop in stops) / (depot.capacity_kg or math.inf))
    for trucks in range(max(1, fewest), len(stops) + 1):
        with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):  # too few trucks
            best = pyvrp.solve(pyvrp_problem(depot, stops, trucks), MaxRuntime(SECONDS_A_TRY), collect_stats=False).best
        if best.is_feasible():
            return best.num_routes(), best.distance()
    raise SystemExit(f"PyVRP found no feasible routes for {stops[0].date}.")
