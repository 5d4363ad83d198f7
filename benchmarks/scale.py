"""The planner on ten times the customers, with and without OSRM, and on a year of orders."""

import itertools
import math
import shutil
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial import Delaunay

from benchmarks.planner import seconds_to
from benchmarks.runner import BenchmarkRunner, Measurements, command, print_table
from reparto import read_month, read_plan
from reparto.demo.example.folders import write_example
from reparto.model.stops import position
from reparto.plans.folder.plan import read_roads
from stack.osrm import serving_roads

CUSTOMERS, YEAR = "18,000 customers", "A year"
EXAMPLES = {CUSTOMERS: {"customers": 18_000, "months": 1}, YEAR: {"months": 12}}
LIMITS_S = {CUSTOMERS: 120, YEAR: 60}
SEEDS = range(3)
JUNCTION_EVERY = 4  # customers


def scale(runner: BenchmarkRunner) -> None:
    rows = []
    for name in EXAMPLES:
        for seed in runner.seeds or SEEDS:
            plan = runner.plan(large_month(runner, name), "--time-limit", LIMITS_S[name], "--seed", seed)
            figures = [f"{plan[key]:,.0f}" for key in ("orders", "lower_bound", "territories", "driving_hours")]
            rows.append([name, seed, *figures, plan["mean_compactness"], *_cost(plan)])
    print_table(["History", "Seed", "Orders", "Bound", "Trucks", "Driving, h", "Compactness", "Seconds", "MB"], rows)


def scale_threads(runner: BenchmarkRunner) -> None:
    """Times are from the start of the command to the larger of the two fleets."""
    month, rows = large_month(runner, CUSTOMERS), []
    for seed in runner.seeds or SEEDS:
        flags = ("--time-limit", LIMITS_S[CUSTOMERS], "--seed", seed)
        plans = runner.plan(month, *flags, "--threads", 1), runner.plan(month, *flags)
        fleet = max(plan["territories"] for plan in plans)
        one, two = (seconds_to(plan, fleet) for plan in plans)
        rows.append([seed, fleet, round(one, 1), round(two, 1), round(two / one, 2)])
    rows.append(["Median", "", "", "", median(row[-1] for row in rows)])
    print_table(["Seed", "Trucks", "One thread, s", "Two, s", "Ratio"], rows)


def scale_on_roads(runner: BenchmarkRunner) -> None:
    measure = partial(_plan_on_roads, large_month(runner, CUSTOMERS), runner.month("small/R101"))
    found = runner.saved("scale on roads", measure)
    rows = [
        [title, plan["territories"], *_cost(plan), f"{plan['kept']:.1%}", plan["archive_mb"], f"{plan['far']:.2%}"]
        for title, plan in found.items()
    ]
    print_table(["Times", "Trucks", "Seconds", "MB", "Pairs kept", "road-times.zip, MB", "Legs past a hub"], rows)


def large_month(runner: BenchmarkRunner, name: str) -> Path:
    folder = runner.out.resolve() / "months" / name.replace(",", "").replace(" ", "-")
    if not folder.exists():
        with TemporaryDirectory() as scratch:
            _join_months(write_example(Path(scratch), one_type=True, **EXAMPLES[name]), folder)
    return folder


def _cost(plan: Measurements) -> list[str]:
    return [f"{plan['wall_s']:.0f}", f"{plan['peak_mb']:,.0f}"]


def _join_months(months: list[Path], folder: Path) -> None:
    """Joins the months into one folder, because the checker reads only one."""
    folder.mkdir(parents=True)
    (folder / "depot.toml").write_bytes((months[0] / "depot.toml").read_bytes())
    for name in ("customers.csv", "orders.csv"):
        lines = (line for month in months for line in (month / name).read_bytes().splitlines(keepends=True))
        (folder / name).write_bytes(b"".join({line.partition(b",")[0]: line for line in lines}.values()))


def _plan_on_roads(source: Path, tiny_month: Path) -> Measurements:
    """The checker knows only straight lines, so these plans have only the planner's own check."""
    found = {}
    with (
        TemporaryDirectory() as scratch,
        serving_roads(_write_roads(source, Path(scratch) / "map.osm"), is_contracted=False) as url,
    ):
        month, out = Path(shutil.copytree(source, Path(scratch) / "month")), Path(scratch) / "plan"
        settings = (month / "depot.toml").read_text()
        (month / "depot.toml").write_text(settings.replace("[travel]", f'[travel]\nosrm_url = "{url}"'))
        cache = {"XDG_CACHE_HOME": scratch}
        command("plan", tiny_month, "--out", out, "--iterations", 5, **cache)  # compiles
        for title in ("Fetched", "Cached"):
            found[title] = command("plan", month, "--out", out, "--time-limit", LIMITS_S[CUSTOMERS], **cache)
            found[title] |= _table_use(out)
    return found


def _write_roads(source: Path, path: Path) -> Path:
    """Joins the depot and some customers by the two shorter sides of each Delaunay triangle, at varied speeds."""
    month, rng = read_month(source), np.random.default_rng(0)
    junctions = [(month.depot.lat, month.depot.lon), *map(position, list(month.customers.values())[::JUNCTION_EVERY])]
    sides = [list(itertools.combinations(sorted(own), 2)) for own in Delaunay(np.array(junctions)).simplices.tolist()]
    longest = {max(own, key=lambda ends: math.dist(junctions[ends[0]], junctions[ends[1]])) for own in sides}
    lines = [f'<node id="{id_}" lat="{lat:.7f}" lon="{lon:.7f}"/>' for id_, (lat, lon) in enumerate(junctions, 1)]
    for id_, ends in enumerate(sorted(set(itertools.chain(*sides)) - longest), 1):
        tags = {"highway": "primary", "maxspeed": rng.integers(50, 100)}
        parts = [*(f'<nd ref="{end + 1}"/>' for end in ends), *(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())]
        lines.append(f'<way id="{id_}">{"".join(parts)}</way>')
    path.write_text("\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"]))
    return path


def _table_use(folder: Path) -> Measurements:
    plan = read_plan(folder)
    roads, customers = read_roads(folder, plan), {customer.customer_id: customer for customer in plan.customers}
    if roads is None:
        raise SystemExit(f"{folder} has no road times.")
    far = legs = 0
    for _, ids in plan.routes:
        tour = roads.rows(customers[id_] for id_ in ids)
        for _, starts, near in roads.by_region(tour):
            legs, far = legs + len(starts), far + int(np.isin((starts + 1) % len(tour), near, invert=True).sum())
    megabytes = round((folder / "road-times.zip").stat().st_size / 1e6)
    kept = roads.size / roads.count**2
    return {"territories": len(plan.territories), "kept": kept, "archive_mb": megabytes, "far": far / legs}
