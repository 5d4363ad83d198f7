"""False breaches, time to notice a diversion and the engine's speed: `python -m benchmarks.alerts DATA OUT`.

It prints Markdown, and writes alert-trade.png to OUT. The speed needs `make stack-up`.
"""

import argparse
import itertools
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from benchmarks.streams.company import parts, ping_records
from benchmarks.streams.pings import bare_agents_rate
from benchmarks.watch import andorra, athens, speed
from benchmarks.watch.plot import Panel, draw
from benchmarks.watch.trials import Day, Score, by_the_engine, by_the_territory
from reparto.platform.osrm.client import Osrm
from reparto_schemas.watch import WatchSettings
from stack.control import Stack
from stack.osrm import serving_roads
from stack.site import Site

PARTS = ("athens", "andorra", "speed")
FLEETS = (17, 150, 1000, 10_000)
DAYS_A_HALF = 16
DEFAULTS = WatchSettings()
SCALES = (0.35, 0.5, 0.75, 1, 1.5, 2, 3, 6)
MARGINS_KM = (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16)
PLAIN = "Outside the territory"
HEAD = "| Honest legs with a false breach | Median time to notice | Diversions noticed in 10 min |\n|---|---|---|---|"
ATHENS_GRID = {
    "reorder_m": (1000, 300, 0),
    "headway": (0.3, 0.4, 0.5),
    "detour_m": (3400, 3000, 2600, 2200),
    "margin_m": (1000, 500),
}
ANDORRA_GRID = {"off_road_m": (400, 250, 200, 150), "road_margin_m": (100, 50), "off_road_headway": (0.6, 0.8)}


def tune(days: Sequence[Day], grid: Mapping[str, Sequence[float]], rank: Callable[[Score], tuple]) -> None:
    """Says which settings of the grid rank first. Of equals the earlier wins, and grids start with the most lenient."""
    tried = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    score, best = min(((by_the_engine(days, WatchSettings(**own)), own) for own in tried), key=lambda x: rank(x[0]))
    same = "the defaults" if dict(WatchSettings(**best)) == dict(DEFAULTS) else "NOT the defaults"
    print(f"| Tuning half: the best of {len(tried)} is {best}, {same} | {score} |", flush=True)


def curve(days: Sequence[Day], *names: str) -> list[Score]:
    """As those settings are scaled together."""
    scaled = ({name: round(scale * getattr(DEFAULTS, name)) for name in names} for scale in SCALES)
    return [by_the_engine(days, WatchSettings(**own)) for own in scaled]


def report(rows: Mapping[str, Sequence[Day]], settings: WatchSettings = DEFAULTS) -> Score:
    scores = [by_the_engine(days, settings) for days in rows.values()]
    for name, score in zip(rows, scores, strict=True):
        print(f"| {name} | {score} |", flush=True)
    return scores[0]


def plain(days: Sequence[Day]) -> list[Score]:
    scores = [by_the_territory(days, margin_km) for margin_km in MARGINS_KM]
    print(f"| {PLAIN} by 1 km | {scores[MARGINS_KM.index(1)]} |")
    return scores


def in_athens(data: Path) -> Panel:
    print(f"\n| Athens {HEAD}")
    tuning, days = athens.halves(data / "gps/athens-trucks.csv")
    print(f"| Driving, and then silent for signal_lost_s | {athens.silences(days, DEFAULTS.signal_lost_s)} | | |")
    tune(tuning, ATHENS_GRID, lambda score: (max(score.share, 0.005), score.median, score.false))
    rows = {
        "Reparto": days,
        "Stops in any order": athens.shuffled(days),
        "Free to roam the stops' hull": athens.with_territory(days),
    }
    default = report(rows)
    curves = {name: curve(own, "detour_m", "reorder_m") for name, own in rows.items()}
    return Panel(
        "Athens: real tracks, no road map", curves | {PLAIN: plain(athens.with_territory(days))}, default, (0.5, 5)
    )


def in_andorra(data: Path) -> Panel:
    print(f"\n| Andorra {HEAD}")
    with serving_roads(data / "osm/andorra.osm.pbf") as url, Osrm(url) as osrm:
        country = andorra.Country(osrm)
        trials = [country.trial(number) for number in range(2 * DAYS_A_HALF)]
    days, other_roads, by_road, off_route = zip(*trials[DAYS_A_HALF:], strict=True)
    tuning = [trial.day._replace(drives=trial.day.drives + trial.other_roads.drives) for trial in trials[:DAYS_A_HALF]]
    tune(tuning, ANDORRA_GRID, lambda score: (max(score.median, 1.9), score.false))  # with room to spare
    default = report(
        {
            "Reparto": days,
            "Diverted by road, from leaving the route's roads": off_route,
            "Diverted by road, from leaving the leg's road": by_road,
            "Drivers take other roads too": other_roads,
            "With no road map": [day._replace(roads=None) for day in days],
        }
    )
    report({"With roam_territory": days}, WatchSettings(roam_territory=True))
    curves = {"Reparto": curve(days, "off_road_m"), "Drivers take other roads too": curve(other_roads, "off_road_m")}
    return Panel("Andorra: simulated drives, OSRM's roads", curves | {PLAIN: plain(days)}, default, (0, 2))


def race(stack: Stack) -> None:
    loads = speed.loads(FLEETS)
    records = ping_records(loads[max(FLEETS)].pings)
    with tempfile.TemporaryDirectory() as logs, closing(Site(stack.settings(), Path(logs))) as site:
        site.producer.connect()
        for part in parts(records):
            site.send(part)
        bare = bare_agents_rate(site, len(records))
    print(f"\nOn {stack.products()[0]}, a bare Faust agent decodes {bare:,.0f} pings a second.\n")
    print("| Trucks | The engine's time for a ping | Pings a second | Against the agent |\n|---|---|---|---|")
    for trucks, seconds in speed.seconds_a_ping(loads).items():
        print(f"| {trucks:,} | {seconds * 1e6:.2f} µs | {1 / seconds:,.0f} | {1 / seconds / bare:.0f} times |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with gps/ and osm/")
    parser.add_argument("out", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments, stack = parser.parse_args(), Stack(Path(".stack"))
    if "speed" in arguments.only and not (stack.folder / "env").exists():
        parser.error("run `make stack-up` first, or leave the speed out with --only")
    places = {"athens": in_athens, "andorra": in_andorra}
    if panels := [measure(arguments.data) for name, measure in places.items() if name in arguments.only]:
        arguments.out.mkdir(parents=True, exist_ok=True)
        draw(panels, arguments.out / "alert-trade.png")
    if "speed" in arguments.only:
        race(stack)


if __name__ == "__main__":
    main()
