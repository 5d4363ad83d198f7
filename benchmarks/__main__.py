"""Runs benchmarks and prints their tables as Markdown. `make bench NAME=list` names them."""

import argparse
import pkgutil
from pathlib import Path

from benchmarks.runner import BenchmarkRunner, code_version

# Imported on demand, because a child process's peak memory starts from its parent's.
BENCHMARKS = {
    "fleets": ("planner:fleets", "Trucks and compactness by month and seed; a minute for each plan, 21 plans"),
    "mixed-fleets": ("mixed_fleets:mixed_fleets", "Types, shifts, breaks and trips, against PyVRP; 15 plans"),
    "paper": ("planner:against_the_paper", "The default method against the paper's; draws trucks-by-time.png"),
    "driving": ("planner:driving", "Driving time against PyVRP's for the same stops"),
    "threads": ("planner:threads", "The search on two threads against one"),
    "scale": ("scale:scale", "Ten times the customers, and a year of orders; 6 plans"),
    "scale-threads": ("scale:scale_threads", "Ten times the customers, on two threads against one; 6 plans"),
    "scale-roads": ("scale:scale_on_roads", "Ten times the customers, with times from OSRM; 2 plans"),
    "start-up": ("planner:start_up", "The first run, which compiles, and later runs"),
    "one-map": ("weekdays:one_map", "The default plans' driving and shapes, by seed and against PyVRP; 15 plans"),
    "weekdays": ("weekdays:weekday_maps", "Maps by weekday and one map on the next month, against PyVRP; 30 plans"),
    "small": ("small:small_instances", "All three methods on instances with known optima"),
    "replays": ("robustness:replays", "Each plan on the following month"),
    "scenarios": ("robustness:scenarios", "Plans with and without --no-robust"),
    "nightly": ("robustness:nightly", "Customers moved by ten nightly runs"),
    "console": ("console:page_times", "Page times in Chromium"),
    "results": ("results:result_times", "GET /v1/results for a month of 17 depots, and a year of one"),
    "suggestions": ("learning.etas:eta_errors", "The error of ETAs with and without accepted suggestions; 3 seeds"),
    "ping-rate": ("streaming.tables:ping_rate", "A worker's pings a second, against a bare Faust agent"),
    "alert-latency": ("streaming.tables:alert_latency", "From a ping to its alert, through Kafka"),
    "orders": ("streaming.tables:order_time", "A day's orders through Kafka, against PyVRP"),
    "memory": ("streaming.tables:worker_memory", "A worker's memory over a million pings"),
    "detection": ("geofence.detection:detection", "False alerts and time to notice; draws alert-trade.png"),
    "thefts": ("geofence.scenarios:scenarios", "The alerts that thefts and honest days raise on a real plan"),
    "geofence-speed": ("geofence.speed:engine_speed", "The geofence engine's time for a ping"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="benchmarks to run, or `list`; by default all")
    parser.add_argument("--shared", type=Path, default="../shared", help="the folder with data/ and check_plan.py")
    parser.add_argument("--out", type=Path, default="build/bench", help="results go in a folder for each commit here")
    parser.add_argument(
        "--months", nargs="+", default=(), help="for benchmarks of the planner: months such as iowa/2022-03"
    )
    parser.add_argument("--seeds", nargs="+", type=int, default=(), help="for fleets and paper: the search's seeds")
    parser.add_argument("--load", type=float, help="for alert-latency: pings a second; by default half the top rate")
    parser.add_argument("--highs", action="store_true", help="for small: use HiGHS even where Gurobi is licensed")
    parser.add_argument("--loose", action="store_true", help="for small: use the paper's looser compactness bound")
    options = parser.parse_args()
    if options.names == ["list"]:
        for name, (_, summary) in BENCHMARKS.items():
            print(f"{name:16}{summary}")
        print("\n`python -m benchmarks.moves` and `python -m benchmarks.reading` compare speeds with another checkout.")
        return
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    for path in (options.shared / "check_plan.py", *(options.shared / "data" / month for month in options.months)):
        if not path.exists():
            parser.error(f"{path} does not exist; check SHARED (--shared) and MONTHS (--months)")

    out = options.out / code_version(Path(__file__).parents[1])
    out.mkdir(parents=True, exist_ok=True)
    print(f"Results are saved in {out}. Delete that folder to measure the same code again.\n")
    runner = BenchmarkRunner(
        options.shared.resolve(), out, options.months, options.seeds, options.load, options.highs, options.loose
    )
    for name in options.names or BENCHMARKS:
        print(f"## {name}\n", flush=True)
        pkgutil.resolve_name(f"benchmarks.{BENCHMARKS[name][0]}")(runner)


if __name__ == "__main__":
    main()
