"""False breaches against the time to detect a diversion. It also draws alert-trade.png."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.geofence import andorra, athens
from benchmarks.geofence.plot import PlotPanel, draw
from benchmarks.geofence.trials import DetectionScore, TrialDay, score_baseline, score_engine
from benchmarks.runner import BenchmarkRunner
from reparto.platform.osrm.client import Osrm
from reparto_schemas.watch import WatchSettings
from stack.osrm import serving_roads

DAYS_PER_HALF = 16
DEFAULTS = WatchSettings()
SCALES = (0.35, 0.5, 0.75, 1, 1.5, 2, 3, 6)
MARGINS_KM = (0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16)
BASELINE = "Outside the territory"
HEAD = "| Normal legs with a false breach | Median time to detect | Diversions detected in 10 min |\n|---|---|---|---|"
ATHENS_GRID = {
    "reorder_m": (1000, 300, 0),
    "headway": (0.3, 0.4, 0.5),
    "detour_m": (3400, 3000, 2600, 2200),
    "margin_m": (1000, 500),
}
ANDORRA_GRID = {"off_road_m": (400, 250, 200, 150), "road_margin_m": (100, 50), "off_road_headway": (0.6, 0.8)}


def tune(
    days: Sequence[TrialDay],
    grid: Mapping[str, Sequence[Any]],
    rank: Callable[[DetectionScore], tuple[float, ...]],
) -> None:
    """Prints the best settings of the grid. A tie goes to the earlier, and grids start with the most lenient."""
    tried = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    score, best = min(((score_engine(days, WatchSettings(**own)), own) for own in tried), key=lambda x: rank(x[0]))
    same = "the defaults" if dict(WatchSettings(**best)) == dict(DEFAULTS) else "NOT the defaults"
    print(f"| Tuning half: the best of {len(tried)} is {best}, {same} | {score} |", flush=True)


def curve(days: Sequence[TrialDay], *names: str) -> list[DetectionScore]:
    """The scores as the named settings are scaled together."""
    scaled = ({name: round(scale * getattr(DEFAULTS, name)) for name in names} for scale in SCALES)
    return [score_engine(days, WatchSettings(**own)) for own in scaled]


def report(rows: Mapping[str, Sequence[TrialDay]], settings: WatchSettings = DEFAULTS) -> DetectionScore:
    scores = [score_engine(days, settings) for days in rows.values()]
    for name, score in zip(rows, scores, strict=True):
        print(f"| {name} | {score} |", flush=True)
    return scores[0]


def baseline(days: Sequence[TrialDay]) -> list[DetectionScore]:
    scores = [score_baseline(days, margin_km) for margin_km in MARGINS_KM]
    print(f"| {BASELINE} by 1 km | {scores[MARGINS_KM.index(1)]} |")
    return scores


def in_athens(data: Path) -> PlotPanel:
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
    return PlotPanel(
        "Athens: real tracks, no road map",
        curves | {BASELINE: baseline(athens.with_territory(days))},
        default,
    )


def in_andorra(data: Path) -> PlotPanel:
    print(f"\n| Andorra {HEAD}")
    with serving_roads(data / "osm/andorra.osm.pbf") as url, Osrm(url) as osrm:
        country = andorra.TrialGenerator(osrm)
        trials = [country.trial(number) for number in range(2 * DAYS_PER_HALF)]
    days, other_roads, by_road, off_route = zip(*trials[DAYS_PER_HALF:], strict=True)
    tuning = [
        trial.day._replace(drives=trial.day.drives + trial.other_roads.drives) for trial in trials[:DAYS_PER_HALF]
    ]
    tune(tuning, ANDORRA_GRID, lambda score: (max(score.median, 1.9), score.false))  # a margin under 2 min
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
    return PlotPanel("Andorra: simulated drives, OSRM's roads", curves | {BASELINE: baseline(days)}, default)


def detection(runner: BenchmarkRunner) -> None:
    data = runner.shared / "data"
    draw([in_athens(data), in_andorra(data)], runner.out / "alert-trade.png")
