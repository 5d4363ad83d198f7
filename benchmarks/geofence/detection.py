"""False alerts against the time to notice a getaway, on real tracks. It also draws alert-trade.png."""

from collections.abc import Sequence

from benchmarks.geofence import athens
from benchmarks.geofence.plot import TradePoint, draw
from benchmarks.geofence.trials import TrialDay, delays, false_alerts
from benchmarks.runner import BenchmarkRunner, print_table
from reparto.platform.osrm.client import Osrm
from reparto_schemas.watch import WatchSettings
from stack.osrm import serving_roads

DEFAULTS = WatchSettings()
SCALES = (0.5, 0.7, 1, 1.4, 2, 3)
SHORT_HISTORY = 20  # truck-days
HEAD = ["False critical", "False warnings", "Straight getaway, min", "Getaway on a real track, min"]


def row(name: str, days: Sequence[TrialDay], settings: WatchSettings = DEFAULTS) -> list[str]:
    false = false_alerts(days, settings)
    noticed = (delays(days, settings, driven).cell() for driven in ("straight", "real"))
    return [name, false.cell("critical"), false.cell("warning"), *noticed]


def curve(days: Sequence[TrialDay]) -> list[TradePoint]:
    """The two thresholds are scaled together."""
    scaled = (
        {name: round(scale * getattr(DEFAULTS, name)) for name in ("off_route_m", "detour_m")} for scale in SCALES
    )
    return [
        TradePoint(false_alerts(days, own), delays(days, own, "straight"), is_default=own == DEFAULTS)
        for own in map(WatchSettings.model_validate, scaled)
    ]


def detection(runner: BenchmarkRunner) -> None:
    data, curves = runner.shared / "data", {}
    for name in athens.STAY_S:
        fleet = athens.RealFleet(data, name)
        learned = fleet.with_history()
        known, new, short = (
            athens.half(own, tuning=False) for own in (learned, fleet.days, fleet.with_history(SHORT_HISTORY))
        )
        with serving_roads(data / "osm/athens-north.osm.gz", is_contracted=False) as url, Osrm(url) as osrm:
            known_on_roads = athens.with_roads(known, osrm)
        new_on_roads = [day._replace(roads=own.roads) for day, own in zip(new, known_on_roads, strict=True)]
        rows = [
            row("With history", known),
            row("With history, and OSRM", known_on_roads),
            row(f"With a history of {SHORT_HISTORY} truck-days", short),
            row("With none", new),
            row("With none, and OSRM", new_on_roads),
            row("With history, and the stops listed in a random order", athens.rerouted(known, shuffle=True)),
            row("With history, and 15 min planned for every stop", athens.rerouted(known, service_s=900)),
            row("With history, and familiar_share=0.6", known, WatchSettings(familiar_share=0.6)),
            row("The tuning half, with history", athens.half(learned, tuning=True)),
            row("The tuning half, with none", athens.half(fleet.days, tuning=True)),
        ]
        print(f"\n{len(known) // athens.DRAWS} of {len(learned) // athens.DRAWS} tracks are in the test half.\n")
        print_table([f"Athens {name}, per 100 truck-days", *HEAD], rows)
        curves[f"Athens {name}"] = {"With history": curve(known), "With none": curve(new)}
    draw(curves, runner.out / "alert-trade.png")
